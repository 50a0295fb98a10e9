"""Bayesian regression of a fit's residuals on its own response, as filtered by a bank of resonators."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from tuning.identify.fit.fitter import Fit
from tuning.models.resonators import resonator_poles, resonator_terms

# In radians for each step: nearly the highest frequency that sampling can show.
_FASTEST = 2.5
# The logarithm of the factor from one resonator to the next, over their damping. So far apart they still
# overlap, and weights of size 1 give a response of about size 1.
_SPACING = 1.35


@dataclass(frozen=True, eq=False)
class Bank:
    """Resonators at the frequencies `centres`, in radians for each step."""

    centres: np.ndarray
    damping: float

    @classmethod
    def spanning(cls, steps: int, damping: float) -> Self:
        """Down to half a cycle in so many steps."""
        widest = math.log(max(_FASTEST * steps / math.pi, math.e))
        return cls(_FASTEST / np.exp(np.arange(0, widest, _SPACING * damping)), damping)

    @cached_property
    def poles(self) -> np.ndarray:
        return resonator_poles(self.centres, self.damping)

    def terms(self, w: np.ndarray) -> np.ndarray:
        return resonator_terms(self.poles, w)

    def columns(self, fit: Fit) -> np.ndarray:
        """What each term would add to the fitted PV."""
        record, driven = fit.record, fit.k * fit.response
        rung = np.array([record.filtered([1 - abs(pole)], [1, -pole], driven) for pole in self.poles])
        return fit.as_sensed(np.vstack([record.at_readings(driven) / 2, rung.real, rung.imag]))


class Posterior(NamedTuple):
    """The terms' weights. `spread`·`spread`ᵀ is their covariance."""

    weights: np.ndarray
    spread: np.ndarray


class Regression:
    """The fit's level, curves and effects are free to adjust. Its dynamics are left to the bank."""

    def __init__(self, fit: Fit, bank: Bank) -> None:
        self.bank = bank
        of_dynamics = [name in fit.structure.free for name in fit.free] + [True]
        others = fit.noise.whiten(np.delete(fit.sensitivities, np.flatnonzero(of_dynamics), axis=0))
        others /= np.linalg.norm(others, axis=1, keepdims=True) + 1e-300
        basis = linalg.orth(others.T, rcond=1e-7)
        white = fit.noise.whiten(np.vstack([bank.columns(fit), fit.residual]))
        white -= (white @ basis) @ basis.T
        self.directions, self.strengths, along = np.linalg.svd(white[:-1], full_matrices=False)
        self.overlap = along @ white[-1]

        # What no term explains is the noise, which keeps the model's error out of the bounds.
        squares, freedom = float(white[-1] @ white[-1]), max(len(basis) - basis.shape[1], 1)
        if freedom > 2 * len(self.overlap):
            squares, freedom = squares - self.overlap @ self.overlap, freedom - len(self.overlap)
        self.variance = fit.noise.floor + squares / freedom

    def gain(self, size: float) -> float:
        """The deviance by which the data prefers weights of that prior size to none."""
        swell = 1 + (size * self.strengths) ** 2 / self.variance
        return float(np.sum(self.overlap**2 / self.variance * (1 - 1 / swell) - np.log(swell)))

    def posterior(self, size: float) -> Posterior:
        variances = 1 / (size**-2 + self.strengths**2 / self.variance)
        weights = self.directions @ (variances * self.strengths * self.overlap / self.variance)
        unseen = np.eye(len(weights)) - self.directions @ self.directions.T
        return Posterior(weights, self.directions * np.sqrt(variances) @ self.directions.T + size * unseen)
