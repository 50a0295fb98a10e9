"""What a test showed of the process."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Numbers, about

Grade = Literal["good", "fair", "poor"]
Interval = Annotated[Numbers, about("The low and high end of a 95 % interval.")]


class Parameters(TypedDict, total=False):
    """Those that a model's kind has names for."""

    time_constant: Annotated[float, about("Of the first- or second-order part.")]
    damping: Annotated[float, about("Of the second-order part.")]
    lag_1: Annotated[float | None, about("The longer of its two lags; null if it oscillates.")]
    lag_2: Annotated[float | None, about("The shorter one.")]
    lag: Annotated[float, about("The lag of a process that integrates or runs away.")]
    lead: Annotated[float, about("The time of a zero; negative for an inverse response.")]
    further_lags: Annotated[float, about("The time of each of two more.")]
    slow_lag: Annotated[float, about("Of a slow mode.")]
    slow_share: Annotated[float, about("That mode's share of the gain.")]
    recycle_time: Annotated[float, about("After which part of the output returns.")]
    recycle_share: Annotated[float, about("The part that does.")]
    resonance_period: Annotated[float, about("Of a lightly damped mode.")]
    resonance_damping: Annotated[float, about("That mode's damping.")]
    runaway_time: Annotated[float, about("In which an unstable process departs by a factor of e.")]


class ProcessModel(Parameters):
    """numerator(s) / denominator(s) · exp(−dead_time·s), from OP to PV."""

    kind: Annotated[str, about("fopdt, sopdt, integrating or transfer_function.")]
    gain: Annotated[float, about("PV units for each OP unit; for an integrator, that each second.")]
    dead_time: Annotated[float, about("Before PV begins to answer.")]
    numerator: Annotated[list[float], about("Coefficients of s, highest power first, gain included.")]
    denominator: Annotated[list[float], about("Coefficients of s, highest power first.")]
    intervals: NotRequired[Annotated[dict[str, Interval], about("Of a fitted model, by parameter.")]]


class PlainModel(ProcessModel):
    """A plain least-squares fit of the log, as one would make it by hand."""

    r_squared: NotRequired[Annotated[float, about("The share of PV's variance that it explains.")]]
    rmse: NotRequired[Annotated[float, about("The RMS of its residuals, in PV units.")]]
    describes_log: NotRequired[Annotated[bool, about("False where it misses PV by far more than noise.")]]


class CycleFigures(TypedDict):
    """The steady cycle of a relay or ultimate-gain test."""

    amplitude: Annotated[float | None, about("Half of PV's swing.")]
    period: Annotated[float, about("Of one cycle.")]
    op_amplitude: Annotated[float | None, about("Half of OP's swing.")]
    hysteresis: Annotated[float | None, about("Of the relay, in PV units.")]
    ultimate_gain: Annotated[float | None, about("From the cycle alone.")]
    cycles: Annotated[int, about("How many were seen.")]


class TestSummary(TypedDict):
    """What was done to the loop."""

    kind: Annotated[str, about("step, multi_step, relay, closed_loop or routine.")]
    moves: Annotated[int, about("How often OP was stepped.")]
    cycle: Annotated[CycleFigures | None, about("If the loop cycled steadily.")]


class Validation(TypedDict):
    """How well each part of the test is predicted by a fit to the other parts."""

    r_squared: Annotated[float, about("The share of PV's variance that is predicted.")]
    rmse: Annotated[float, about("The RMS of the errors, in PV units.")]
    folds: Annotated[int, about("How many parts were held out in turn.")]


class FitSummary(TypedDict):
    """How well the model follows the log."""

    title: NotRequired[Annotated[str, about("The model's kind in words.")]]
    r_squared: Annotated[float, about("The share of PV's variance that the model explains.")]
    rmse: Annotated[float, about("The RMS of the residuals, in PV units.")]
    validation: NotRequired[Annotated[Validation | None, about("Null for a test of one move.")]]
    grade: Annotated[Grade, about("How far the advice can be trusted; with poor there is none.")]
    noise: Annotated[float, about("PV's noise from row to row.")]
    window: Annotated[list[float], about("The first and last time that were fitted.")]
    stretches: NotRequired[Annotated[list[list[float]], about("The unbroken parts of that window.")]]
    op_range: Annotated[list[float], about("The lowest and highest OP of the test.")]
    pv_range: Annotated[list[float], about("The lowest and highest PV.")]
    shortest_period: NotRequired[Annotated[float, about("Of the quickest cycle that the data fixes.")]]
    least_dead_time: NotRequired[Annotated[float, about("What may hide beyond that; 0 if nothing can.")]]


