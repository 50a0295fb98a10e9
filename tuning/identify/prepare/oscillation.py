"""Whether a signal oscillates, by the regularity of its autocorrelation (Thornhill et al., 2003)."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal

CROSSINGS = 11
# Fewer samples cannot hold several cycles.
_LEAST_SAMPLES = 20


class Oscillation(NamedTuple):
    """`period` is in samples.

    `strength` is the autocorrelation one period on, and `regularity` above 1 is regular.
    """

    period: float
    regularity: float
    strength: float


def autocorrelation(values: np.ndarray, lags: int, *, unbiased: bool = True) -> np.ndarray:
    length = fft.next_fast_len(len(values) + lags, real=True)
    sums = fft.irfft(abs(fft.rfft(values, length)) ** 2, length)[:lags]
    return sums / (sums[0] + 1e-300) / (1 - unbiased * np.arange(lags) / len(values))


def zero_crossings(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row before each change of sign, and the change's place between rows."""
    cuts = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
    return cuts, cuts + values[cuts] / (values[cuts] - values[cuts + 1])


def period_and_regularity(crossings: np.ndarray) -> tuple[float, float]:
    halves = np.diff(crossings)
    return 2 * float(halves.mean()), float(halves.mean() / (3 * halves.std() + 1e-9))


def find_oscillation(values: np.ndarray, least_crossings: int = 7) -> Oscillation | None:
    size = len(values)
    if size < _LEAST_SAMPLES or not np.ptp(values):
        return None
    correlation = autocorrelation(signal.detrend(values), 3 * size // 4)
    cuts, places = (found[:CROSSINGS] for found in zero_crossings(correlation))
    if len(cuts) < least_crossings:
        return None
    strength = float(correlation[cuts[1] : cuts[2] + 1].max())
    return Oscillation(*period_and_regularity(places), strength)
