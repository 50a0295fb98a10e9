"""What routine data shows of a loop."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Notice, Numbers, about
from tuning.results.reading import Reading, Signals

Cause = Literal["tuning", "outside"]
Confidence = Literal["none", "suspected", "likely", "sure"]
ActsOn = Literal["error", "pv", "weighted"]


class Running(TypedDict):
    """The settings at work in automatic, in ideal form and the log's units."""

    kc: Annotated[float, about("OP units for each PV unit, with the sign of the process gain.")]
    ti: Annotated[float | None, about("The integral time; null for none.")]
    td: Annotated[float | None, about("The derivative time; null if none is seen.")]
    proportional_on: Annotated[ActsOn | None, about("What P acts on; null unless SP moved.")]
    setpoint_weight: Annotated[float | None, about("The share of SP that P sees; likewise.")]
    r_squared: Annotated[float, about("The share of OP's changes that these explain.")]


class ErrorIndex(TypedDict):
    """SP − PV in steady operation."""

    mean: Annotated[float, about("The offset.")]
    std: Annotated[float, about("The standard deviation.")]
    mean_absolute: Annotated[float, about("The mean size.")]


class OscillationIndex(TypedDict):
    """A cycle in the error."""

    period: Annotated[float, about("Of one cycle.")]
    amplitude: Annotated[float, about("Half of its swing, in PV units.")]
    regularity: Annotated[float | None, about("Above 1, the period is steady.")]
    distortion: NotRequired[Annotated[float, about("The share of its variance that is in harmonics.")]]
    cause: NotRequired[Annotated[Cause | None, about("Null unless a model and the settings settle it.")]]
    sensitivity: NotRequired[Annotated[float | None, about("By how much the loop amplifies such a cycle.")]]


class StictionIndex(TypedDict):
    """Whether the valve sticks, or has backlash."""

    clear: Annotated[bool, about("Whether that is likely or sure.")]
    band: Annotated[float | None, about("If so, how far OP must travel on turning round before it moves.")]
    explained: Annotated[float | None, about("The share of PV's surprises that sticking accounts for.")]
    shape_index: Annotated[float | None, about("Towards 1 a cycle is a triangle, and towards 0 a sine.")]
    band_interval: NotRequired[Annotated[list[float] | None, about("The bands that fit about as well.")]]
    confidence: NotRequired[Annotated[Confidence, about("How sure that is, with earlier assessments.")]]
    points: NotRequired[Annotated[int, about("Of evidence in this data alone; 3 are enough.")]]
    jumps: NotRequired[Annotated[bool, about("Whether it jumps on breaking away, which backlash does not.")]]


class Indices(TypedDict, total=False):
    """Each appears only if the data supports it."""

    manual_share: Annotated[float, about("Of the time in manual.")]
    limit_share: Annotated[float, about("Of the time with OP at a limit.")]
    frozen_share: Annotated[float, about("Of the time with PV frozen.")]
    missing_share: Annotated[float, about("Of the time with PV bad or missing.")]
    noise: Annotated[float, about("PV's noise from row to row.")]
    op_travel_per_hour: Annotated[float, about("OP's movement, summed.")]
    op_reversals_per_hour: Annotated[float, about("How often OP turns round.")]
    error: Annotated[ErrorIndex, about("How well the setpoint is held.")]
    oscillation: Annotated[OscillationIndex, about("If a cycle stands out.")]
    stiction: Annotated[StictionIndex, about("If OP turns round.")]
    recovery_time: Annotated[float, about("How long an error lasts.")]
    harris_index: Annotated[float, about("The least possible variance over the actual one.")]


class Finding(TypedDict):
    """A verdict with its evidence."""

    verdict: Annotated[str, about("healthy, undecided, or the first fault that was found.")]
    evidence: Annotated[list[str], about("What was seen.")]
    next_step: Annotated[str, about("What to do.")]


class HealthReport(Finding):
    """The assessment of a segment of routine data."""

    indices: Annotated[Indices, about("The measures behind the verdict.")]
    absent: Annotated[dict[str, str], about("For each index that is missing, the reason.")]
    duration: Annotated[float, about("Of the data.")]
    running: NotRequired[Annotated[Running | None, about("Null unless a PID controller explains OP.")]]
    warnings: NotRequired[
        Annotated[list[Notice], about("On the recorded settings, and on where the valve works.")]
    ]


class LogHealth(HealthReport):
    """The assessment of a log."""

    reading: Annotated[Reading, about("How the log was read.")]


class Spectrum(TypedDict):
    """The error's variance, by band of frequency."""

    frequency: Annotated[list[float], about("The middle of each, in rad/s.")]
    variance: Annotated[Numbers, about("What lies in it.")]


class Correlation(TypedDict):
    """The error's autocorrelation."""

    lag: Annotated[list[float], about("From 0.")]
    value: Annotated[Numbers, about("From −1 to 1.")]


class Pictures(TypedDict):
    """All that is drawn of an assessment."""

    trend: Annotated[Signals, about("The whole of the data, with the key segment marked.")]
    telling: Annotated[Signals | None, about("That segment in more detail; null without one.")]
    correlation: Annotated[Correlation | None, about("In steady operation, if there was any.")]
    spectrum: Annotated[Spectrum | None, about("Likewise.")]


class Aftermath(TypedDict):
    """Whether a change of settings did what the model predicted. Each ratio is after over before."""

    verdict: Annotated[Literal["as_predicted", "better", "worse", "not_applied"], about("Of the outcome.")]
    predicted_ratio: Annotated[float, about("Of the error's standard deviation, under the same loads.")]
    observed_ratio: Annotated[float, about("As the data shows it.")]
    summary: Annotated[str, about("That in words.")]
