"""Step responses of a scanning controller whose OP has limits."""

import math
from collections.abc import Iterator

import numpy as np

from tuning.evaluate.response import Response
from tuning.evaluate.stability import OpenLoop
from tuning.evaluate.stepping import Limits, control_law, stepper
from tuning.models import Model

# A response is worth about this many steps, and one that cycles at the limits is given up after that many.
_USUAL_STEPS, _MOST_STEPS = 400, 40_000
_STEPS_BETWEEN_CHECKS = 100
# For each cycle at the loop's crossover. Fewer would shift its overshoot by more than a percent.
_LEAST_STEPS_PER_CYCLE = 80
# Of the largest error.
_SETTLED = 2e-3
# Dozens of cycles, or growth beyond any unit, leave no doubt that a loop is unstable.
_MOST_UNSTABLE_STEPS, _BOUNDLESS = 4000, 1e30


def limited_response(
    loop: OpenLoop, linear: Response, limits: Limits, scan_time: float, load: tuple[Model, float]
) -> Response:
    """`linear`, run again within `limits`. `load` is the load's model and the size of its step.

    The loop's dead time includes half a scan, as for the linear response.
    """
    step, per_scan = _step_for(loop, linear, scan_time)
    for pv, op in _running(loop, linear.target, limits, load, step, per_scan):
        pinned = op[-1] in (limits.down, limits.up)
        if len(op) * step > linear.settled_at and _has_ended(pv, linear, pinned):
            break
    final = pv[-2] if pinned else linear.final
    return Response(step * np.arange(len(op)), np.array(pv[:-1]), np.array(op), linear.target, final)


def unstable_response(
    loop: OpenLoop, target: float, limits: Limits, load: tuple[Model, float], seconds: float
) -> Response:
    """So many seconds of a loop that never settles, or as many as it takes to leave all bounds."""
    step = min(seconds / _USUAL_STEPS, math.tau / _crossover(loop) / _LEAST_STEPS_PER_CYCLE)
    with np.errstate(all="ignore"):
        for pv, op in _running(loop, target, limits, load, step, 1):
            if len(op) * step > seconds or len(op) >= _MOST_UNSTABLE_STEPS or not abs(pv[-1]) < _BOUNDLESS:
                break
    return Response(step * np.arange(len(op)), np.array(pv[:-1]), np.array(op), target, math.nan)


def _running(
    loop: OpenLoop, target: float, limits: Limits, load: tuple[Model, float], step: float, per_scan: int
) -> Iterator[tuple[list[float], list[float]]]:
    """PV and OP so far, at each check. PV is a step ahead."""
    scan = step * per_scan
    advance = stepper(loop.model.delayed(-min(scan / 2, loop.model.dead_time)), step)
    advance_load = stepper(load[0], step) if load[1] else None
    law = control_law(loop.controller, limits, scan)
    pv, op = [0.0], list[float]()
    out = 0.0
    while len(op) < _MOST_STEPS:
        for k in range(len(op), len(op) + _STEPS_BETWEEN_CHECKS):
            if k % per_scan == 0:
                out = law(pv[k], target)
            op.append(out)
            pv.append(advance(out) + (advance_load(load[1]) if advance_load else 0.0))
        yield pv, op


def _crossover(loop: OpenLoop) -> float:
    return max((w for w, _, _ in loop.crossovers), default=0.0) or 1 / (loop.model.time_scale or 1.0)


def _step_for(loop: OpenLoop, linear: Response, scan_time: float) -> tuple[float, int]:
    """The step in seconds, and how many make a scan. A scan that is far shorter counts as a delay."""
    model, crossover = loop.model, _crossover(loop)
    step = min(math.tau / crossover / _LEAST_STEPS_PER_CYCLE, linear.settled_at / _USUAL_STEPS or math.inf)
    step = max(step, linear.time[1])
    if scan_time < step:
        # Holding OP for a step delays it by half of one, which must come out of the dead time.
        return max(min(step, 2 * model.dead_time), linear.time[1]), 1
    per_scan = round(scan_time / step)
    return scan_time / per_scan, per_scan


def _has_ended(pv: list[float], linear: Response, pinned: bool) -> bool:
    """Whether PV has arrived, or with OP at a limit is getting no nearer."""
    errors = abs(np.array(pv[-max(_STEPS_BETWEEN_CHECKS, len(pv) // 4) :]) - np.nan_to_num(linear.final))
    negligible = _SETTLED * abs(linear.pv - np.nan_to_num(linear.final)).max()
    if not pinned:
        return bool(errors.max() <= negligible or math.isnan(linear.final))
    runs_away = np.diff(errors).min() > 0 and errors[-1] > 10 * negligible / _SETTLED
    return bool(np.ptp(errors) <= negligible / 10 or runs_away)
