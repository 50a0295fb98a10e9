"""A unit's result, for a terminal."""

from rich.console import Console
from rich.table import Table

from tuning.phrases import number
from tuning.presenting.unit_view import element_line, loop_names, paths_of, warning_lines
from tuning.presenting.wording import TERMS, settings_line
from tuning.results.unit import UnitAnalysis, UnitLoop


def show_unit(console: Console, unit: UnitAnalysis) -> None:
    if order := unit["entry_order"]:
        for step in order["steps"]:
            _show_loop(console, unit["loops"][step["loop"]])
        console.print(order["summary"], style="bold")
        console.print(f"{TERMS['Ms']} Each loop's is taken with the others closed.")
    else:
        console.print("No settings are recommended.", style="bold red")
    present, proposed = unit["present"], unit["proposed"]
    if present and proposed and present["error"] and proposed["error"]:
        ratio = number(proposed["error"] / present["error"], 2)
        console.print(f"The summed error after loads is {ratio} times the present one.")
    for text in warning_lines(unit, loop_names(unit)):
        console.print(f"Warning: {text}", style="yellow")
    if plan := unit["plan"]:
        console.print(f"Plan: {plan['summary']}")
    if paths := [path for row in paths_of(unit) for path in row]:
        console.print("\nModels", style="bold")
        table = Table.grid(padding=(0, 2), pad_edge=True)
        for title, element in paths:
            table.add_row(title, element_line(element))
        console.print(table)
    if rga := unit["rga"]:
        console.print(
            f"Relative gains of the pairs: {', '.join(f'{row[k]:.2f}' for k, row in enumerate(rga))}"
        )


def _show_loop(console: Console, loop: UnitLoop) -> None:
    best, present = loop["recommended"], loop["present"]
    if not (best and (settings := best["settings"])):
        return
    console.print(
        f"{loop['pv']} by {loop['op']}: {best['mode']} ({settings['title']}), Ms {best['ms']:.2f}",
        style="bold",
    )
    console.print(f"  {settings_line(settings)}", style="bold green")
    for line in (settings["action_text"], *settings["notes"]):
        console.print(f"  {line}")
    if present and present["settings"]:
        console.print(f"  {present['title']}: {settings_line(present['settings'])}")
