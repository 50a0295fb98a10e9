"""A heater's start from cold, where OP sits at its limit for most of the way."""

from tuning.evaluate.curves import response_curve
from tuning.evaluate.metrics import measure
from tuning.evaluate.response import Response
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller
from tuning.phrases import duration, number
from tuning.recommend.evaluator import Evaluator
from tuning.results.advice import WarmUp

# Of the rise: PV has arrived this near the setpoint, and an overshoot this small is none.
_ARRIVED, _UNSEEN = 0.02, 1e-3


def warm_up(evaluator: Evaluator, controller: Controller, *, with_curve: bool) -> WarmUp | None:
    """None unless the basis has a cold and a working PV. The loop must be stable."""
    cold = evaluator.basis["cold_pv"]
    working = evaluator.basis["working_pv"]
    span = evaluator.basis["op_span"]
    if cold is None or working is None or not span:
        return None
    low, high = evaluator.options.op_limits or (0.0, span)
    loop, rise = OpenLoop(evaluator.model, evaluator.algorithm.running(controller)), working - cold
    linear = evaluator.simulator.responses(loop)[0].scaled(rise)
    # The linear response dips below zero by rounding alone, which is no reason to simulate it again.
    response = evaluator.within_limits(loop, linear, -1e-9 * span, high - low, 0.0)
    arrived = response.pv >= (1 - _ARRIVED) * rise
    arrival = float(response.time[arrived.argmax()]) if arrived.any() else None
    overshoot = max(0.0, float(response.pv.max()) - rise)
    figures = measure(response) if arrival else None
    outcome = f"PV gets no further than {number(cold + response.pv.max(), 3)}"
    if arrival:
        beyond = f"overshoots by {number(overshoot, 2)}" if overshoot > _UNSEEN * rise else "stays there"
        outcome = f"PV arrives in {duration(arrival)} and {beyond}"
    in_units = Response(response.time, response.pv + cold, response.op + low, working, response.final + cold)
    return WarmUp(
        start=cold,
        setpoint=working,
        op_limits=[low, high],
        arrival_time=arrival,
        settling_time=figures["settling_time"] if figures else None,
        overshoot=overshoot,
        summary=(
            f"From cold at {number(cold, 3)} to {number(working, 3)}, with OP held within {number(low)} "
            f"to {number(high)}: {outcome}."
        ),
        curve=response_curve(in_units) if with_curve else None,
    )
