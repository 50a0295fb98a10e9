"""Whether a signal oscillates, by the regularity of its autocorrelation (Thornhill, Huang and Zhang, 2003)."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal

_CROSSINGS = 11


class Oscillation(NamedTuple):
    """`period` is in samples. `strength` is the autocorrelation one period on, and `regularity` above 1 is regular."""

    period: float
    regularity: float
    strength: float


def autocorrelation(values: np.ndarray, lags: int, *, unbiased: bool = True) -> np.ndarray:
    length = fft.next_fast_len(len(values) + lags, real=True)
    sums = fft.irfft(abs(fft.rfft(values, length)) ** 2, length)[:lags]
    return sums / (sums[0] + 1e-300) / (1 - unbiased * np.arange(lags) / len(values))


def find_oscillation(values: np.ndarray, least_crossings: int = 7) -> Oscillation | None:
    size = len(values)
    if size < 20 or not np.ptp(values):
        return None
    correlation = autocorrelation(signal.detrend(values), 3 * size // 4)
    cuts = np.flatnonzero((correlation[:-1] > 0) != (correlation[1:] > 0))[:_CROSSINGS]
    if len(cuts) < least_crossings:
        return None
    halves = np.diff(cuts + correlation[cuts] / (correlation[cuts] - correlation[cuts + 1]))
    strength = float(correlation[cuts[1] : cuts[2] + 1].max())
    return Oscillation(2 * float(halves.mean()), float(halves.mean() / (3 * halves.std() + 1e-9)), strength)
