"""Paired loops closed together, in the frequency domain.

A plant is an array with a matrix at each frequency, and several plants may be stacked before that.
Skogestad and Postlethwaite, Multivariable Feedback Control (2005), chapters 4 and 10.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tuning.models import Controller, Model
from tuning.models.process import undelayed_responses

Matrix = Sequence[Sequence[Model | None]]

# Over the slowest time scale: how far right of the axis the contour runs, to pass every integrator.
_SHIFT = 1e-6
_COARSE_A_DECADE = 8


def contour(models: Sequence[Model], points_a_decade: int, highest: float = 0.0) -> np.ndarray:
    """Complex frequencies up from the real axis, as far as any of the loops with those models can act."""
    slowest = max(model.time_scale for model in models)
    highest = max(highest, *(30 / (model.dead_time or model.time_scale / 20) for model in models))
    shift, lowest = _SHIFT / slowest, 0.003 / slowest

    def spaced(low: float, high: float, density: int) -> np.ndarray:
        return np.geomspace(low, high, math.ceil(density * math.log10(high / low)), endpoint=False)

    w = [np.zeros(1), spaced(shift / 10, lowest, _COARSE_A_DECADE), spaced(lowest, highest, points_a_decade)]
    return shift + 1j * np.concatenate(w)


def plants_at(matrices: Sequence[Matrix], s: np.ndarray) -> np.ndarray:
    flat = [model for matrix in matrices for row in matrix for model in row]
    models = [model for model in flat if model]
    responses = np.zeros((len(flat), len(s)), complex)
    delays = np.exp(-np.outer([model.dead_time for model in models], s))
    responses[[model is not None for model in flat]] = undelayed_responses(models, s / 1j) * delays
    size = len(matrices[0])
    return np.moveaxis(responses.reshape(len(matrices), size, size, len(s)), -1, 1)


def controls_at(controllers: Sequence[Controller | None], s: np.ndarray) -> np.ndarray:
    """A column for each loop. None is a loop in manual."""
    return np.transpose([controller.at(s) if controller else 0 * s for controller in controllers])


def in_manual(plant: np.ndarray, k: int) -> np.ndarray:
    """An OP that is in manual, or at its limit, acts on nothing."""
    return plant * (np.arange(plant.shape[-1]) != k)


def encircles_nothing(determinant: np.ndarray) -> np.ndarray:
    """Nyquist's criterion along the contour, for a plant that is stable or integrates."""
    phase = np.unwrap(np.angle(determinant))
    return (abs(phase[..., 0]) < np.pi / 2) & (abs(phase[..., -1]) < np.pi)


class ClosedLoops:
    def __init__(self, plant: np.ndarray, control: np.ndarray) -> None:
        self.plant, self.control = plant, control
        self._returned = np.eye(plant.shape[-1]) + plant * control[:, None, :]

    @cached_property
    def _determinant(self) -> np.ndarray:
        m = self._returned
        return (
            m[..., 0, 0] * m[..., 1, 1] - m[..., 0, 1] * m[..., 1, 0]
            if m.shape[-1] == 2
            else np.linalg.det(m)
        )

    @cached_property
    def sensitivity(self) -> np.ndarray:
        """S = (I + GC)⁻¹. For the usual two loops, Cramer's rule is several times quicker."""
        if self._returned.shape[-1] > 2:
            return np.linalg.inv(self._returned)
        adjugate = self._returned[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
        return adjugate / self._determinant[..., None, None]

    @cached_property
    def after_loads(self) -> np.ndarray:
        """SG: from a load at each OP to each PV."""
        return self.sensitivity @ self.plant

    @cached_property
    def stable(self) -> np.ndarray:
        return encircles_nothing(self._determinant)

    @cached_property
    def own_sensitivity(self) -> np.ndarray:
        """Each loop's, with the others closed."""
        return np.diagonal(self.sensitivity, axis1=-2, axis2=-1)

    @property
    def ms(self) -> np.ndarray:
        """Of each loop; infinite where the unit is unstable."""
        return np.where(self.stable[..., None], abs(self.own_sensitivity).max(axis=-2), np.inf)
