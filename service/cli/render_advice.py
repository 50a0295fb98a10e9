"""The recommendation, its warnings and its reasons, for a terminal."""

from rich.console import Console

from tuning.presenting.warning_order import by_importance
from tuning.presenting.wording import AnyAdvice, settings_line
from tuning.results.advice import AdvisedTuning


def show_settings(console: Console, result: AnyAdvice, best: AdvisedTuning) -> None:
    change = result["change"]
    if change and change["verdict"] == "keep":
        console.print(change["summary"], style="bold")
    if result["first_step"]:
        _show_fields(console, "First step", result["first_step"])
    _show_fields(console, f"Recommended {best['mode']}", best, style="bold green")
    if settings := best["settings"]:
        for line in (settings["action_text"], *settings["notes"]):
            console.print(f"  {line}")
    level = result["level"]
    for other in (level["tight"], level["averaging"]) if level else ():
        if other and other["rule"] != best["rule"]:
            _show_fields(console, f"Or, for {other['title'].lower()} level control", other)


def show_warnings(console: Console, result: AnyAdvice) -> None:
    for warning in by_importance(result["warnings"]):
        console.print(f"Warning: {warning['message']}", style="yellow")


def show_reasons(console: Console, result: AnyAdvice, best: AdvisedTuning) -> None:
    change, worst, step, level = result["change"], best["worst_ms"], result["first_step"], result["level"]
    others = (step, level and level["tight"], level and level["averaging"])
    lines = [
        best["reason"],
        worst and f"On the other models that fit the data, Ms is at most {worst:.2f}.",
        best["note"],
        change and change["verdict"] == "retune" and change["summary"],
        result["warm_up"] and result["warm_up"]["summary"],
        *(f"{one['title']}: {one['reason']}" for one in others if one and one["rule"] != best["rule"]),
    ]
    console.print("\nWhy these settings", style="bold")
    for line in filter(None, lines):
        console.print(f"  {line}")
    if further := result.get("next_round"):
        console.print(f"Next: {further['message']}")


def _show_fields(console: Console, heading: str, tuning: AdvisedTuning, style: str = "green") -> None:
    if settings := tuning["settings"]:
        console.print(f"{heading} ({settings['title']})", style="bold")
        console.print(f"  {settings_line(settings)}", style=style)
