"""loopwright serve"""

import click

from service.config import database_url
from service.server import serve

port_flag = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True)
@port_flag
def command(host: str, port: int) -> None:
    """Run the server."""
    serve(database_url(), host, port)
