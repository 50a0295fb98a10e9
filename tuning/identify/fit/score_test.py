"""Ask cheaply what a further term would gain, before fitting it in full."""

from typing import NamedTuple

import numpy as np

from tuning.identify.fit.fitter import Fit


class Lead(NamedTuple):
    """Something worth trying: `promise` is the deviance that it would gain, to first order."""

    name: str
    promise: float
    starts: list[Fit]


class Probe:
    """Tests further columns against a fit, letting all its parameters adjust: Rao's score test."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.basis = np.linalg.qr(fit.noise.whiten(fit.sensitivities).T)[0]
        self.left = self._beyond_the_fit(fit.white_residual)

    def each(self, columns: np.ndarray | list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The deviance that each column alone would gain, and its weight in units of the fit's own k."""
        white = self.fit.noise.whiten(self.fit.as_sensed(np.asarray(columns)))
        whole = np.einsum("ij,ij->i", white, white)
        new = np.maximum(whole - np.sum((white @ self.basis) ** 2, axis=1), 1e-6 * whole + 1e-300)
        overlap = white @ self.left
        return np.array([self._gain(x) for x in (overlap**2 / new).tolist()]), overlap / new / self.fit.k

    def together(self, columns: list[np.ndarray]) -> float:
        white = self.fit.noise.whiten(self.fit.as_sensed(np.array(columns)))
        new = self._beyond_the_fit(white / (np.linalg.norm(white, axis=1, keepdims=True) + 1e-300))
        overlap = new @ self.left
        return self._gain(overlap @ np.linalg.solve(new @ new.T + 1e-6 * np.eye(len(new)), overlap))

    def shape_of(self, trial: Fit) -> np.ndarray:
        """What another fit's response to OP has that this one's lacks."""
        return self.fit.record.at_readings(trial.response - self.fit.response)

    def _beyond_the_fit(self, white: np.ndarray) -> np.ndarray:
        return white - (white @ self.basis) @ self.basis.T

    def _gain(self, explained: float) -> float:
        squares, deviance = float(self.left @ self.left), self.fit.noise.deviance
        return deviance(squares) - deviance(max(squares - explained, 0))
