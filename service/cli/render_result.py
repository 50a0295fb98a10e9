"""The result of an analysis, for a terminal."""

from rich.console import Console

from service.cli.render_advice import show_advice, show_model, show_rules
from service.cli.render_reading import show_reading
from tuning.presenting.wording import AnyAdvice, findings_of, log_analysis_in


def show_result(console: Console, result: AnyAdvice, mode: str) -> None:
    """What to do comes first, then the evidence for it."""
    show_advice(console, result)
    if not result["recommended"] and log_analysis_in(result):
        console.print("To plan a better test: `loopwright serve`, then Studies, Test plan.")
    show_model(console, result)
    if analysis := log_analysis_in(result):
        for title, text in findings_of(analysis):
            console.print(f"{title}: {text}")
        show_reading(console, analysis["reading"])
    show_rules(console, result, mode)
