"""A verification, for a terminal."""

from rich.console import Console

from service.cli.render_reading import show_reading
from storage.documents import VerificationSummary
from tuning.results.verification import Verification


def show_verification(console: Console, found: Verification) -> None:
    show_outcome(console, found, "Verdict")
    show_reading(console, found["reading"])


def show_outcome(console: Console, found: Verification | VerificationSummary, heading: str) -> None:
    style = "bold green" if found["verdict"] == "as_predicted" else "bold"
    console.print(f"{heading}: {found['verdict'].replace('_', ' ')}", style=style)
    console.print(f"  {found['summary']}")
    if found["improvement"]:
        console.print(f"  {found['improvement']['summary']}")
    console.print(f"  Next: {found['next_step']}")
