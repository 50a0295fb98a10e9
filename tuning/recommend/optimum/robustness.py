"""The limit on maximum sensitivity, Ms: on the model, and on its uncertainty set."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from tuning.evaluate.margins import frequencies, margins, unresolved
from tuning.models import Controller, Model
from tuning.models.process import undelayed_responses
from tuning.models.uncertainty_set import UncertaintySet
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.options import Neighbour

# The share of the plausible models on which advice must keep its limit.
_SAFE_SHARE = 0.98
# The solver sees the peak of each of so many bands of frequency, and so many of the worst-case models.
_BANDS, _WORST_CASES = 12, 4


class WorstCases(NamedTuple):
    """The frequency responses of further models, each with its own limit."""

    responses: np.ndarray
    max_ms: np.ndarray


class Robustness:
    """The limit on Ms for one model, on its `design_frequencies`."""

    def __init__(self, model: Model, max_ms: float) -> None:
        self.model, self.max_ms = model, max_ms
        self.w = design_frequencies(model)
        self.process, self.unresolved_at = model.at(1j * self.w), unresolved(model, self.w)
        self._band_edges = np.linspace(0, len(self.w), _BANDS, endpoint=False).astype(int)

    def slack(self, controller: Controller, worst: WorstCases | None = None) -> np.ndarray:
        """Positive in each band, and for each worst case, where the limit is kept. It varies smoothly."""
        control = controller.at(1j * self.w)
        loop = self.process * control
        distance = _with_true_dips(self.w, np.where(self.unresolved_at, 1 - abs(loop), abs(1 + loop)))
        slack = np.minimum.reduceat(distance, self._band_edges).clip(max=2) * self.max_ms - 1
        if worst is None:
            return slack
        return np.append(slack, abs(1 + worst.responses * control).min(axis=1) * worst.max_ms - 1)


def keeps_ms(model: Model, controller: Controller, max_ms: float) -> bool:
    """By the exact margins."""
    return (margins(model, controller).ms or math.inf) <= max_ms


def _with_true_dips(w: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Each local minimum lowered to that of the parabola through its neighbours."""
    for k in (
        np.flatnonzero((distance[1:-1] < distance[:-2]) & (distance[1:-1] < distance[2:])) + 1
    ).tolist():
        (w0, w1, w2), (d0, d1, d2) = w[k - 1 : k + 2].tolist(), distance[k - 1 : k + 2].tolist()
        if d1 < 1 and w0 < w1 < w2:
            fall, rise = (d1 - d0) / (w1 - w0), (d2 - d1) / (w2 - w1)
            bend = (rise - fall) / (w2 - w0)
            distance[k] -= min((fall + bend * (w1 - w0)) ** 2 / (4 * bend), (max(d0, d2) - d1) / 2)
    return distance


def response_sets_of(model: Model, uncertainty: UncertaintySet, goal: Goal) -> list["ResponseSet"]:
    """One each for the plausible models, the levels and the measured response, where there are such."""
    w, found = design_frequencies(model), []
    if uncertainty.models:
        scanned = [other.delayed(goal.scan_time / 2) for other in uncertainty.models]
        found.append(ResponseSet.of_models(model, scanned, _SAFE_SHARE, goal.max_plausible_ms))
    if uncertainty.levels:  # a curve is known, not feared, so it gets the limit itself
        scanned = [level.delayed(goal.scan_time / 2) for level in uncertainty.levels]
        found.append(ResponseSet.of_models(model, scanned, 1.0, goal.max_ms))
    if uncertainty.measured:
        held = np.exp(-0.5j * w * goal.scan_time)
        found.append(ResponseSet(model, uncertainty.measured(w)[None] * held, 1.0, goal.max_measured_ms))
    return found


def with_neighbours(model: Model, neighbours: Sequence[Neighbour], goal: Goal) -> "ResponseSet":
    """The process once its neighbours have been closed, or opened: a log does not say how they were.

    Each adds a path from OP to PV through its controller. Paths through several are left out.
    """
    s = 1j * design_frequencies(model)
    nominal, added = model.at(s), 0 * s
    for one in neighbours:
        own, to_pv, from_op = (spec.build().at(s) for spec in (one.own, one.to_pv, one.from_op))
        control = one.controller.build().at(s)
        added -= to_pv * from_op * control / (1 + own * control)
    # A state that would reverse the gain is the one that the model has already.
    states = [state for state in (nominal + added, nominal - added) if (state[0] / nominal[0]).real > 0]
    found = ResponseSet(model, np.array(states), 1.0, goal.max_plausible_ms)
    found.limit_name = "neighbours"
    return found


class ResponseSet:
    """Equally likely frequency responses at the model's `design_frequencies`.

    Ms must keep within `max_ms` on `safe_share` of them. Advice that stands at that is bound by `limit_name`.
    """

    limit_name = "doubt"

    def __init__(self, model: Model, responses: np.ndarray, safe_share: float, max_ms: float) -> None:
        self.w, self.responses, self.max_ms = design_frequencies(model), responses, max_ms
        self._model = model
        self._nominal_first = np.vstack([model.at(1j * self.w), responses])
        self.discarded = int(len(responses) * (1 - safe_share))

    @classmethod
    def of_models(cls, model: Model, others: Sequence[Model], safe_share: float, max_ms: float) -> Self:
        w = design_frequencies(model)
        delays = np.exp(-1j * np.outer([other.dead_time for other in others], w))
        return cls(model, undelayed_responses(others, w) * delays, safe_share, max_ms)

    def allows(self, controller: Controller, tolerance: float = 0.0) -> bool:
        return self.worst_ms(controller) <= self.max_ms * (1 + tolerance)

    def distances(self, controller: Controller) -> np.ndarray:
        """Each model's 1/Ms; negative where the loop is unstable."""
        returned = 1 + self._nominal_first * controller.at(1j * self.w)
        # A curve that has passed beyond −1 cuts the real axis left of it more often than the nominal one.
        above, real = returned.imag > 0, returned.real
        rows, at = np.nonzero(above[:, 1:] != above[:, :-1])
        is_left = real[rows, at] + real[rows, at + 1] < 0
        turns = np.bincount(rows, np.where(above[rows, at], -1, 1) * is_left, len(returned))
        turns += above[:, 0] & (real[:, 0] < 0)
        nearest = np.sqrt((real**2 + returned.imag**2).min(axis=1))
        return np.where(turns == turns[0], nearest, -nearest)[1:]

    def kept(self, controller: Controller) -> np.ndarray:
        """The rows that must keep the limit: all but those that fare worst with these settings."""
        return np.sort(np.argsort(self.distances(controller))[self.discarded :])

    def without_worst(self, controller: Controller) -> "ResponseSet":
        """Only those rows, and none to discard."""
        return ResponseSet(self._model, self.responses[self.kept(controller)], 1.0, self.max_ms)

    def worst_rows(self, controller: Controller, rows: np.ndarray) -> list[int]:
        return rows[np.argsort(self.distances(controller)[rows])[:_WORST_CASES]].tolist()

    def worst_ms(self, controller: Controller) -> float:
        """The Ms that all but the least likely models keep within."""
        nearest = float(np.sort(self.distances(controller))[self.discarded])
        return 1 / nearest if nearest > 0 else math.inf


def design_frequencies(model: Model) -> np.ndarray:
    corners = [corner for corner in abs(np.concatenate([model.poles, model.zeros])) if corner]
    fastest = 1 / model.dead_time if model.dead_time else max(corners)
    return frequencies(model, max(1 / model.time_scale, fastest / 1e4) / 100, 100 * fastest)
