"""loopwright restore"""

from pathlib import Path

import click

from service.cli.storing import open_workspace
from storage.backup import restore


@click.command("restore")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Load a backup, or any Loopwright SQLite file, into an empty database of either kind."""
    restore(file, open_workspace().database)
