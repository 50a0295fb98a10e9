"""Read the settings at work from a log, knowing which were advised."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import signal

from tuning.models import Controller
from tuning.monitor.controller_fit import ControllerRegression, Fit, filtered_slope
from tuning.monitor.resampling import Resampled
from tuning.monitor.running import as_running
from tuning.results.health import Running

# Rows that a change of OP is taken over. The longer ones see through a coarse OP and a logger's timing.
_SPANS = (1, 4, 16, 64)
# Of the variance of OP's changes: the most that a controller may leave, and still count as the one at work.
_MOST_UNEXPLAINED = 0.15
# Of the advised gain and integral action: the largest standard error at which they count as read.
_MOST_ERROR = 0.15
# Repeats of integral action within the log: fewer count as none.
_LEAST_REPEATS = 0.15
# A term that is read from a log may be off by this factor. The derivative time is the hardest to read.
_SAME_TERM, _SAME_DERIVATIVE = 1.25, 1.6
# In rows: a shorter derivative time may be only a skew between the stamps of PV and OP.
_VISIBLE_DERIVATIVE = 3


class AtWork(NamedTuple):
    controller: Controller
    is_as_advised: bool
    running: Running


def settings_at_work(advised: Controller, log: Resampled) -> AtWork | None:
    """By regression, with the advised filters. None unless that explains OP, and fixes Kc and Ti."""
    regression = ControllerRegression(replace(log, pv=_filtered(log.pv, advised.pv_filter, log.step)))
    lag, reset = advised.filter_time / log.step, advised.integral_gain * log.step
    fits = [regression.fit_with_derivative(span, lag) for span in _SPANS if regression.can_fit(span)]

    def error_of(fit: Fit) -> float:
        sizes = {"error": advised.kc, "integral": reset or math.inf}
        return max(fit.errors[term] / max(abs(size), abs(fit.weights[term])) for term, size in sizes.items())

    fit = min((fit for fit in fits if fit.unexplained < _MOST_UNEXPLAINED), key=error_of, default=None)
    if fit is None or error_of(fit) > _MOST_ERROR or not (kc := fit.weights["error"]):
        return None
    repeats, rate = fit.weights["integral"] / kc, fit.weights["slope"] / kc
    controller = replace(
        advised,
        kc=kc,
        ti=log.step / repeats if repeats * len(log.pv) > _LEAST_REPEATS else None,
        td=rate * log.step if rate > 1 else None,
        setpoint_weight=float(np.clip(1 + fit.weights.get("setpoint", 0.0) / kc, 0, 1)),
    )
    weight = round(controller.setpoint_weight, 1) if "setpoint" in fit.weights else None
    running = as_running(controller, weight, 1 - fit.unexplained)
    return AtWork(controller, are_alike(controller, advised, log), running)


def are_alike(one: Controller, other: Controller, log: Resampled) -> bool:
    """To within what a log can show. Integral action that does not repeat once in it is much like none."""
    slowest, shortest = log.step * len(log.pv), _VISIBLE_DERIVATIVE * log.step
    resets = (min(controller.ti or slowest, slowest) for controller in (one, other))
    rates = (max(controller.td or 0.0, shortest) for controller in (one, other))
    terms = ((one.kc, other.kc, _SAME_TERM), (*resets, _SAME_TERM), (*rates, _SAME_DERIVATIVE))
    return all(1 / factor < a / b < factor for a, b, factor in terms)


def unexplained_by(controller: Controller, log: Resampled) -> float:
    """The share of OP's movement that those settings miss, when they are run on the logged PV and SP.

    It also serves where OP is nearly always at a limit, which leaves a regression nothing to work on.
    """
    assert log.sp is not None
    pv, op, step = _filtered(log.pv, controller.pv_filter, log.step), log.op, log.step
    slope = filtered_slope(pv, controller.filter_time / step) / step
    feedback = controller.integral_gain * step * np.cumsum(log.sp - pv)
    feedback -= controller.kc * (pv + (controller.td or 0.0) * slope)
    limits, moved = (op.min(), op.max()), np.diff(op)
    at_limit = np.isin(op, limits)
    predicted = np.clip(op[:-1] + np.diff(feedback), *limits) - op[:-1]
    # The setpoint's own weights are left out of it, as they may differ with no harm done.
    rows = (np.diff(log.sp) == 0) & ~(log.manual & ~at_limit)[1:]
    # A controller may stay at its limit for longer, as its integral unwinds.
    rows &= ~(at_limit[:-1] & (moved == 0))
    movement = float(moved[rows] @ moved[rows])
    return float(np.sum((moved - predicted)[rows] ** 2)) / movement if movement else math.inf


def _filtered(values: np.ndarray, lag: float | None, step: float) -> np.ndarray:
    kept = (lag or 0.0) / ((lag or 0.0) + step)
    return values[0] + signal.lfilter([1 - kept], [1, -kept], values - values[0])
