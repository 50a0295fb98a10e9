"""A fitted model as the user has adjusted it, and the PV that it would then draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tuning.identify.fit.dynamics import Dynamics
from tuning.identify.options import Adjustment
from tuning.models import Model

_NOT_TIMES = ("damping", "slow_share", "recycle_share", "resonance_damping")
# For each segment: finer than a chart can show.
_STEPS = 4000


@dataclass(frozen=True)
class Driven:
    """A fitted segment, in seconds into the trend, and the OP before it."""

    start: float
    end: float
    op_before: float


class Fitted(NamedTuple):
    """A log with a model's PV, which is NaN where it was not fitted."""

    time: np.ndarray
    pv: np.ndarray
    op: np.ndarray
    fitted: np.ndarray

    @property
    def rmse(self) -> float:
        return float(np.nanstd(self.pv - self.fitted))

    @property
    def r_squared(self) -> float:
        return 1 - self.rmse**2 / float(np.nanvar(self.pv[np.isfinite(self.fitted)]))


def adjusted(model: Model, by: Adjustment) -> Model:
    """An integrator keeps its rate as its lags change."""
    if not by.adjusts:
        return model
    slowed = model.slowed(by.lag_factor).scaled(by.gain_factor * by.lag_factor**model.integrators)
    named = {
        name: value if value is None or name in _NOT_TIMES else value * by.lag_factor
        for name, value in model.parameters.items()
    }
    dead_time = max(0.0, model.dead_time + by.added_dead_time)
    return replace(slowed, dead_time=dead_time, kind=model.kind, parameters=named)


def redrawn(log: Fitted, segments: Sequence[Driven], old: Model, new: Model) -> Fitted:
    """With the new model's response in place of the old one's. Curves and upsets stay as they were fitted.

    Each segment's level is set again by least squares; and for an integrator, its slope at rest.
    """
    fitted = log.fitted.copy()
    for segment in segments:
        rows = (log.time >= segment.start) & (log.time <= segment.end) & np.isfinite(log.fitted)
        time = log.time[rows]
        moved = fitted[rows] + _response(new, log, segment, time) - _response(old, log, segment, time)
        free = np.vander((time - segment.start) / (segment.end - segment.start), 2 if new.integrators else 1)
        read = np.isfinite(log.pv[rows])
        fitted[rows] = moved + free @ np.linalg.lstsq(free[read], (log.pv[rows] - moved)[read])[0]
    return log._replace(fitted=fitted)


def step_response(model: Model, time: np.ndarray) -> np.ndarray:
    """PV's change after a unit step in OP, at even times from 0."""
    return response_to(model, np.ones(len(time)), float(time[1]))


def response_to(model: Model, held: np.ndarray, step: float) -> np.ndarray:
    """PV's change from rest, where each of those changes in OP is held for a step."""
    return _in_steps(model, step).response(held)


def _response(model: Model, log: Fitted, segment: Driven, time: np.ndarray) -> np.ndarray:
    grid, step = np.linspace(segment.start, segment.end, _STEPS, retstep=True)
    known = np.isfinite(log.op)
    held = log.op[known][np.maximum(np.searchsorted(log.time[known], grid, "right") - 1, 0)]
    return np.interp(time, grid, response_to(model, held - segment.op_before, float(step)))


def _in_steps(model: Model, step: float) -> Dynamics:
    quickened = model.slowed(1 / step)
    return Dynamics(quickened.numerator, [quickened.denominator], quickened.dead_time)
