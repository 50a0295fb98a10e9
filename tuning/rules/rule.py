"""What a rule is, and what it may ask of a process."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tuning.evaluate.ultimate import Ultimate, ultimate_point
from tuning.models import Controller, Mode, Model

# Below this θ/τ a dead time is rounding error, and dividing by it would give a huge gain.
_LEAST_RATIO = 1e-3


class RuleUndefined(Exception):
    """The rule gives no settings for this process; the message says why."""


@dataclass(frozen=True)
class Rule:
    name: str
    citation: str
    modes: tuple[Mode, ...]
    settings: Callable[[Model, Mode], Controller]
    ratio_range: tuple[float, float] | None = None  # of θ/τ


def first_order(model: Model) -> tuple[float, float, float]:
    """Gain, lag and dead time, by Skogestad's half rule where the model is of second order."""
    if model.integrators:
        raise RuleUndefined("It needs a self-regulating process.")
    if not len(model.poles):
        raise RuleUndefined("It needs a process with a lag.")
    second = float(1 / abs(model.poles).max()) if len(model.poles) > 1 else 0.0
    lag, dead_time = float(1 / abs(model.poles).min()) + second / 2, model.dead_time + second / 2
    if dead_time < _LEAST_RATIO * lag:
        raise RuleUndefined("It divides by the dead time, and this process has none.")
    return model.gain, lag, dead_time


def cycling_point(model: Model) -> Ultimate:
    point = ultimate_point(model)
    if point is None or point.period < np.pi * _LEAST_RATIO * model.time_scale:
        raise RuleUndefined("With no dead time this process has no ultimate gain.")
    return point
