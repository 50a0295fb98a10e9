"""Stored verifications, and how far a loop has come."""

from typing import Annotated, Any, Literal

from typing_extensions import TypedDict

from storage.documents import Credited, VerificationSummary
from tuning.results import about
from tuning.results.evaluation import ControllerFields, Settings
from tuning.results.verification import Verification

Stage = Literal["untested", "tested", "advised", "applied", "verified"]
Action = Literal["test", "apply", "verify", "correct", "retune"]


class VerificationSource(Credited):
    """Where a verification comes from."""

    id: Annotated[int, about("Of the verification.")]
    analysis_id: Annotated[int, about("Whose model made the prediction.")]
    setting_id: Annotated[int | None, about("The settings checked; null for advice that was not recorded.")]
    origin: Annotated[str, about("upload, historian or watch.")]
    tested_at: Annotated[str, about("When the log begins; without dates, when it was stored.")]
    file: Annotated[str, about("The log's name.")]


class VerificationEntry(VerificationSource, VerificationSummary):
    """A verification in a history."""


class StoredVerification(VerificationSource, Verification):
    """A verification, as it is kept for a loop."""

    loop: Annotated[str, about("The loop's tag.")]
    options: Annotated[dict[str, Any], about("Those that the log was read with.")]
    controller: Annotated[ControllerFields, about("The settings that were expected, in ideal form.")]
    settings: Annotated[Settings | None, about("The same, in the controller's own form.")]
    running_settings: Annotated[Settings | None, about("Those at work in the log, likewise.")]


class LoopProgress(TypedDict):
    """How far a loop has come, and the one thing to do next."""

    stage: Annotated[Stage, about("The last step that is complete.")]
    action: Annotated[Action | None, about("The next; null where nothing is left to do.")]
    message: Annotated[str, about("That in words.")]
