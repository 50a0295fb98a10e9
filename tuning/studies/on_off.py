"""On/off control: its cycle, the hysteresis that spares the relay, and pulsing the output instead."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import optimize

from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import Model
from tuning.models.specs import AnyModel, Coefficient, ModelSpec
from tuning.multiloop.common import Given, StructureOptions, evaluated
from tuning.phrases import number, rounded_down
from tuning.plain import plain
from tuning.recommend.options import Positive
from tuning.results.studies import Course, OnOffCycle, OnOffStudy, TimeProportioning
from tuning.schema import Schema
from tuning.studies.limit_cycle import Cycle, Pulsed, chatters, relay_cycle

_SWITCH_SECONDS = 7200.0  # an hour, times the two switches of a cycle
# Of the on/off amplitude: the ripple at which pulsing is plainly the smoother.
_USUAL_RIPPLE = 0.1
# Of what the weaker level can do to PV. Nearer to all of it, the least load would stop the cycle.
_WIDEST_HYSTERESIS = 0.95
_MOST_HALVINGS = 20


class OnOffRequest(Schema, Generic[Given]):
    model: Given = Field(description="From OP to PV.")
    op_low: Coefficient = Field(description="The relay's lower output.")
    op_high: Coefficient = Field(description="Its higher one.")
    op_rest: Coefficient = Field(description="The steady OP that would hold the setpoint.")
    hysteresis: Coefficient | None = Field(
        None, ge=0, description="Either side of the setpoint, in PV units."
    )
    max_switches: Positive | None = Field(None, description="An hour, counting on and off.")
    max_ripple: Positive | None = Field(
        None, description="Half of PV's swing under a pulsed output. Default: a tenth of the relay's."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.op_low >= self.op_high:
            raise ValueError("op_low must be below op_high")
        if self.hysteresis is None and not self.max_switches:
            raise ValueError("give the hysteresis, or a limit on switching to find it from")
        return self


def on_off(
    model: AnyModel,
    op_low: float,
    op_high: float,
    op_rest: float,
    hysteresis: float | None = None,
    **options: Any,
) -> OnOffStudy:
    """Work out the exact cycle under on/off control.

    Args:
        model: From OP to PV.
        op_low: The relay's lower output.
        op_high: Its higher one.
        op_rest: The steady OP that would hold the setpoint.
        hysteresis: Either side of the setpoint. Without it, the least that keeps `max_switches`.
        **options: `max_switches` an hour; and `max_ripple`, for the cycle time of a time-proportioned output.

    Example:
        >>> cycle = on_off("0.5 exp(-10s)/s", op_low=0, op_high=2, op_rest=1, hysteresis=1)
        >>> round(cycle["amplitude"], 6), round(cycle["period"], 6)
        (6.0, 48.0)
    """
    levels = {"op_low": op_low, "op_high": op_high, "op_rest": op_rest}
    request = OnOffRequest[ModelSpec].parse({"model": model, **levels, "hysteresis": hysteresis, **options})
    relay = _Relay(request.model.build(), request.op_low, request.op_high, request.op_rest)
    with computable():
        least = relay.least_hysteresis(request.max_switches) if request.max_switches else None
        used = least or 0.0 if request.hysteresis is None else request.hysteresis
        cycle = relay.cycle(used)
        pulsed, warnings = _pulsed(
            relay.model, request, request.max_ripple or _USUAL_RIPPLE * cycle.amplitude
        )
        figures, sparing = relay.figures(cycle, used), None
        if least is not None:
            sparing = figures if least == used else relay.figures(relay.cycle(least), least)
        study: OnOffStudy = {
            **figures,
            "curve": relay.course(cycle),
            "for_max_switches": sparing,
            "time_proportioning": pulsed,
            "warnings": notices(warnings),
        }
    return plain(study)


@dataclass(frozen=True)
class _Relay:
    model: Model
    low: float
    high: float
    rest: float

    @property
    def outputs(self) -> tuple[float, float]:
        """That which raises PV comes first."""
        return (self.high, self.low) if self.model.sign > 0 else (self.low, self.high)

    @property
    def reach(self) -> float:
        """How far the weaker level can take PV from the setpoint."""
        room = min(self.high - self.rest, self.rest - self.low)
        if room <= 0 or self.model.integrators < 0:
            message = (
                "The relay cannot reach the setpoint: the OP that holds it must lie between its two levels."
            )
            raise LoopwrightError("setpoint_out_of_reach", message, inputs=["op_rest"])
        return math.inf if self.model.integrators else room * abs(self.model.gain)

    def cycle(self, hysteresis: float) -> Cycle:
        if hysteresis >= self.reach:
            message = (
                f"One level takes PV only {number(self.reach, 3)} past the setpoint, so it would stay there. "
                "Give less hysteresis than that, or wider levels."
            )
            raise LoopwrightError("setpoint_out_of_reach", message, inputs=["hysteresis"])
        if not hysteresis and not ultimate_point(self.model):
            raise chatters()
        raising, lowering = self.outputs
        return relay_cycle(self.model, raising - self.rest, lowering - self.rest, hysteresis)

    def least_hysteresis(self, max_switches: float) -> float:
        def spare_time(hysteresis: float) -> float:
            period = self.cycle(hysteresis).period if hysteresis or ultimate_point(self.model) else 0.0
            return period - _SWITCH_SECONDS / max_switches

        if spare_time(0.0) >= 0:
            return 0.0
        # An integrator takes that long over this much, and more with its lags.
        by_rate = abs(self.model.gain) * (self.high - self.low) * _SWITCH_SECONDS / max_switches
        widest = min(_WIDEST_HYSTERESIS * self.reach, by_rate if self.model.integrators else math.inf)
        if (spare := spare_time(widest)) < 0:
            fewest = number(_SWITCH_SECONDS / (spare + _SWITCH_SECONDS / max_switches), 3)
            message = (
                f"No hysteresis brings the switching below {fewest} an hour. Allow more, or slow the process."
            )
            raise LoopwrightError("switches_too_often", message, inputs=["max_switches"])
        return optimize.brentq(spare_time, 0.0, widest, rtol=1e-8)

    def figures(self, cycle: Cycle, hysteresis: float) -> OnOffCycle:
        return {
            "hysteresis": hysteresis,
            "amplitude": cycle.amplitude,
            "period": cycle.period,
            "duty": cycle.phases[self.outputs.index(self.high)] / cycle.period,
            "offset": cycle.mean,
            "switches_per_hour": _SWITCH_SECONDS / cycle.period,
        }

    def course(self, cycle: Cycle) -> Course:
        switches = np.cumsum([0, *cycle.phases, *cycle.phases]) + 1e-9 * cycle.period
        time = np.union1d(
            np.linspace(0, 2 * cycle.period, 300), [*switches, *(switches[:-1] + self.model.dead_time)]
        )
        op = np.where(time % cycle.period < cycle.phases[0], *self.outputs)
        return {
            "time": time.tolist(),
            "pv": [cycle.at(t - self.model.dead_time) for t in time],
            "op": op.tolist(),
        }


def _pulsed(
    model: Model, request: OnOffRequest[ModelSpec], max_ripple: float
) -> tuple[TimeProportioning | None, list[Caution]]:
    half_swing = (request.op_high - request.op_low) / 2
    process = Pulsed(model, (half_swing, -half_swing))

    def ripple(seconds: float) -> float:
        phases = seconds / 2, seconds / 2
        return Cycle(process, process.periodic_state(phases), phases).amplitude

    longest = _longest_within(ripple, max_ripple, model.time_scale or 1.0)
    if longest is None or model.unstable_poles:
        message = "This process does not smooth pulses that far, or is unstable, so no cycle time is given."
        return None, [Caution("no_time_proportioning", message)]
    shortest = _SWITCH_SECONDS / request.max_switches if request.max_switches else 0.0
    seconds, warnings = max(rounded_down(longest), shortest), []
    if shortest > longest:
        message = f"Pulses that keep the limit on switching leave a ripple of {number(ripple(seconds), 2)}."
        warnings.append(
            Caution("ripple_too_large", f"{message} A solid-state relay could switch more often.")
        )
    delayed = model.delayed(seconds / 2)
    return {
        "cycle_time": seconds,
        "ripple": ripple(seconds),
        "switches_per_hour": _SWITCH_SECONDS / seconds,
        "controller": evaluated(delayed, StructureOptions().tuned(delayed, "the pulsed process")),
    }, warnings


def _longest_within(ripple: Callable[[float], float], limit: float, longest: float) -> float | None:
    """The ripple grows with the cycle time."""
    if ripple(longest) <= limit:
        return longest
    for seconds in longest / 2.0 ** np.arange(1, _MOST_HALVINGS):
        if ripple(seconds) <= limit:
            return optimize.brentq(lambda trial: ripple(trial) - limit, seconds, 2 * seconds, rtol=1e-6)
    return None
