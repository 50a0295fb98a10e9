"""The published rules beside the recommendation, for a terminal."""

from rich import box
from rich.console import Console
from rich.table import Column, Table

from tuning.phrases import number, percent
from tuning.presenting.classics import classics_among
from tuning.presenting.wording import TERMS, AnyAdvice, remarks_on, rule_inputs, term_columns, term_units
from tuning.results.advice import Tuning
from tuning.results.evaluation import overshoot_of

# Columns of a terminal. In a narrower one the margins would leave no room for the names.
_WIDE = 100


def show_classics(console: Console, result: AnyAdvice, mode: str) -> None:
    ours = [tuning for tuning in (result["recommended"], result["first_step"], result["present"]) if tuning]
    if rows := [*ours, *_split(result, mode)[0]]:
        console.print(_table(rows, f"{mode} rule", console.width))
        console.print(f"{term_units(rows)}. {' '.join(TERMS.values())}", style="dim")


def show_other_rules(console: Console, result: AnyAdvice, mode: str) -> None:
    """With the formulas of the classic ones, and what each of the others was given."""
    classics, others = _split(result, mode)
    for tuning in (tuning for tuning in classics if "working" in tuning):
        console.print(f"\n{tuning['title']}, from {tuning['inputs']['summary']}")
        for line in tuning["working"]:
            console.print(f"  {line}")
    if others:
        console.print(_table(others, f"Other {mode} rules", console.width))
    for summary, rules in rule_inputs(others).items():
        console.print(
            f"For {'; '.join(rule['title'] for rule in rules)}, the input is {summary}.", style="dim"
        )
    reasons: dict[str, list[str]] = {}
    for rule in result["omitted"]:
        if rule["mode"] == mode:
            reasons.setdefault(rule["reason"], []).append(rule["title"])
    for reason, titles in reasons.items():
        console.print(f"Left out, {'; '.join(titles)}: {reason}", style="dim")


def _split(result: AnyAdvice, mode: str) -> tuple[list[Tuning], list[Tuning]]:
    rules = [tuning for tuning in result["tunings"] if tuning["mode"] == mode]
    classics = classics_among(result, rules)
    return classics, [tuning for tuning in rules if tuning not in classics]


def _table(tunings: list[Tuning], heading: str, width: int) -> Table:
    columns = term_columns(tunings)
    columns["Ms"] = [number(tuning["ms"], 3) for tuning in tunings]
    if width >= _WIDE:
        columns["GM"] = [number(tuning["gain_margin"], 3) for tuning in tunings]
        columns["PM°"] = [number(tuning["phase_margin"], 3) for tuning in tunings]
    columns["Load\nIAE"] = [
        number(tuning["load"]["iae"] if tuning["load"] else None, 3) for tuning in tunings
    ]
    columns["Over-\nshoot"] = [
        f"{overshoot_of(tuning):.0%}" if tuning["setpoint"] else "-" for tuning in tunings
    ]
    if any(tuning["jitter"] for tuning in tunings):
        columns["Jitter"] = [percent(tuning["jitter"]) for tuning in tunings]
    figures = [Column(title, justify="right", no_wrap=True) for title in columns]
    table = Table(
        Column(heading, min_width=len("Ziegler-Nichols,")),
        *figures,
        "",
        box=box.SIMPLE_HEAD,
        collapse_padding=True,
    )
    for tuning, *cells in zip(tunings, *columns.values(), strict=True):
        style = "bold" if "reason" in tuning else None
        remarks = ", ".join(remarks_on(tuning))
        table.add_row(tuning["title"], *cells, remarks, style=style if tuning["stable"] else "red")
    return table
