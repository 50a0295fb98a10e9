"""The result of an analysis, for a terminal."""

from rich.console import Console

from service.cli.render_advice import show_reasons, show_settings, show_warnings
from service.cli.render_model import show_headline, show_model
from service.cli.render_reading import show_reading
from service.cli.render_rules import show_classics, show_other_rules
from tuning.presenting.wording import AnyAdvice, log_analysis_in


def show_result(console: Console, result: AnyAdvice, mode: str) -> None:
    """In the workbench's order: the fit, the settings beside the classic rules, and then the evidence."""
    analysis = log_analysis_in(result)
    if result["recommended"]:
        show_headline(console, result)
        show_settings(console, result, result["recommended"])
        show_classics(console, result, mode)
        show_warnings(console, result)
        show_reasons(console, result, result["recommended"])
    else:
        console.print("No settings are recommended.", style="bold red")
        show_warnings(console, result)
        if analysis:
            console.print("To plan a better test: `loopwright serve`, then Studies, Test plan.")
        show_classics(console, result, mode)
    show_model(console, result)
    if analysis:
        show_reading(console, analysis["reading"])
    show_other_rules(console, result, mode)
