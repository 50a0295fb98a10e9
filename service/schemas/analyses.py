"""Stored analyses: alone, in a loop's history, and side by side."""

from typing import Annotated, Any, Literal

from typing_extensions import TypedDict

from service.schemas import Listing
from service.schemas.loops import LoopName, SettingRecord
from service.schemas.verifications import LoopProgress, VerificationEntry
from storage.documents import Credited, LoopHealth, LoopVerification, Outline, Summary, Withdrawal
from tuning.results import Notice, about
from tuning.results.analysis import LogAnalysis
from tuning.results.evaluation import ControllerFields, Settings
from tuning.results.health import Aftermath, HealthReport
from tuning.results.measures import SettingsAssessment


class Provenance(Credited):
    """Where an analysis comes from."""

    id: Annotated[int, about("Of the analysis.")]
    log_id: Annotated[int, about("The same for all analyses of one file.")]
    origin: Annotated[str, about("upload, refit, historian, found or unit.")]
    usable: Annotated[bool, about("Whether it can be the loop's model.")]
    withdrawn: Annotated[bool, about("Whether it has been set aside; it is then not usable.")]
    withdrawals: Annotated[list[Withdrawal], about("Each time that it was, or was restored; oldest first.")]
    options: Annotated[dict[str, Any], about("Those that were given.")]
    tested_at: Annotated[str, about("When the log begins; without dates, when it was stored.")]
    file: Annotated[str, about("The log's name.")]
    unit_id: Annotated[int | None, about("The unit that it was tuned with, if any.")]


class StoredAnalysis(Provenance, LogAnalysis):
    """A result, as it is kept for a loop."""

    loop: Annotated[str, about("The loop's tag.")]
    defaults: Annotated[dict[str, Any], about("The options that the loop supplied.")]


class TestEvent(Provenance, Summary):
    """An analysis in a history."""

    type: Annotated[Literal["test"], about("Tells it from settings.")]
    verifications: Annotated[list[VerificationEntry], about("Of its advice, where that was not recorded.")]


class SettingEvent(SettingRecord):
    """A change of settings in a history."""

    health_before: Annotated[HealthReport | None, about("The last assessment wholly before it.")]
    health_after: Annotated[HealthReport | None, about("The first wholly after it.")]
    aftermath: Annotated[Aftermath | None, about("Null without those, a model and the former settings.")]
    verifications: Annotated[list[VerificationEntry], about("Of these settings, newest first.")]


class Tracked(TypedDict):
    """The figures of a first-order equivalent that are followed from test to test."""

    gain: Annotated[float | None, about("Of the process.")]
    lag: Annotated[float | None, about("Null for an integrator.")]
    dead_time: Annotated[float | None, about("With the smaller lags counted in.")]


class TrackedModel(Tracked):
    """The process at one test."""

    analysis_id: Annotated[int, about("That test's newest usable analysis.")]
    tested_at: Annotated[str, about("When it began.")]


class History(Listing[TestEvent | SettingEvent]):
    """A loop's tests and settings, newest first."""

    models: Annotated[list[TrackedModel], about("One for each test, oldest first.")]
    change: Annotated[Tracked | None, about("The last over the first, less 1; null with one test.")]
    warnings: Annotated[list[Notice], about("If the present settings lack margin.")]
    progress: Annotated[LoopProgress, about("Where the loop stands.")]


class ComparisonRow(LoopName, Outline, SettingsAssessment):
    """A loop's present settings on one of its models."""

    analysis_id: Annotated[int | None, about("Where the model comes from; null without one.")]
    tested_at: Annotated[str | None, about("When its test began.")]
    present: Annotated[ControllerFields | None, about("The recorded settings.")]
    verdict: Annotated[str | None, about("From routine data.")]
    priority: Annotated[float | None, about("Higher where there is more to gain.")]
    health: Annotated[LoopHealth | None, about("That verdict with its evidence.")]
    present_settings: Annotated[Settings | None, about("The present ones, in the controller's own form.")]
    recommended_settings: Annotated[Settings | None, about("The recommended ones, likewise.")]
    verification: Annotated[LoopVerification | None, about("Of the present settings, if they have one.")]
