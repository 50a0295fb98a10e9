"""How a log was read, for a terminal."""

from typing import Any

from rich.console import Console

from tuning.phrases import duration


def show_reading(console: Console, reading: dict[str, Any]) -> None:
    titles = {"time": "time", "pv": "PV", "op": "OP", "sp": "SP", "auto": "mode"}
    columns = ", ".join(f"{titles[role]} = {name}" for role, name in reading["columns"].items() if name)
    console.print(f"Read {reading['rows']:,} rows over {duration(reading['duration'])}: {columns}")
    remarks = [f"Rows dropped, {drop['reason']}: {drop['rows']:,}." for drop in reading["dropped"]]
    remarks += [f"Bad {titles[role]} readings, left as gaps: {n:,}." for role, n in reading["gaps"].items() if n]
    for remark in (*remarks, *(note["message"] for note in reading["notes"])):
        console.print(f"  {remark}", style="dim")
