"""loopwright serve"""

import click

from service.cli.storing import open_workspace
from service.server import serve

port_flag = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)


@click.command("serve")
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="Any but loopback needs a token to exist."
)
@port_flag
def command(host: str, port: int) -> None:
    """Serve the pages and the API."""
    serve(open_workspace(), host, port)
