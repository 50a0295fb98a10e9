"""loopwright backup"""

from pathlib import Path

import click

from service.cli.storing import open_workspace
from storage.backup import back_up


@click.command("backup")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Copy the whole database into one file, also while the server runs."""
    back_up(open_workspace(must_exist=True).database, file)
