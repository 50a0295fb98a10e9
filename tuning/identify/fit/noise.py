"""The noise model: white sensor noise, a rough drift, and a smooth one from loads on the process.

Weighting by it is what keeps drift and feedback out of a fit.

It is estimated by restricted maximum likelihood (Patterson and Thompson, 1971). The noise floor is our own:
without it, smooth model error would be whitened as if it were noise, at the cost of the steady gain.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from tuning.identify.fit.record import Record

# Even a simulation is no closer than this to a low-order model, on a PV range of 1.
FLOOR = 3e-4
# Logarithms of a drift's strength: from none to so much that the white noise is lost in it.
_NONE, _ALL = -16.0, 6.5
# Deviances to be gained. A drift that comes back claims more certainty of the gain, and a smooth one less.
_SHORT_MEMORY_PENALTY, _SMOOTH_PENALTY = 14, 6
# For each term of the autoregression, beyond Schwarz's penalty.
_TERM_PENALTY = 4
_MAX_ORDER, _READINGS_PER_TERM = 4, 25
# A memory this many times the record's length makes a random walk of it.
_LONG_MEMORY = 3
# With fewer readings only the rough drift's strength can be told.
_READINGS_FOR_DETAIL = 30
# A drift weaker than this is not worth a closer look.
_FAINT = _NONE + 3


@dataclass(frozen=True, eq=False)
class Noise:
    """White noise of variance 1 plus a drift, on readings `gaps` steps apart, then an autoregression.

    The drift forgets in `memory` steps. In each step it gains the variance `rough`, and moves by a slope
    of variance `smooth` that itself lasts `lag` steps. The autoregression takes up what is left, such as a
    sensor's filter.

    Residuals are credited with white noise of the size `noise_floor`, which whitens to `floor_variance`.
    Likelihoods compare only at one noise floor.
    """

    gaps: np.ndarray
    rough: float
    memory: float
    smooth: float = 0.0
    lag: float = 1.0
    autoregression: tuple[float, ...] = ()
    floor_variance: float = FLOOR**2
    noise_floor: float = FLOOR

    @cached_property
    def _differences(self) -> tuple[list[np.ndarray], np.ndarray]:
        """The weights of one or two differences that leave a banded covariance, and its lower bands."""
        carry = np.exp(-self.gaps / self.memory)
        drift, squared = self.rough * self.memory / 2, carry * carry
        band = np.zeros((3 if self.smooth else 2, len(carry) + 1), order="F")
        diagonal = np.concatenate([[1 + drift], 1 + squared + drift * (1 - squared)])
        band[0], band[1, :-1] = diagonal, -carry
        if not self.smooth:
            return [carry], band
        # How far a slope carries the drift in each gap. It is zero into a segment's first reading.
        reach = np.append(0, np.where(carry > 0, self.memory * (1 - carry), 0))
        kept = np.exp(-self.gaps / self.lag) * (reach[:-1] > 0)
        again = kept * reach[1:] / np.where(reach[:-1] > 0, reach[:-1], 1)
        band[0, 1:] += again * (2 * carry + again * diagonal[:-1])
        band[0, 1:] += self.smooth * reach[1:] ** 2 * (1 - kept * kept)
        band[1, :-1] -= again * diagonal[:-1]
        band[2, :-2] = again[1:] * carry[:-1]
        band[1, 1:-1] -= band[2, :-2] * again[:-1]
        band[0] *= 1 + 1e-13  # rounding must not make it indefinite
        return [carry, again], band

    @cached_property
    def _factors(self) -> tuple[np.ndarray, np.ndarray]:
        """That covariance is Uᵀ·D²·U. This is D, and the bands of the unit U, which LAPACK solves fastest."""
        lower = lapack.dpbtrf(self._differences[1], lower=1)[0]
        upper = np.zeros_like(lower)
        for k in range(1, len(lower)):
            upper[-1 - k, k:] = lower[k, :-k] / lower[0, :-k]
        return lower[0].copy(), upper

    @cached_property
    def _log_determinant(self) -> float:
        return 2 * float(np.log(abs(self._factors[0])).sum())

    @property
    def penalty(self) -> float:
        """The deviance that its further terms had to gain."""
        return _SMOOTH_PENALTY * (bool(self.smooth) + len(self.autoregression))

    def whiten(self, rows: np.ndarray) -> np.ndarray:
        """Each row is one signal."""
        (sigmas, upper), white = self._factors, rows.copy()
        for weights in self._differences[0]:
            white[:, 1:] -= weights * white[:, :-1]
        white = lapack.dtbtrs(upper, white.T, trans="T", diag="U", overwrite_b=1)[0].T / sigmas
        if self.autoregression:
            past = white.copy()
            for lag, weight in enumerate(self.autoregression, 1):
                white[:, lag:] -= weight * past[:, :-lag]
        return white

    def deviance(self, squares: float) -> float:
        """−2 log likelihood, up to a constant, of residuals whose whitened squares have that sum."""
        count = len(self.gaps) + 1
        return count * math.log(squares / count + self.floor_variance) + self._log_determinant


def white_noise(record: Record) -> Noise:
    """The weighting of plain least squares."""
    return Noise(record.gaps, 0.0, record.size)


def prefilter(record: Record, share: float = 0.05) -> Noise:
    """Ignores what is slower than that share of the log, and weights the rest alike."""
    return Noise(record.gaps, share**-2 / (len(record.op) * len(record.pv)), _LONG_MEMORY * record.size)


def noise_floor_for(record: Record, residual: np.ndarray) -> float:
    """The white noise to top those residuals up with.

    Smooth residuals may be the model's own error, or a coarse sensor's. Whitening those in full would fit
    the finest wiggles and give up the gain. So they are credited with a share of their size as white noise,
    and with the sensor's rounding.
    """
    rounding = record.known.quantum / record.pv_scale / math.sqrt(12)
    wanted = max(record.known.least_white * residual.std(), min(rounding, residual.std()))
    lacking = wanted**2 - np.sum(np.diff(residual, 2) ** 2) / (6 * len(residual))
    return math.sqrt(max(lacking, 0) + FLOOR**2)


def estimate_noise(record: Record, residual: np.ndarray, shapes: np.ndarray, size: float) -> Noise:
    """By restricted likelihood, which allows for the drift that a fit of `shapes` has absorbed."""
    added = size * np.random.default_rng(0).standard_normal(len(residual))
    rows = np.vstack([shapes / (abs(shapes).max(axis=1, keepdims=True) + 1e-300), residual + added])
    noise = _Likelihood(record, rows).best()
    white = noise.whiten(rows)
    left = white[-1] - np.linalg.lstsq(white[:-1].T, white[-1])[0] @ white[:-1]
    noise = replace(noise, autoregression=_autoregression(left))
    variance = float(np.mean(noise.whiten(added[None]) ** 2))
    return replace(noise, floor_variance=variance, noise_floor=size)


class _Likelihood:
    """A search over (log rough, memory, log smooth, lag) by a few coarse moves. The last row is the data."""

    def __init__(self, record: Record, rows: np.ndarray) -> None:
        self.record, self.rows = record, rows
        self.spacing, self.longest = len(record.op) / len(record.pv), _LONG_MEMORY * record.size
        self.scores: dict[tuple[float, float, float, float], float] = {}

    def best(self) -> Noise:
        size = self.record.size
        point = self._best_of([(r, self.longest, -math.inf, 1.0) for r in np.linspace(_NONE, _ALL, 10)])
        coarse = point[0]
        if coarse > _FAINT and len(self.record.pv) > _READINGS_FOR_DETAIL:
            memories = np.geomspace(size / 12, 3 * self.spacing, 3).tolist()
            self._best_of([(r, m, -math.inf, 1.0) for m in memories for r in (coarse, coarse + 2)])
            # A smooth drift as strong as the rough one where that meets the white noise, or near it.
            lags = np.geomspace(size / 8, max(2 * self.spacing, size / 200), 3).tolist()
            point = self._best_of(
                [(coarse - 4, self.longest, coarse + up, lag) for lag in lags for up in (0, 2)]
            )
        reaches = (1.25, 1.25, 0.6) if point[2] > -math.inf else (1.25, 0.6)
        for reach in reaches:
            point = self._improved(point, reach)
        return self._noise(*point)

    def _improved(self, point: tuple, reach: float) -> tuple:
        rough, memory, smooth, lag = point
        if smooth == -math.inf:
            return self._best_of([(rough + side * reach, memory, smooth, lag) for side in (-1, 1)])
        smooth = self._best_of([(rough, memory, smooth + side * reach, lag) for side in (-1, 1)])[2]
        return self._best_of([(rough + side * 2 * reach, memory, smooth, lag) for side in (-1, 1)])

    def _best_of(self, points: list[tuple]) -> tuple:
        """The best of these and of all before them."""
        self.scores |= {point: self._score(*point) for point in points if point not in self.scores}
        return min(self.scores, key=self.scores.__getitem__)

    def _noise(self, rough: float, memory: float, smooth: float, lag: float) -> Noise:
        slope = math.exp(smooth) / self.spacing / (2 * lag)
        return Noise(self.record.gaps, math.exp(rough) / self.spacing, memory, slope, lag, floor_variance=0.0)

    def _score(self, rough: float, memory: float, smooth: float, lag: float) -> float:
        noise = self._noise(rough, memory, smooth, lag)
        white = noise.whiten(self.rows)
        gram = white @ white.T
        shapes = np.arange(len(gram) - 1)
        gram[shapes, shapes] += 1e-9 * (gram[shapes, shapes] + 1e-12)  # shapes may all but coincide
        factor, failed = lapack.dpotrf(gram, lower=1)
        if failed:
            return math.inf
        pivots = factor.diagonal() ** 2
        absorbed = float(np.log(pivots[:-1] / pivots[-1] * white.shape[1]).sum())
        penalties = _SHORT_MEMORY_PENALTY * (memory < self.longest) + noise.penalty
        return noise.deviance(pivots[-1]) + absorbed + penalties


def _autoregression(white: np.ndarray) -> tuple[float, ...]:
    """Levinson's recursion, stopped by the Bayesian information criterion."""
    count = len(white)
    orders = range(min(_MAX_ORDER, count // _READINGS_PER_TERM) + 1)
    moments = [float(white[lag:] @ white[: count - lag]) for lag in orders]
    weights, variance, best = np.zeros(0), moments[0], (0.0, tuple[float, ...]())
    if not variance:
        return ()
    for order in orders[1:]:
        reflection = float(moments[order] - weights @ moments[order - 1 : 0 : -1]) / variance
        weights = np.append(weights - reflection * weights[::-1], reflection)
        variance *= 1 - reflection**2
        criterion = count * math.log(variance / moments[0]) + order * (math.log(count) + _TERM_PENALTY)
        best = min(best, (criterion, tuple(weights)))
    return best[1]
