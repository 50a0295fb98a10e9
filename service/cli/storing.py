"""What the commands that use the database share. Imported only by them, as it is slow to load."""

import getpass
from contextlib import closing
from typing import TypeVar, cast

import click
from rich.console import Console
from rich.progress import Progress

from service.jobs.dispatch import run_to_end
from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from service.schemas.operations import JobRecord
from storage.actor import Actor, acting_as
from tuning.errors import LoopwrightError
from tuning.results import Failure, Notice

Result = TypeVar("Result")


def open_workspace(*, must_exist: bool = False) -> Workspace:
    """Closed when the command ends."""
    context = click.get_current_context()
    context.with_resource(acting_as(Actor(user_credit().who)))
    return context.with_resource(closing(Workspace.open(must_exist=must_exist)))


def user_credit(note: str | None = None) -> Credit:
    try:
        who = getpass.getuser()
    except (OSError, KeyError):
        who = None
    return Credit.parse({"who": who, "note": note})


class _PartFailed(LoopwrightError):
    """Its JSON names the loop, as those of the other parts do."""

    def __init__(self, loop: str, error: Notice) -> None:
        super().__init__(error["code"], error["message"])
        self._loop, self._error = loop, error

    def to_dict(self) -> Failure:
        return cast(Failure, {"loop": self._loop, "error": self._error})


def outcomes_of(
    workspace: Workspace, batch: JobRecord, kind: type[Result]
) -> list[tuple[str, Result | LoopwrightError]]:
    """Run a batch to its end; then each part's title, and its error or its result, which is of that kind."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Working", total=1)
        parts = run_to_end(workspace, batch, lambda done: bar.update(task, completed=done))["parts"]
    return [
        (
            part["title"],
            _PartFailed(part["title"], part["error"]) if part["error"] else cast(Result, part["result"]),
        )
        for part in parts
    ]
