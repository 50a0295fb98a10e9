"""loopwright demo"""

from contextlib import closing

import click

from service.cli.commands.serve import port_flag
from service.config import database_url
from service.demo import fill_demo
from service.server import serve
from storage.database import Database


@click.command("demo")
@port_flag
def command(port: int) -> None:
    """Fill a demo database with simulated loops, and serve it."""
    url = database_url("demo.db")
    with closing(Database(url)) as database:
        fill_demo(database)
    serve(url, "127.0.0.1", port)
