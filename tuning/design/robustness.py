"""How one controller fares on all the models that the data allows."""

import math
from collections.abc import Sequence

import numpy as np

from tuning.evaluate.margins import frequencies
from tuning.models import Controller, Model
from tuning.models.process import horner

SAFE_SHARE = 0.98


class Doubts:
    """The frequency responses of the plausible models, on a grid that suits the nominal one."""

    def __init__(self, model: Model, plausible: Sequence[Model]) -> None:
        self.w = design_frequencies(model)
        self.responses = _responses(plausible, self.w)
        self._nominal_first = np.vstack([model.at(1j * self.w), self.responses])
        self.discarded = int(len(plausible) * (1 - SAFE_SHARE))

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


def _responses(models: Sequence[Model], w: np.ndarray) -> np.ndarray:
    def stacked(polynomials: list[tuple[float, ...]]) -> np.ndarray:
        width = max(map(len, polynomials))
        return np.array([(0.0,) * (width - len(p)) + p for p in polynomials]).T[:, :, None]

    s = 1j * w
    top, bottom = stacked([m.numerator for m in models]), stacked([m.denominator for m in models])
    return (
        horner(list(top), s) / horner(list(bottom), s) * np.exp(-np.outer([m.dead_time for m in models], s))
    )
