"""A model's tunings, for a terminal."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table


def number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{float(f'{value:.{digits}g}'):g}"


def show_advice(console: Console, result: dict[str, Any], mode: str) -> None:
    if point := result["ultimate"]:
        console.print(f"Ultimate gain {number(point['gain'])}, period {number(point['period'])} s")
    table = Table("Rule", "Kc", "Ti s", "Td s", "Ms", "GM", "PM °", "Note", title=mode, box=box.SIMPLE_HEAD)
    for tuning in result["tunings"]:
        if tuning["mode"] == mode:
            settings = (number(tuning[name]) for name in ("kc", "ti", "td"))
            margins = (number(tuning[name], 3) for name in ("ms", "gain_margin", "phase_margin"))
            notes = ["UNSTABLE"] * (not tuning["stable"]) + ["out of range"] * (not tuning["in_range"])
            table.add_row(tuning["rule"], *settings, *margins, ", ".join(notes))
    if table.row_count:
        console.print(table)
    for rule in result["omitted"]:
        if rule["mode"] == mode:
            console.print(f"Left out, {rule['rule']}: {rule['reason']}")
    if best := result["recommended"]:
        console.print(f"Recommended: {best['rule']}. {best['reason']}", style="bold")
