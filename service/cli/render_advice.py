"""A model and its tunings, for a terminal."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from service.wording import model_rows, model_title, remarks_on, settings_line
from tuning.phrases import number


def show_model(console: Console, result: dict[str, Any]) -> None:
    model = result["model"]
    console.print(f"Model: {model_title(result)}", style="bold")
    table = Table.grid(padding=(0, 3), pad_edge=True)
    for name, value, interval in model_rows(model, result["ultimate"]):
        table.add_row(name, value, f"95 %: {interval}" if interval else "")
    console.print(table)


def show_advice(console: Console, result: dict[str, Any], mode: str) -> None:
    best, present = result["recommended"], result["present"]
    rows = [t for t in (best, present) if t] + [t for t in result["tunings"] if t["mode"] == mode]
    if rows:
        console.print(_tunings_table(rows, mode))
    reasons: dict[str, list[str]] = {}
    for rule in result["omitted"]:
        if rule["mode"] == mode:
            reasons.setdefault(rule["reason"], []).append(rule["rule"])
    for reason, names in reasons.items():
        console.print(f"Left out, {', '.join(names)}: {reason}", style="dim")
    for warning in result["warnings"]:
        console.print(f"Warning: {warning['message']}", style="yellow")
    if not best:
        console.print("No settings are recommended.", style="bold red")
        return
    if settings := best["settings"]:
        console.print(f"\nRecommended {mode} ({settings['title']})", style="bold")
        console.print(f"  {settings_line(settings)}", style="bold green")
        for line in (settings["action_text"], *settings["notes"]):
            console.print(f"  {line}")
    worst = (
        best["worst_ms"] and f"On the other models that fit the data, Ms is at most {best['worst_ms']:.2f}."
    )
    for line in filter(None, (best["reason"], worst, best["note"])):
        console.print(f"  {line}")


def _tunings_table(tunings: list[dict[str, Any]], mode: str) -> Table:
    terms = {"kc": "Kc"} | {
        term: name for term, name in (("ti", "Ti s"), ("td", "Td s")) if any(t[term] for t in tunings)
    }
    headings = [*terms.values(), "Ms", "GM", "PM°", "Load IAE", "Overshoot"]
    columns = [Column(heading, justify="right", no_wrap=True) for heading in headings]
    table = Table(
        Column(f"{mode} rule", no_wrap=True), *columns, "", box=box.SIMPLE_HEAD, collapse_padding=True
    )
    for tuning in tunings:
        overshoot = (tuning["setpoint"] or {}).get("overshoot")
        table.add_row(
            tuning["title"].upper() if tuning["rule"] in ("optimum", "present") else tuning["rule"],
            *(number(tuning[term], 3) for term in (*terms, "ms", "gain_margin", "phase_margin")),
            number((tuning["load"] or {}).get("iae"), 3),
            "-" if overshoot is None else f"{overshoot:.0%}",
            ", ".join(remarks_on(tuning)),
            style="bold" if tuning["rule"] == "optimum" else "red" if not tuning["stable"] else None,
        )
    return table
