"""A controller, and what it does on a model."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Numbers, about

Mode = Literal["P", "PI", "PD", "PID"]
Poles = Annotated[list[Numbers], about("The real and imaginary part of each, in 1/s.")]


class ControllerFields(TypedDict):
    """kc·(1 + 1/(ti·s) + td·s/(1 + td·s/n)) on SP − PV/(1 + pv_filter·s). An absent term is null."""

    mode: Annotated[Mode, about("The terms that it has.")]
    kc: Annotated[float, about("OP units for each PV unit, with the sign of the process gain.")]
    ti: Annotated[float | None, about("The integral time.")]
    td: Annotated[float | None, about("The derivative time.")]
    n: Annotated[float, about("Td over the time of the derivative's filter.")]
    setpoint_weight: Annotated[float, about("The share of SP that the proportional term sees.")]
    derivative_on: Annotated[Literal["error", "pv"], about("What the derivative acts on.")]
    pv_filter: NotRequired[Annotated[float | None, about("The time constant of a filter on PV.")]]


class Stability(TypedDict):
    """How near a loop is to instability."""

    stable: Annotated[bool, about("Whether the closed loop is.")]
    ms: Annotated[float | None, about("The peak of the sensitivity; null if unstable.")]


class MarginFields(Stability):
    """Each is null if it is unlimited, or if the loop is unstable."""

    mt: Annotated[float | None, about("The peak of the complementary sensitivity.")]
    gain_margin: Annotated[float | None, about("The factor by which the gain may rise.")]
    phase_margin: Annotated[float | None, about("In degrees.")]
    delay_margin: Annotated[float | None, about("The dead time that may be added.")]


class StepFigures(TypedDict):
    """The response to a step. Errors count from its final value."""

    iae: Annotated[float | None, about("The integral of the absolute error.")]
    ise: Annotated[float | None, about("The integral of the squared error.")]
    itae: Annotated[float | None, about("The integral of the absolute error times the time.")]
    offset: Annotated[float | None, about("The error that remains.")]
    decay_ratio: Annotated[float | None, about("The second peak over the first; 0 with fewer than two.")]
    settling_time: Annotated[float | None, about("To within 2 %.")]
    op_travel: Annotated[float | None, about("All of OP's movement, summed.")]
    op_peak: Annotated[float | None, about("OP's largest change.")]
    overshoot: NotRequired[Annotated[float, about("Of a setpoint step.")]]
    rise_time: NotRequired[Annotated[float | None, about("From 10 % to 90 % of a setpoint step.")]]
    peak: NotRequired[Annotated[float, about("PV's largest change after a load.")]]


class FaceplateField(TypedDict):
    """One number to type in."""

    name: Annotated[str, about("As the controller calls it.")]
    value: Annotated[float | None, about("Null for a term to switch off.")]
    unit: Annotated[str, about("Empty if it has none.")]


class Settings(TypedDict):
    """A tuning in one controller's own form and units."""

    preset: Annotated[str, about("The controller's name in the list of presets.")]
    title: Annotated[str, about("Its name in words.")]
    fields: Annotated[list[FaceplateField], about("P, I and D, and then any filter and weights.")]
    action: Annotated[Literal["direct", "reverse"], about("Reverse means that OP falls when PV rises.")]
    action_text: Annotated[str, about("What to set for that, in the maker's words.")]
    verified: Annotated[bool, about("Whether documents confirm all of the form.")]
    notes: Annotated[list[str], about("What else to know before typing.")]


class ResponseCurve(TypedDict):
    """A response, for drawing."""

    time: Annotated[list[float], about("From the step.")]
    pv: Annotated[Numbers, about("PV at each time.")]
    op: Annotated[Numbers, about("OP at each time.")]


class FrequencyCurve(TypedDict):
    """The open loop, for Bode and Nyquist plots."""

    frequency: Annotated[list[float], about("In rad/s.")]
    magnitude: Annotated[Numbers, about("As a ratio.")]
    phase: Annotated[Numbers, about("In degrees, unwrapped.")]
    real: Annotated[Numbers, about("The real part.")]
    imaginary: Annotated[Numbers, about("The imaginary part.")]
    sensitivity: Annotated[Numbers, about("1/|1 + loop|.")]


class LocusPoint(TypedDict):
    """The closed loop's poles at another gain."""

    kc: Annotated[float, about("That gain.")]
    poles: Poles


class PoleCurves(TypedDict):
    """The closed loop's poles."""

    poles: Poles
    root_locus: Annotated[list[LocusPoint], about("From near zero to ten times Kc.")]
    approximation: Annotated[str | None, about("How the dead time was taken, if there is one.")]


class Curves(PoleCurves):
    """All that is drawn of a tuning."""

    setpoint: Annotated[ResponseCurve | None, about("Changes after a setpoint step; null if unstable.")]
    load: Annotated[ResponseCurve | None, about("Changes after a load step; null if unstable.")]
    open_loop: Annotated[FrequencyCurve, about("Controller times process.")]


class Evaluation(ControllerFields, MarginFields):
    """A controller with its figures on a model."""

    noise_gain: Annotated[float | None, about("OP's movement for each unit of fast noise in PV.")]
    jitter: NotRequired[Annotated[float | None, about("OP's RMS movement from noise, over its span.")]]
    valve_jitter: NotRequired[Annotated[float, about("Of a master: the jitter of its slave's valve.")]]
    kick: NotRequired[Annotated[float | None, about("OP's jump at a setpoint step of the test's size.")]]
    setpoint: Annotated[StepFigures | None, about("After a setpoint step; null if unstable.")]
    load: Annotated[StepFigures | None, about("After a load step; null if unstable or if PV runs away.")]
    settings: NotRequired[Annotated[Settings | None, about("Null if the controller cannot take them.")]]
    stable_kc: NotRequired[Annotated[Numbers | None, about("The range of Kc in which the loop is stable.")]]
    curves: NotRequired[Annotated[Curves, about("With the option curves.")]]


def overshoot_of(evaluation: Evaluation) -> float:
    return evaluation["setpoint"].get("overshoot", 0.0) if evaluation["setpoint"] else 0.0
