"""Set aside the PV readings that are not the process: spikes, frozen and clipped runs, and filled-in
samples.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

_SPIKE_SIGMAS = 6
_SHORTEST_RUN = 5


@dataclass(frozen=True, eq=False)
class Cleaned:
    """`pv` is NaN wherever a reading was set aside; the counts say why."""

    pv: np.ndarray
    noise: float
    quantum: float
    spikes: int = 0
    frozen: int = 0
    clipped: int = 0
    compressed: bool = False


def robust_sigma(values: np.ndarray) -> float:
    return 1.4826 * float(np.median(abs(values - np.median(values)))) if len(values) else 0.0


def noise_level(values: np.ndarray) -> float:
    """The fast noise, from second differences, in which a smooth signal all but vanishes."""
    return robust_sigma(np.diff(values, 2)) / np.sqrt(6)


def quantum_of(values: np.ndarray) -> float:
    """The sensor's resolution, or next to nothing where it is fine."""
    gaps = np.diff(np.unique(values[:: max(1, len(values) // 20_000)]))
    return float(np.quantile(gaps, 0.05)) if len(gaps) > 1 else 0.0


def runs_of(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """First row and length of each run of equal values."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return starts, np.diff(starts, append=len(values))


def clean(pv: np.ndarray, first_move: int) -> Cleaned:
    rows = np.flatnonzero(np.isfinite(pv))
    values = pv[rows]
    if len(values) < 12 or not np.ptp(values):
        return Cleaned(pv, noise_level(values), 0.0)
    quantum = quantum_of(values)
    keep = _really_sampled(values, quantum)
    filled_in = not keep.all()
    frozen = clipped = np.zeros(len(values), bool)
    if not filled_in:
        stuck = _stuck(values, quantum)
        at_limit = (values >= values.max() - quantum) | (values <= values.min() + quantum)
        # A process at rest on its limit before the test, such as a stopped motor, is a true baseline.
        clipped, frozen = stuck & at_limit & (rows > first_move), stuck & ~at_limit
        clipped &= np.cumsum(np.diff(values, prepend=values[0]) != 0) > 0
        keep = ~(frozen | clipped)
    noise = max(noise_level(values[keep]), quantum / np.sqrt(12))
    spikes = find_spikes(values[keep], noise)
    result = np.full(len(pv), np.nan)
    result[rows[keep][~spikes]] = values[keep][~spikes]
    compressed = filled_in or _stored_on_change(values, quantum)
    return Cleaned(
        result, noise, quantum, int(spikes.sum()), int(frozen.sum()), int(clipped.sum()), compressed
    )


def find_spikes(values: np.ndarray, noise: float) -> np.ndarray:
    """Up to three readings in a row that leave the signal and come back, by far more than it moves there."""
    if len(values) < 12:
        return np.zeros(len(values), bool)
    pace = ndimage.median_filter(abs(np.diff(values, prepend=values[1])), 15, mode="mirror")
    spikes = np.zeros(len(values), bool)
    for width, allowance in ((5, 4), (7, 12)):
        middle = ndimage.median_filter(values, width, mode="mirror")
        spikes |= abs(values - middle) > _SPIKE_SIGMAS * noise + allowance * pace + 0.02 * np.ptp(middle)
    return spikes


def _really_sampled(values: np.ndarray, quantum: float) -> np.ndarray:
    """Exports fill the rows between stored samples, by holding the last one or by joining them with lines."""
    steps = abs(np.diff(values))
    moved = steps > 0
    if 12 <= moved.sum() < 0.6 * len(steps) and np.quantile(steps[moved], 0.2) > max(
        4 * quantum, 1e-3 * np.ptp(values)
    ):
        _, lengths = runs_of(values)
        if np.mean(lengths > 1) > 0.1:
            return np.append(True, moved)
    bends = abs(np.diff(values, 2))
    kinks = bends > max(4 * _rounding(values), 1e-7 * np.ptp(values))
    straight = ndimage.binary_erosion(~kinks, np.ones(3))
    joined = (
        kinks.sum() >= 20 and straight.mean() > 0.6 and moved.mean() > 0.9 and np.sum(np.diff(kinks)) >= 30
    )
    if joined and np.median(bends[kinks]) > 20 * max(float(np.median(bends)), _rounding(values)):
        return np.concatenate([[True], kinks, [True]])
    return np.ones(len(values), bool)


def _rounding(values: np.ndarray) -> float:
    """The last decimal place that was written."""
    sample = values[:500]
    return next((10.0**-k for k in range(9) if np.allclose(sample, sample.round(k), rtol=1e-12, atol=0)), 0.0)


def _stored_on_change(values: np.ndarray, quantum: float) -> bool:
    """Noise makes many small steps; a deadband leaves none."""
    steps = abs(np.diff(values))[:-1]
    return bool(steps.min() > max(4 * quantum, 0.3 * np.median(steps), 0.003 * np.ptp(values)))


def _stuck(values: np.ndarray, quantum: float) -> np.ndarray:
    """Runs of one value that the noise seen elsewhere could not have allowed."""
    starts, lengths = runs_of(values)
    long = np.repeat(lengths >= _SHORTEST_RUN, lengths)
    lively = values[~long]
    if not long.any() or len(lively) < 20:
        return np.zeros(len(values), bool)
    steps = np.diff(lively)
    reversals = np.mean(steps[1:] * steps[:-1] < 0)
    if reversals < 0.1 or noise_level(lively) < 0.7 * quantum or np.mean(lengths >= _SHORTEST_RUN) > 0.05:
        return np.zeros(len(values), bool)
    chance = max(float(np.mean(steps == 0)), 0.05)
    return np.repeat((lengths >= _SHORTEST_RUN) & (len(starts) * chance ** (lengths - 1.0) < 1e-3), lengths)
