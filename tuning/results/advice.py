"""The tunings for a model, and the one that is advised."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from tuning.results import Notice, about
from tuning.results.evaluation import Evaluation, Mode, ResponseCurve
from tuning.results.process import ProcessModel, UltimatePoint

# A basis is also sent back to us, so its numbers have bounds.
Size = Annotated[float, Field(ge=0, le=1e30)]
Level = Annotated[float, Field(ge=-1e30, le=1e30)]


class RuleInputs(TypedDict):
    """The numbers that a rule was given. They include half a scan, and a filter on PV."""

    source: Annotated[str, about("fit, tangent, ultimate, reduction, or model for the model as it is.")]
    summary: Annotated[str, about("The source and the numbers, in words.")]
    gain: NotRequired[Annotated[float, about("For an integrator, each second.")]]
    lags: NotRequired[Annotated[list[float], about("None, one or two time constants.")]]
    dead_time: NotRequired[Annotated[float, about("Beside those lags.")]]
    ultimate_gain: NotRequired[Annotated[float, about("Ku, for a rule that takes the ultimate point.")]]
    ultimate_period: NotRequired[Annotated[float, about("Pu, for such a rule.")]]


class Tuning(Evaluation):
    """Evaluated settings, and where they come from."""

    rule: Annotated[str, about("A rule's name; or optimum, averaging, first_step or present.")]
    title: Annotated[str, about("That in words.")]
    working: NotRequired[Annotated[list[str], about("A rule's formulas with its numbers, in ideal form.")]]
    in_range: Annotated[bool, about("Whether the rule is meant for such a process.")]
    citation: NotRequired[Annotated[str, about("Where the rule was published.")]]
    form: NotRequired[Annotated[str, about("The form that it was published in.")]]
    inputs: NotRequired[Annotated[RuleInputs, about("Of a published rule.")]]


class AdvisedTuning(Tuning):
    """A tuning that is offered for use, and so was tried on the uncertainty set too."""

    worst_ms: Annotated[float | None, about("On the other models that fit the data.")]
    binding: NotRequired[Annotated[list[str], about("The limits that hold it back.")]]
    reason: Annotated[str, about("Why these settings, and what they do to OP.")]
    note: Annotated[str | None, about("Whether PI or PID would serve better.")]
    upset_peak: NotRequired[Annotated[float | None, about("For a level: how far the upset moves it.")]]


class Omitted(TypedDict):
    """A rule that gives no settings for this process."""

    rule: Annotated[str, about("Its name.")]
    title: Annotated[str, about("That in words.")]
    mode: Annotated[Mode, about("The terms that were asked of it.")]
    reason: Annotated[str, about("Why it has none.")]


class Basis(TypedDict):
    """What a design knows of the loop besides its model."""

    sample_time: Annotated[Size, about("Of the log; 0 without one.")]
    noise: Annotated[Size | None, about("PV's RMS noise, sensor steps included.")]
    op_span: Annotated[Size | None, about("What jitter is a share of.")]
    pv_step: Annotated[Size | None, about("How far the test moved PV, or its setpoint.")]
    op_step: Annotated[Size | None, about("How far it moved OP.")]
    flow_upset: Annotated[Size | None, about("For a level: the largest load, in OP units.")]
    level_deviation: Annotated[Size | None, about("How far that level may move.")]
    cold_pv: Annotated[Level | None, about("For a heater: PV with no power.")]
    working_pv: Annotated[Level | None, about("The PV that it warms up to.")]
    wander: NotRequired[Annotated[Size, about("For a master: the variance that PV's drift gains a second.")]]
    wander_time: NotRequired[Annotated[Size, about("Over which that was measured.")]]
    inferred: Annotated[list[str], about("Those of the above that come from the log.")]


class Change(TypedDict):
    """The recommendation against the present settings. Each ratio is new over old."""

    verdict: Annotated[Literal["retune", "keep"], about("Whether the change is worth making.")]
    gain_ratio: Annotated[float, about("Of Kc.")]
    integral_ratio: Annotated[float | None, about("Of Kc/Ti; null unless both have integral action.")]
    error_ratio: Annotated[float | None, about("Of the error that is minimised, or of the offset.")]
    summary: Annotated[str, about("What it buys, in the loop's units.")]


class LevelTunings(TypedDict):
    """The two ways to control a level."""

    tight: Annotated[AdvisedTuning, about("Holds the level.")]
    averaging: Annotated[AdvisedTuning | None, about("Spares the outflow; null if there is no room to.")]


class WarmUp(TypedDict):
    """A heater's start from cold, under the recommended settings."""

    start: Annotated[float, about("PV when cold.")]
    setpoint: Annotated[float, about("The PV to reach.")]
    op_limits: Annotated[list[float], about("Within which OP is held.")]
    arrival_time: Annotated[float | None, about("To within 2 % of the rise; null if PV never gets there.")]
    settling_time: Annotated[float | None, about("After which it stays there.")]
    overshoot: Annotated[float, about("In PV units.")]
    summary: Annotated[str, about("That in words.")]
    curve: Annotated[ResponseCurve | None, about("With the option curves.")]


class NextRound(TypedDict):
    """Whether a further test would allow tighter settings."""

    worthwhile: Annotated[bool, about("Whether the gain pays for a test.")]
    gain: Annotated[float, about("The share of the error that a model known for certain would save.")]
    message: Annotated[str, about("The test to run, or that none is needed.")]


class Advice(TypedDict):
    """All that design adds to a result."""

    ultimate: Annotated[UltimatePoint | None, about("Null if the process has none, or there is no advice.")]
    tunings: Annotated[list[Tuning], about("Every rule in every mode.")]
    omitted: Annotated[list[Omitted], about("The rules that are undefined here.")]
    present: Annotated[Tuning | None, about("The recorded settings, or else the running ones.")]
    recommended: Annotated[AdvisedTuning | None, about("If null, the warnings say why.")]
    basis: NotRequired[Annotated[Basis | None, about("The noise and sizes that the design took.")]]
    change: NotRequired[Annotated[Change | None, about("Null without present settings.")]]
    first_step: NotRequired[Annotated[AdvisedTuning | None, about("To apply first, if the change is large.")]]
    level: NotRequired[Annotated[LevelTunings | None, about("Only for a level.")]]
    warm_up: NotRequired[Annotated[WarmUp | None, about("Only for a heater.")]]
    next_round: NotRequired[Annotated[NextRound | None, about("Only for the optimum, from a log.")]]
    warnings: Annotated[list[Notice], about("Read these before the settings.")]


class ModelAdvice(Advice):
    """The tunings for a typed-in model or cycling test."""

    model: Annotated[ProcessModel, about("The model that they were evaluated on.")]
