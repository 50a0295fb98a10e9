"""A loop's health, for a terminal."""

from typing import cast

from rich.console import Console

from service.cli.render_reading import show_reading
from service.cli.render_verification import show_outcome
from service.schemas.monitoring import AssessedScan, Scan
from tuning.presenting.wording import index_rows
from tuning.results.health import HealthReport, LogHealth


def show_log_health(console: Console, report: LogHealth) -> None:
    _show_report(console, report)
    show_reading(console, report["reading"])


def show_scan(console: Console, scan: Scan) -> None:
    if "indices" not in scan:
        console.print("No new data.")
        return
    _show_report(console, cast(AssessedScan, scan))
    console.print(f"New tests found and filed: {', '.join(map(str, scan['found'])) or 'none'}")
    if "verification" in scan:
        show_outcome(console, scan["verification"], "Verification of its settings")


def _show_report(console: Console, report: HealthReport) -> None:
    style = "bold green" if report["verdict"] == "healthy" else "bold"
    console.print(f"Verdict: {report['verdict']}", style=style)
    for line in (*report["evidence"], f"Next: {report['next_step']}"):
        console.print(f"  {line}")
    for warning in report["warnings"]:
        console.print(f"  Warning: {warning['message']}", style="yellow")
    for title, text in index_rows(report):
        console.print(f"  {title}: {text}", style="dim")
