"""What the residuals are like: sensor noise plus a slow wander.

Weighting by it is what keeps drift out of a fit.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

# Even a simulation is no closer than this to a low-order model, on a PV range of 1.
FLOOR = 3e-4
_SHORT_MEMORY_HURDLE = 14
_MAX_ORDER = 4
_RATIOS = np.arange(-16.0, 7.0, 2.5)


@dataclass(frozen=True, eq=False)
class Noise:
    """White noise plus an Ornstein-Uhlenbeck wander, exact on uneven stamps, then an autoregression.

    `ratio` is the wander's variance gained in a step over the white variance, and `memory` its time
    constant in steps. The autoregression takes up what is smoother than either, such as a sensor's filter.
    `floor` is a variance that the whitened residuals are credited with however small they are.
    """

    position: np.ndarray
    ratio: float
    memory: float
    autoregression: tuple[float, ...] = ()
    floor: float = FLOOR**2

    @cached_property
    def _factors(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        # Differences r[k] − carry[k]·r[k−1] have a tridiagonal covariance.
        carry = np.exp((self.position[:-1] - self.position[1:]) / self.memory)
        wander, squared = self.ratio * self.memory / 2, carry * carry
        diagonal = np.concatenate([[1 + wander], 1 + squared + wander * (1 - squared)])
        pivots, lower, _ = lapack.dpttrf(diagonal, -carry)
        band = np.ones((2, len(pivots)), order="F")
        band[1, :-1] = lower
        return carry, band, pivots**-0.5, float(np.log(pivots).sum())

    def whiten(self, rows: np.ndarray) -> np.ndarray:
        """Each row is one signal."""
        carry, band, scale, _ = self._factors
        differences = rows.copy()
        differences[:, 1:] -= carry * rows[:, :-1]
        white = lapack.dtbtrs(band, differences.T, uplo="L", diag="U", overwrite_b=1)[0].T
        white *= scale
        if self.autoregression:
            past = white.copy()
            for lag, weight in enumerate(self.autoregression, 1):
                white[:, lag:] -= weight * past[:, :-lag]
        return white

    def deviance(self, squares: float) -> float:
        """−2 log likelihood, up to a constant, of residuals whose whitened squares have that sum."""
        count = len(self.position)
        return count * math.log(squares / count + self.floor) + self._factors[3]


def first_guess(position: np.ndarray) -> Noise:
    """Ignores what is slower than a twentieth of the log."""
    span = position[-1] - position[0]
    return Noise(position, 400 / (span * len(position)), 3 * span)


def estimate_noise(
    position: np.ndarray, residual: np.ndarray, fitted_shapes: np.ndarray, least_white: float
) -> Noise:
    """By restricted likelihood, which allows for the wander that a fit of `fitted_shapes` has absorbed.

    Smooth residuals may be the model's own error. Whitening those in full would fit the finest wiggles and
    give up the gain, so they are topped up with white noise to `least_white` of their size.
    """
    lacking = (least_white * residual.std()) ** 2 - np.mean(np.diff(residual, 2) ** 2) / 6
    dither = math.sqrt(max(lacking, 0) + FLOOR**2) * np.random.default_rng(0).standard_normal(len(residual))
    rows = np.vstack(
        [fitted_shapes / (abs(fitted_shapes).max(axis=1, keepdims=True) + 1e-300), residual + dither]
    )
    count, span = len(position), position[-1] - position[0]
    spacing, ridge = span / count, 1e-9 * np.eye(len(rows))
    ridge[-1, -1] = 0

    def score(noise: Noise) -> float:
        white = noise.whiten(rows)
        gram = white @ white.T
        factor, failed = lapack.dpotrf(gram + ridge * np.append(gram.diagonal()[:-1] + 1e-12, 1), lower=1)
        if failed:
            return math.inf
        pivots = factor.diagonal() ** 2
        freedom = (len(rows) - 1) * math.log(pivots[-1] / count)
        return noise.deviance(pivots[-1]) - freedom + float(np.log(pivots[:-1]).sum())

    def noise_at(log_ratio: float, memory: float) -> Noise:
        return Noise(position, math.exp(log_ratio) / spacing, memory, floor=0.0)

    longest = 3 * span
    scores = {(ratio, longest): score(noise_at(ratio, longest)) for ratio in _RATIOS}
    ratio, memory = min(scores, key=scores.__getitem__)
    if ratio > _RATIOS[1] and count > 30:
        # A wander that comes back claims more certainty of the gain, so it has to earn its place.
        for shorter in np.geomspace(span / 12, 3 * spacing, 3):
            scores |= {
                (r, shorter): score(noise_at(r, shorter)) + _SHORT_MEMORY_HURDLE for r in (ratio, ratio + 2)
            }
        ratio, memory = min(scores, key=scores.__getitem__)
    for reach in (1.25, 0.6):
        scores |= {
            (r, memory): score(noise_at(r, memory)) + _SHORT_MEMORY_HURDLE * (memory < longest)
            for r in (ratio - reach, ratio + reach)
        }
        ratio, memory = min(scores, key=scores.__getitem__)
    noise = noise_at(ratio, memory)
    white = noise.whiten(rows)
    left = white[-1] - np.linalg.lstsq(white[:-1].T, white[-1])[0] @ white[:-1]
    noise = replace(noise, autoregression=_autoregression(left))
    return replace(noise, floor=float(np.mean(noise.whiten(dither[None]) ** 2)))


def _autoregression(white: np.ndarray) -> tuple[float, ...]:
    """Levinson's recursion, stopped by the Bayesian information criterion."""
    count = len(white)
    moments = [float(white[lag:] @ white[: count - lag]) for lag in range(min(_MAX_ORDER, count // 25) + 1)]
    weights, variance, best = np.zeros(0), moments[0], (0.0, tuple[float, ...]())
    if variance < count * (FLOOR * 1e-3) ** 2:
        return ()
    for order in range(1, len(moments)):
        reflection = float(moments[order] - weights @ moments[order - 1 : 0 : -1]) / variance
        weights, variance = (
            np.append(weights - reflection * weights[::-1], reflection),
            variance * (1 - reflection**2),
        )
        best = min(
            best, (count * math.log(variance / moments[0]) + order * (math.log(count) + 4), tuple(weights))
        )
    return best[1]
