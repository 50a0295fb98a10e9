"""The schemas of what is kept in JSON columns, besides the results themselves."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Notice, about
from tuning.results.evaluation import ControllerFields
from tuning.results.health import Cause, Finding
from tuning.results.measures import Measures, SettingsAssessment
from tuning.results.process import Grade, ProcessModel
from tuning.results.verification import Improvement, Outcome


class Recommendation(ControllerFields):
    """The advised settings, without their figures."""

    ms: Annotated[float | None, about("The peak of the sensitivity.")]


class Outline(Measures):
    """An analysis in a table's row."""

    grade: Annotated[Grade | None, about("Of the fit; null without one.")]
    recommended: Annotated[Recommendation | None, about("Null where there is no advice.")]


class Summary(Outline):
    """What lists and histories show of an analysis."""

    test_kind: Annotated[str, about("What was done to the loop.")]
    model: Annotated[ProcessModel | None, about("Null where the log shows no process.")]
    sample_time: Annotated[float, about("Between the log's readings.")]
    noise: NotRequired[Annotated[float | None, about("PV's RMS noise.")]]
    op_span: NotRequired[Annotated[float | None, about("What jitter is a share of.")]]
    alone: NotRequired[Annotated[Measures, about("Of this test by itself, if others were fitted with it.")]]
    warning_codes: Annotated[list[str], about("Of its warnings.")]


class LoopStatus(Outline, SettingsAssessment):
    """A loop's present settings on its newest usable model."""

    analysis_id: Annotated[int, about("Where that model comes from.")]
    tested_at: Annotated[str, about("When its test began.")]


class LoopHealth(Finding):
    """A loop's newest verdict."""

    period: Annotated[float | None, about("Of its cycle, if it has one.")]
    trend: Annotated[
        Literal["worse", "steady", "better"] | None, about("Of its error, against earlier data.")
    ]
    assessed_until: Annotated[str, about("The end of the data.")]
    assessment_id: NotRequired[Annotated[int, about("Where its evidence is.")]]
    cause: NotRequired[Annotated[Cause | None, about("Of its cycle, where that is known.")]]
    distortion: NotRequired[Annotated[float | None, about("The share of that cycle in harmonics.")]]


class VerificationSummary(Outcome):
    """What lists and histories show of a verification."""

    slip: Annotated[Notice | None, about("The likely mistake in typing the settings, if one is seen.")]
    improvement: Annotated[Improvement | None, about("Over the former settings, where they are known.")]


class LoopVerification(VerificationSummary):
    """The newest verification since the loop's settings were last recorded."""

    id: Annotated[int, about("Of the verification.")]
    tested_at: Annotated[str, about("When its log begins.")]


class Credited(TypedDict):
    """Who made an entry, when and why."""

    who: Annotated[str | None, about("A token's name, or the name that was given.")]
    note: Annotated[str | None, about("Why.")]
    created_at: Annotated[str, about("When it was stored.")]


class Withdrawal(Credited):
    """An analysis was set aside, or restored."""

    withdrawn: Annotated[bool, about("Which of the two.")]
