"""The terms that a search may vary, as the coordinates of a point."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuning.design.algorithm import Terms
from tuning.design.goal import Goal
from tuning.models import Model

_ANY = (0.0, math.inf)
# A coordinate is a term's logarithm. A setpoint weight may be 0, so it gets this added first.
_SHIFTS = {"setpoint_weight": 1.0}
# Of two derivative filters that do about as well, the heavier is safer: a controller may scan faster than
# the log was written, and so see more of the noise.
_LIGHT_FILTER_PENALTY = 0.01


class Space:
    def __init__(self, model: Model, goal: Goal) -> None:
        algorithm = goal.algorithm
        self._sign, self._template = model.sign, goal.template
        ranges = {"kc": _ANY}
        if "I" in goal.mode:
            ranges["ti"] = (0.0, goal.longest_reset)
        if "D" in goal.mode:
            ranges["td"] = _ANY
        if "D" in goal.mode and goal.limits_noise and algorithm.n_can_be_set:
            ranges["n"] = (algorithm.least_n, algorithm.n)
        if goal.designs_filter and goal.limits_noise:
            ranges["pv_filter"] = _ANY
        if (
            "I" in goal.mode
            and (goal.max_overshoot is not None or goal.reference)
            and algorithm.weight_can_be_set
        ):
            ranges["setpoint_weight"] = (0.0, 1.0)
        self._names = list(ranges)
        self._shifts = np.array([_SHIFTS.get(name, 0.0) for name in ranges])
        with np.errstate(divide="ignore"):
            self._low, self._high = np.log(np.array(list(ranges.values())).T + self._shifts)

    def terms(self, point: Sequence[float] | np.ndarray) -> Terms:
        values = dict(zip(self._names, (np.exp(point) - self._shifts).tolist(), strict=True))
        values["kc"] *= self._sign
        return replace(self._template, **values)

    def point(self, terms: Terms) -> np.ndarray:
        values = np.abs([getattr(terms, name) for name in self._names])
        return np.log(values + self._shifts).clip(self._low, self._high)

    def penalty(self, terms: Terms) -> float:
        """To add to the logarithm of the cost."""
        return _LIGHT_FILTER_PENALTY * math.log(terms.n) if "n" in self._names else 0.0

    def bounds_near(self, point: np.ndarray, reach: float) -> list[tuple[float, float]]:
        low, high = np.maximum(point - reach, self._low), np.minimum(point + reach, self._high)
        return list(zip(low, high, strict=True))
