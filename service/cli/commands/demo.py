"""loopwright demo"""

from contextlib import closing

import click

from service.cli.commands.serve import port_flag
from service.demo.live_loop import live_loop
from service.demo.plant import fill_demo
from service.runtime.config import database_url
from service.runtime.workspace import Workspace
from service.server import serve


@click.command("demo")
@port_flag
@click.option("--no-serve", is_flag=True, help="Only fill the database.")
def command(port: int, no_serve: bool) -> None:
    """Fill a demo database with simulated loops, and serve it.

    A database that has loops is left as it is. While it is served, FIC-303 has a live test to follow.
    """
    with closing(Workspace.open(database_url("demo.db"))) as workspace:
        click.echo("Simulating a plant...", err=True)
        fill_demo(workspace)
        if not no_serve:
            with live_loop(workspace):
                serve(workspace, "127.0.0.1", port)
