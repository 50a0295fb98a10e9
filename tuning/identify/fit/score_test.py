"""Rao's score test: what a further term would gain, to first order, before it is fitted in full."""

from dataclasses import replace

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.optimiser import misfit


class ScoreTest:
    """Tests changes of the fitted PV against the residuals, letting all the fit's parameters adjust."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self._basis = np.linalg.qr(fit.noise.whiten(fit.sensitivities).T)[0]
        self._left = fit.white_residual - (fit.white_residual @ self._basis) @ self._basis.T

    def score(self, starts: list[Fit], base: Fit) -> tuple[float, list[Fit]]:
        """The deviance that a term on `base` promises, and its likeliest starts under this test's noise."""
        changes = [start.fitted - base.fitted for start in starts]
        gains = self.gains(changes)
        # Other dynamics lie too far off for one start to point the way, but a few span it.
        spans = starts[0].structure != base.structure and len(starts) <= 3
        best = dict.fromkeys((starts[gains.argmax()], min(starts, key=misfit)))
        return self._joint_gain(changes) if spans else gains.max(), [
            replace(s, noise=self.fit.noise) for s in best
        ]

    def gains(self, changes: np.ndarray | list[np.ndarray]) -> np.ndarray:
        """The deviance that each would gain, counted negative where the residuals lean away from it."""
        new = self._beyond_the_fit(changes)
        overlap = new @ self._left
        return np.sign(overlap) * self._gain(overlap**2 / (np.einsum("ij,ij->i", new, new) + 1e-6))

    def _joint_gain(self, changes: list[np.ndarray]) -> float:
        """The deviance that they would gain together."""
        new = self._beyond_the_fit(changes)
        overlap = new @ self._left
        return float(self._gain(overlap @ np.linalg.solve(new @ new.T + 1e-6 * np.eye(len(new)), overlap)))

    def _beyond_the_fit(self, changes: np.ndarray | list[np.ndarray]) -> np.ndarray:
        white = self.fit.noise.whiten(np.asarray(changes))
        white /= np.linalg.norm(white, axis=1, keepdims=True) + 1e-300
        return white - (white @ self._basis) @ self._basis.T

    def _gain(self, explained: np.ndarray) -> np.ndarray:
        count = len(self._left)
        squares = self._left @ self._left + count * self.fit.noise.floor_variance
        return -count * np.log1p(-explained / squares)
