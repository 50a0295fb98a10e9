"""Whether a loop does what its advice predicted."""

from typing import Annotated, Literal

from typing_extensions import TypedDict

from tuning.results import Notice, Numbers, about
from tuning.results.health import Running
from tuning.results.process import ProcessModel
from tuning.results.reading import Reading

Verdict = Literal["as_predicted", "settings_differ", "process_changed", "inconclusive"]


class ProcessChange(TypedDict):
    """The process in the new log against the earlier model, at the loop's crossover frequency."""

    gain_factor: Annotated[float, about("The new gain over the earlier one.")]
    added_dead_time: Annotated[float, about("The extra phase lag, as a dead time; negative if it is less.")]
    ms: Annotated[float | None, about("Of the advised settings on the new model; null if unstable.")]
    model: Annotated[ProcessModel, about("Fitted to the new log.")]


class Improvement(TypedDict):
    """The settings at work against the former ones. Each ratio is new over former; under 1 is better."""

    iae: Annotated[float, about("The integral of the absolute error that was logged.")]
    error_ratio: Annotated[float, about("Of that, with the former settings replayed on the same log.")]
    load_ratio: Annotated[float | None, about("Of the IAE after a load step, on the model of this log.")]
    summary: Annotated[str, about("That in words.")]


class PredictedSignal(TypedDict):
    """One signal as it was logged, and as the earlier result predicts it."""

    logged: Annotated[Numbers, about("What happened.")]
    predicted: Annotated[Numbers, about("The advised settings on the earlier model.")]
    low: Annotated[Numbers, about("The least over the ends of that model's intervals of gain and dead time.")]
    high: Annotated[Numbers, about("The most over the same.")]


class Prediction(TypedDict):
    """The response to the logged setpoint, from shortly before its first move."""

    time: Annotated[list[float], about("Seconds into the log.")]
    sp: Annotated[Numbers, about("The setpoint.")]
    pv: Annotated[PredictedSignal, about("The measurement.")]
    op: Annotated[PredictedSignal, about("The controller's output.")]


class Outcome(TypedDict):
    """What a verification concludes."""

    verdict: Annotated[Verdict, about("The outcome.")]
    summary: Annotated[str, about("The evidence for it.")]
    next_step: Annotated[str, about("What to do now.")]


class Verification(Outcome):
    """A log made after advice was applied, against what that advice predicted."""

    running: Annotated[Running | None, about("The settings at work in the log, if any are seen.")]
    slip: Annotated[Notice | None, about("The likely mistake in typing them, if one explains them.")]
    process: Annotated[ProcessChange | None, about("Null unless the settings match and the log has a model.")]
    improvement: Annotated[Improvement | None, about("Null without that, or without former settings.")]
    prediction: Annotated[Prediction | None, about("Null unless the setpoint moves.")]
    reading: Annotated[Reading, about("How the log was read.")]
