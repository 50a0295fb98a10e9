"""The result of an analysis, for a terminal."""

from typing import Any

from rich.console import Console

from service.cli.render_advice import show_advice
from service.cli.render_reading import show_reading
from tuning.phrases import number


def show_result(console: Console, result: dict[str, Any], mode: str) -> None:
    show_reading(console, result["reading"])
    console.print(f"Test: {result['test']['kind'].replace('_', ' ')}")
    if cycle := result["test"].get("cycle"):
        console.print(
            f"Cycle: amplitude {number(cycle['amplitude'])}, period {number(cycle['period'])} s, "
            f"Ku {number(cycle['ultimate_gain'])}"
        )
    if model := result["model"]:
        named = (f"{k.replace('_', ' ')} {number(v)}" for k, v in model.items() if isinstance(v, float))
        console.print(f"Model: {model['kind']}, {', '.join(named)} (times in seconds)")
        console.print(f"Fit: {result['fit']['grade']}, R² {result['fit']['r_squared']:.3f}")
    show_advice(console, result, mode)
    for warning in result["warnings"]:
        console.print(f"Warning: {warning['message']}", style="yellow")
