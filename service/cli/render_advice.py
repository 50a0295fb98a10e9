"""A model and its tunings, for a terminal."""

from rich import box
from rich.console import Console
from rich.table import Column, Table

from tuning.phrases import number, percent
from tuning.presenting.wording import (
    AnyAdvice,
    model_rows,
    model_title,
    remarks_on,
    rule_inputs,
    settings_line,
    term_columns,
    term_units,
)
from tuning.results.advice import AdvisedTuning, Tuning
from tuning.results.evaluation import overshoot_of


def show_model(console: Console, result: AnyAdvice) -> None:
    if not result["model"]:
        return
    console.print(f"\nModel: {model_title(result)}", style="bold")
    table = Table.grid(padding=(0, 3), pad_edge=True)
    for name, value, interval in model_rows(result["model"], result["ultimate"]):
        table.add_row(name, value, f"95 %: {interval}" if interval else "")
    console.print(table)


def show_advice(console: Console, result: AnyAdvice) -> None:
    """The settings, and then the warnings."""
    if best := result["recommended"]:
        _show_recommendation(console, result, best)
    else:
        console.print("No settings are recommended.", style="bold red")
    for warning in result["warnings"]:
        console.print(f"Warning: {warning['message']}", style="yellow")


def _show_recommendation(console: Console, result: AnyAdvice, best: AdvisedTuning) -> None:
    change = result["change"]
    if change and change["verdict"] == "keep":
        console.print(change["summary"], style="bold")
    if result["first_step"]:
        _show_settings(console, "First step", result["first_step"], in_full=False)
    _show_settings(console, f"Recommended {best['mode']}", best, in_full=True)
    if change and change["verdict"] == "retune":
        console.print(f"  {change['summary']}")
    if result["warm_up"]:
        console.print(f"  {result['warm_up']['summary']}")
    if not (level := result["level"]):
        return
    for other in (level["tight"], level["averaging"]):
        if other and other["rule"] != best["rule"]:
            _show_settings(console, f"Or, for {other['title'].lower()} level control", other, in_full=False)


def _show_settings(console: Console, heading: str, tuning: AdvisedTuning, *, in_full: bool) -> None:
    lines = [tuning["reason"]]
    if settings := tuning["settings"]:
        console.print(f"{heading} ({settings['title']})", style="bold")
        console.print(f"  {settings_line(settings)}", style="bold green" if in_full else "green")
        lines = [settings["action_text"], *settings["notes"], *lines] if in_full else lines
    if in_full and tuning["worst_ms"]:
        lines.append(f"On the other models that fit the data, Ms is at most {tuning['worst_ms']:.2f}.")
    if in_full and tuning["note"]:
        lines.append(tuning["note"])
    for line in lines:
        console.print(f"  {line}")


def show_rules(console: Console, result: AnyAdvice, mode: str) -> None:
    ours = [tuning for tuning in (result["recommended"], result["first_step"], result["present"]) if tuning]
    if rows := [*ours, *(tuning for tuning in result["tunings"] if tuning["mode"] == mode)]:
        names = [tuning["title"].upper() for tuning in ours] + [t["rule"] for t in rows[len(ours) :]]
        console.print(_tunings_table(names, rows, mode))
        console.print(f"{term_units(rows)}.", style="dim")
    for summary, rules in rule_inputs(rows[len(ours) :]).items():
        console.print(
            f"For {', '.join(rule['rule'] for rule in rules)}, the input is {summary}.", style="dim"
        )
    reasons: dict[str, list[str]] = {}
    for rule in result["omitted"]:
        if rule["mode"] == mode:
            reasons.setdefault(rule["reason"], []).append(rule["rule"])
    for reason, names in reasons.items():
        console.print(f"Left out, {', '.join(names)}: {reason}", style="dim")


def _tunings_table(names: list[str], tunings: list[Tuning], mode: str) -> Table:
    columns = term_columns(tunings)
    columns["Ms"] = [number(tuning["ms"], 3) for tuning in tunings]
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
    figures = [Column(heading, justify="right", no_wrap=True) for heading in columns]
    table = Table(
        Column(f"{mode} rule", no_wrap=True), *figures, "", box=box.SIMPLE_HEAD, collapse_padding=True
    )
    for name, tuning, *cells in zip(names, tunings, *columns.values(), strict=True):
        style = "bold" if "reason" in tuning else None
        table.add_row(name, *cells, ", ".join(remarks_on(tuning)), style=style if tuning["stable"] else "red")
    return table
