"""A model, for a terminal."""

from rich.console import Console
from rich.table import Table

from tuning.presenting.classics import gain_unit, headline_of, readings_of
from tuning.presenting.wording import (
    AnyAdvice,
    findings_of,
    log_analysis_in,
    model_rows,
    model_title,
    units_of,
)


def show_headline(console: Console, result: AnyAdvice) -> None:
    if not (headline := headline_of(result)):
        return
    analysis = log_analysis_in(result)
    grade = f"; the test is graded {analysis['fit']['grade']}" if analysis and analysis["fit"] else ""
    console.print(f"{headline.title}{grade}", style="bold")
    unit = gain_unit(units_of(result))
    rows = [
        (f"{one.name} {one.symbol}", f"{one.value} {unit}" if one.symbol == "K" else one.value, one.interval)
        for one in headline.parameters
    ]
    _show_parameters(console, rows)
    for line in readings_of(result):
        console.print(f"   {line}")
    console.print()


def show_model(console: Console, result: AnyAdvice) -> None:
    if result["model"]:
        console.print(f"\nModel: {model_title(result)}", style="bold")
        _show_parameters(console, model_rows(result["model"], result["ultimate"]))
    if analysis := log_analysis_in(result):
        for title, text in findings_of(analysis):
            console.print(f"{title}: {text}")


def _show_parameters(console: Console, rows: list[tuple[str, str, str]]) -> None:
    table = Table.grid(padding=(0, 3), pad_edge=True)
    for name, value, interval in rows:
        table.add_row(name, value, f"95 %: {interval}" if interval else "")
    console.print(table)
