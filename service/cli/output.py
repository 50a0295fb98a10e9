"""Print one answer for each file: as a line of JSON, or for people."""

import json
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import click
from rich.console import Console
from rich.text import Text


def terminal() -> Console:
    """Takes no markup, so that users' text stays text."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 120
    return console


def print_answers(
    answers: Iterable[tuple[str, dict[str, Any]]],
    as_json: bool,
    show: Callable[[Console, dict[str, Any]], None],
) -> NoReturn:
    """Exits with 1 if any answer is an error."""
    console, failed = terminal(), False
    for name, answer in answers:
        failed |= "error" in answer
        if as_json:
            click.echo(json.dumps(answer, allow_nan=False))
        elif "error" in answer:
            click.echo(f"{name}: {answer['error']['message']}", err=True)
        else:
            console.rule(Text(name), align="left")
            show(console, answer)
    raise SystemExit(int(failed))