class Alternative(TypedDict):
    """A model that fitted less well."""

    title: Annotated[str, about("Its kind in words.")]
    weight: Annotated[float | None, about("How likely it is.")]
    rmse: Annotated[float | None, about("The RMS of its residuals.")]
    model: Annotated[ProcessModel, about("The model itself.")]


class FirstOrderReading(TypedDict):
    """A first-order model, read off a step response."""

    time_constant: Annotated[float | None, about("Its lag.")]
    dead_time: Annotated[float | None, about("Its delay.")]
    slope: NotRequired[Annotated[float | None, about("The tangent's, in PV units a second for each of OP.")]]


class StepLandmarks(TypedDict):
    """Where a step's response lies in its log."""

    time: Annotated[float, about("Of the step, in seconds into the log.")]
    pv_before: Annotated[float, about("PV at rest before it.")]
    pv_after: Annotated[float, about("PV's final value.")]
    two_point_times: Annotated[list[float], about("From the step until 28.3 % and 63.2 % of that change.")]


class ReactionCurve(TypedDict):
    """The textbook readings of a single step."""

    gain: Annotated[float, about("PV's final change over OP's.")]
    tangent: Annotated[FirstOrderReading, about("By the steepest tangent.")]
    two_point: Annotated[FirstOrderReading, about("By the times to 28.3 % and 63.2 %.")]
    step: NotRequired[Annotated[StepLandmarks, about("Where to draw both.")]]


class MeasuredResponse(TypedDict):
    """The frequency response that the data shows by itself, beside the model's."""

    frequency: Annotated[list[float], about("In rad/s.")]
    magnitude: Annotated[Numbers, about("In PV units for each OP unit.")]
    magnitude_low: Annotated[Numbers, about("Its lower 95 % bound.")]
    magnitude_high: Annotated[Numbers, about("Its upper one.")]
    phase: Annotated[Numbers, about("In degrees.")]
    phase_low: Annotated[Numbers, about("Its lower 95 % bound.")]
    phase_high: Annotated[Numbers, about("Its upper one.")]
    model_magnitude: Annotated[Numbers, about("The model's magnitude.")]
    model_phase: Annotated[Numbers, about("The model's phase.")]


class UltimateIntervals(TypedDict, total=False):
    """How sure the ultimate point is."""

    gain_interval: Annotated[Interval | None, about("Of Ku; null for a typed-in model.")]
    period_interval: Annotated[Interval, about("Of Pu.")]


class UltimatePoint(UltimateIntervals):
    """Where P control would cycle steadily."""

    gain: Annotated[float | None, about("Ku, with the sign of the process gain.")]
    period: Annotated[float, about("Pu.")]


class PooledTest(TypedDict):
    """One of several tests of a loop."""

    name: Annotated[str, about("Of its file, or of its entry in the loop's history.")]
    used: Annotated[bool, about("Whether the model was fitted to it.")]
    reason: Annotated[str | None, about("Why not.")]
    model: Annotated[ProcessModel | None, about("Of this test alone, where one was fitted.")]


class Identified(TypedDict):
    """All that identification adds to a result."""

    test: Annotated[TestSummary, about("What was done.")]
    sample_time: Annotated[float, about("Between the log's readings.")]
    model: Annotated[ProcessModel | None, about("Null where the log shows no process.")]
    fit: Annotated[FitSummary | None, about("Null where nothing was fitted.")]
    alternatives: Annotated[list[Alternative], about("The runners-up.")]
    first_order: NotRequired[Annotated[PlainModel | None, about("One lag with dead time.")]]
    second_order: NotRequired[Annotated[PlainModel | None, about("Second order with dead time.")]]
    reaction_curve: Annotated[ReactionCurve | None, about("Only for a single step.")]
