"""The command line. Each module in `commands` offers one command as `command`."""

import ast
import importlib
import io
import pkgutil
import sys
from importlib.resources import files
from typing import Any

import click

from service.cli import commands


class _Commands(click.Group):
    """Imports only the command that was asked for, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{commands.__name__}.{_module_of(cmd_name)}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, _summary(name)) for name in self.list_commands(ctx)])

    def invoke(self, ctx: click.Context) -> Any:
        from tuning.errors import LoopwrightError

        try:
            return super().invoke(ctx)
        except LoopwrightError as error:
            raise click.ClickException(error.message) from None
        except OSError as error:
            from storage.faults import disk_full, is_disk_full

            if is_disk_full(error):
                raise click.ClickException(disk_full().message) from None
            if not error.filename:
                raise
            raise click.ClickException(
                f"Cannot use {error.filename}: {error.strerror}. Check the path."
            ) from None


def _module_of(command: str) -> str:
    return command.replace("-", "_")


def _summary(name: str) -> str:
    """The first line of a command's docstring. It is read, as importing every command takes seconds."""
    source = ast.parse(files(commands).joinpath(f"{_module_of(name)}.py").read_text(encoding="utf-8"))
    command = next(
        node for node in source.body if isinstance(node, ast.FunctionDef) and node.name == "command"
    )
    return (ast.get_docstring(command) or "").partition("\n")[0]


@click.group(cls=_Commands, name="loopwright", epilog="Start with: loopwright tune LOG, or loopwright demo.")
@click.version_option(package_name="loopwright")
def main() -> None:
    """PID tuning from plant logs."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page lacks θ and τ
