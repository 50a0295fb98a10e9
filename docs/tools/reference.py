"""Write the reference pages for commands, warnings and errors from the code."""

import inspect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from docs.tools.source_codes import VARIES, uses_of_codes
from service.cli import main
from tuning.identify.diagnostics.verdict import warning_codes

REFERENCE = Path(__file__).parents[1] / "reference"
_MOST_MESSAGES = 3

_COMMANDS = """# Commands and flags

This page is generated from the code, and says the same as `loopwright COMMAND --help`. An option has one name
everywhere, so `--op-before` is `op_before` in Python and in the API."""
_WARNINGS = """# Warnings

This page is generated from the code. Each warning in a result has a `code` for programs, and a `message`
that gives the numbers of your own log."""
_ERRORS = f"""# Errors

This page is generated from the code. An error means that the input could not be used, and nothing was stored.
Its message names the cause and the remedy, and `{VARIES}` stands here for your own names and numbers. Some
codes have more messages than are shown. The API also names plain HTTP failures, such as `not_found`."""
_GROUPS = {
    "refusals": ("No advice is given", "The first warning of such a result says why."),
    "serious": ("The grade is fair at best", "The advice allows for something that the log did not show."),
    "log": ("Flaws of the log", "These were allowed for, and do not lower the grade."),
    "advice": ("The settings", "These concern the recommended or the present settings."),
    "several_loops": ("Several loops", "These come from the designs for cascades and interacting loops."),
    "studies": ("Studies", "These come from test plans, valve studies and the other studies of one loop."),
    "reading": ("Notes on reading", "These stand in `reading.notes`. The first two are warnings as well."),
}


def pages() -> dict[str, str]:
    """By file name."""
    blocks = {"commands.md": _commands(), "warnings.md": _warnings(), "errors.md": _errors()}
    return {name: "\n\n".join(parts) + "\n" for name, parts in blocks.items()}


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def commands_in(group: click.Group, path: str) -> Iterator[tuple[str, click.Command]]:
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands_in(command, f"{path}{name} ")
        elif command:
            yield f"{path}{name}", command


def _commands() -> Iterator[str]:
    """A group of flags that several commands share is listed once, under the first."""
    yield _COMMANDS
    listed_under: dict[tuple[tuple[str, str], ...], str] = {}
    for name, command in sorted(commands_in(main, ""), key=lambda item: item[0] != "tune"):
        context, groups = click.Context(command), defaultdict(list)
        usage = " ".join(["loopwright", name, *command.collect_usage_pieces(context)])
        yield f"## {name}\n\n`{usage}`\n\n{inspect.cleandoc(command.help or '')}"
        for parameter in command.params:
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context)):
                groups[getattr(parameter, "heading", "Options")].append((f"`{record[0]}`", record[1]))
        shared = []
        for heading, rows in groups.items():
            first = listed_under.setdefault(tuple(rows), name)
            if first == name or heading == "Options":
                yield _table([heading, "Meaning"], rows)
            else:
                shared.append(f"- {heading}, as under [{first}](commands.md#{first.replace(' ', '-')}).")
        if shared:
            yield "It also takes these groups of flags:\n\n" + "\n".join(shared)


def _warnings() -> Iterator[str]:
    yield _WARNINGS
    for group, codes in warning_codes().items():
        title, introduction = _GROUPS[group]
        yield f"## {title}\n\n{introduction}"
        yield _table(["Code", "Cause", "What to do"], ([f"`{code}`", *text] for code, text in codes.items()))


def _errors() -> Iterator[str]:
    messages = defaultdict(set)
    for use in uses_of_codes():
        if use.is_error and use.message != VARIES:
            messages[use.code].add(use.message)
    rows = []
    for code in sorted(messages):
        plainest = sorted(
            messages[code], key=lambda text: (text.startswith(VARIES), text.count(VARIES), text)
        )
        rows += [["" if k else f"`{code}`", text] for k, text in enumerate(plainest[:_MOST_MESSAGES])]
    yield from (_ERRORS, _table(["Code", "Cause and remedy"], rows))


if __name__ == "__main__":
    for name, text in pages().items():
        (REFERENCE / name).write_text(text, encoding="utf-8")
