"""How one controller fares on all the models that the data allows."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from tuning.design.goal import Goal
from tuning.evaluate.margins import frequencies
from tuning.models import Controller, Model
from tuning.models.allowance import Allowance
from tuning.models.process import undelayed_responses

# The shares of the plausible models, and of the witness's responses, on which advice must keep its limit.
# The witness allows errors of any shape, and some of those always look bad at one frequency or another.
_SAFE_SHARE, _WITNESS_SAFE_SHARE = 0.98, 0.85


def doubts_of(model: Model, allowance: Allowance, goal: Goal) -> list["Doubts"]:
    """One each for the plausible models, the levels and the witness, where there are such."""
    w, found = design_frequencies(model), []
    if allowance.models:
        scanned = [other.delayed(goal.scan_time / 2) for other in allowance.models]
        found.append(Doubts.of_models(model, scanned, _SAFE_SHARE, goal.max_plausible_ms))
    if allowance.levels:  # a curve is known, not feared, so it gets the limit itself
        scanned = [level.delayed(goal.scan_time / 2) for level in allowance.levels]
        found.append(Doubts.of_models(model, scanned, 1.0, goal.max_ms))
    if allowance.witnessed:
        held = np.exp(-0.5j * w * goal.scan_time)
        found.append(Doubts(model, allowance.witnessed(w) * held, _WITNESS_SAFE_SHARE, goal.max_witnessed_ms))
    return found


class Doubts:
    """Equally likely frequency responses at the model's `design_frequencies`.

    Ms must keep within `max_ms` on `safe_share` of them.
    """

    def __init__(self, model: Model, responses: np.ndarray, safe_share: float, max_ms: float) -> None:
        self.w, self.responses, self.max_ms = design_frequencies(model), responses, max_ms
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
        above = returned.imag > 0
        turns = (np.diff(above.astype(np.int8)) * (returned.real[:, 1:] + returned.real[:, :-1] < 0)).sum(
            axis=1
        )
        turns += (above & (returned.real < 0))[:, 0]
        return np.where(turns[1:] == turns[0], 1, -1) * abs(returned[1:]).min(axis=1)

    def worst_ms(self, controller: Controller) -> float:
        """The Ms that all but the least likely models keep within."""
        nearest = float(np.sort(self.distances(controller))[self.discarded])
        return 1 / nearest if nearest > 0 else math.inf


def design_frequencies(model: Model) -> np.ndarray:
    corners = [corner for corner in abs(np.concatenate([model.poles, model.zeros])) if corner]
    fastest = 1 / model.dead_time if model.dead_time else max(corners)
    return frequencies(model, max(1 / model.time_scale, fastest / 1e4) / 100, 100 * fastest)
