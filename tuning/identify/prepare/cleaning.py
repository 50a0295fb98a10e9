"""Set aside the PV readings that are not the process: spikes, frozen and clipped runs, and filled-in rows.

Spikes are found against a running median, as in a Hampel filter. The other tests are our own, for what
historians and exports do to a signal.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

# Fewer readings than this show too little of the sensor to judge any of them by.
_LEAST_READINGS = 12
# A spike passes so many sigmas of noise, and this share of PV's range.
_SPIKE_SIGMAS, _SPIKE_SHARE = 6, 0.02
# A dropout lies so many times the range of the other readings away from them.
_DROPOUT_RANGES = 3
# Widths of the median, each with how many of PV's usual steps there a reading may stand off it.
_SPIKE_WINDOWS = ((5, 4), (7, 12))
# A run of one value is suspect from this length, and frozen if the noise would make it this seldom.
_SHORTEST_RUN, _BY_CHANCE = 5, 1e-3
# Of the readings. Filtered noise rests for a moment at its turning points, and so brief a run does no harm.
_BRIEF = 0.002
# Noise shows in PV turning round this often, and as this many steps of the sensor; long runs are then rare.
_REVERSALS, _NOISE_IN_QUANTA, _RARE = 0.1, 0.7, 0.05
# A historian's deadband is at least so many steps of the sensor, and this share of PV's range.
_DEADBAND_QUANTA, _DEADBAND_SHARE = 4, 1e-3
# A filled-in log has at least this share of rows that add nothing.
_FILLED_SHARE = 0.4
# Held, it has this share of steps at most that are smaller than the deadband.
_SMALL_STEPS = 0.2
# Joined by lines, it has at least so many corners, which stand apart and so have that many edges.
_LEAST_CORNERS, _LEAST_EDGES = 20, 30
# Rounding alone bends a line by up to two of its steps. The usual corner is so many times the usual bend.
_CORNER_ROUNDINGS, _SHARPNESS = 4, 20
# With fewer readings that move, nothing is known of the noise.
_LEAST_LIVELY = 20


@dataclass(frozen=True)
class Sensor:
    """Its noise and resolution in PV units, and how many readings were set aside for each reason.

    `hold` is the seconds for which it keeps each value, where it is updated less often than it is logged.
    """

    noise: float
    quantum: float = 0.0
    spikes: int = 0
    frozen: int = 0
    clipped: int = 0
    compressed: bool = False
    hold: float = 0.0


def merged(sensors: Sequence[Sensor]) -> Sensor:
    return Sensor(
        max(sensor.noise for sensor in sensors),
        min(sensor.quantum for sensor in sensors),
        sum(sensor.spikes for sensor in sensors),
        sum(sensor.frozen for sensor in sensors),
        sum(sensor.clipped for sensor in sensors),
        any(sensor.compressed for sensor in sensors),
        max(sensor.hold for sensor in sensors),
    )


def robust_sigma(values: np.ndarray) -> float:
    """The median absolute deviation, scaled to equal sigma for normal values."""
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


def fresh_readings(time: np.ndarray, pv: np.ndarray) -> tuple[np.ndarray, float]:
    """One reading for each update of a PV that is held, as an analyser's is; and the seconds of its hold.

    The reading stands in the middle of its hold, since that is how late it is to a controller on average.
    """
    rows = np.flatnonzero(np.isfinite(pv))
    starts, lengths = runs_of(pv[rows])
    if len(starts) < _LEAST_READINGS or (usual := float(np.quantile(lengths[1:-1], 0.25))) <= 2:
        return pv, 0.0
    # A coarse sensor also holds its values, but not by the clock.
    off_clock = abs((lengths[1:-1] + usual / 2) % usual - usual / 2)
    if np.mean(off_clock <= max(usual > 8, usual / 20)) < 1 - 2 * _RARE:
        return pv, 0.0
    middles = np.concatenate(
        [np.arange(a + usual / 2, a + n, usual) for a, n in zip(starts, lengths, strict=True)]
    )
    fresh = rows[middles.astype(int)]
    return np.where(np.isin(np.arange(len(pv)), fresh), pv, np.nan), float(np.median(np.diff(time[fresh])))


def clean(pv: np.ndarray, first_move: int) -> tuple[np.ndarray, Sensor]:
    """PV with NaN wherever a reading was set aside."""
    rows = np.flatnonzero(np.isfinite(pv))
    if len(rows) < _LEAST_READINGS or not np.ptp(pv[rows]):
        return pv, Sensor(noise_level(pv[rows]))
    dropouts = _dropouts(pv[rows])
    rows = rows[~dropouts]
    values = pv[rows]
    quantum = quantum_of(values)
    keep = _not_held(values, quantum)
    keep = _not_joined(values) if keep.all() else keep
    filled_in = not keep.all()
    frozen = clipped = np.zeros(len(values), bool)
    if not filled_in:
        stuck = _stuck(values, quantum)
        at_limit = (values >= values.max() - quantum) | (values <= values.min() + quantum)
        # A process at rest on its limit before the test, such as a stopped motor, is a true baseline.
        clipped, frozen = stuck & at_limit & (rows > first_move), stuck & ~at_limit & (rows > first_move)
        clipped &= np.cumsum(np.diff(values, prepend=values[0]) != 0) > 0
        keep = ~(frozen | clipped)
    noise = max(noise_level(values[keep]), quantum / np.sqrt(12))
    spikes = find_spikes(values[keep], noise)
    result = np.full(len(pv), np.nan)
    result[rows[keep][~spikes]] = values[keep][~spikes]
    compressed = filled_in or _stored_on_change(values, quantum)
    return result, Sensor(
        noise, quantum, int(spikes.sum() + dropouts.sum()), int(frozen.sum()), int(clipped.sum()), compressed
    )


def find_spikes(values: np.ndarray, noise: float) -> np.ndarray:
    """Up to three readings in a row that leave the signal and come back, by far more than it moves there."""
    spikes = np.zeros(len(values), bool)
    if len(values) < _LEAST_READINGS:
        return spikes
    usual_step = ndimage.median_filter(abs(np.diff(values, prepend=values[1])), 15, mode="mirror")
    for width, steps in _SPIKE_WINDOWS:
        middle = ndimage.median_filter(values, width, mode="mirror")
        limit = _SPIKE_SIGMAS * noise + steps * usual_step + _SPIKE_SHARE * np.ptp(middle)
        spikes |= abs(values - middle) > limit
    return spikes


def _dropouts(values: np.ndarray) -> np.ndarray:
    """One value far from all others, such as the 0 that a broken link gives for as long as it is down."""
    for extreme in (values.min(), values.max()):
        rest = values[values != extreme]
        if len(rest) > len(values) / 2 and abs(rest - extreme).min() > _DROPOUT_RANGES * np.ptp(rest) > 0:
            return values == extreme
    return np.zeros(len(values), bool)


def _deadband_from(values: np.ndarray, quantum: float) -> float:
    return max(_DEADBAND_QUANTA * quantum, _DEADBAND_SHARE * float(np.ptp(values)))


def _not_held(values: np.ndarray, quantum: float) -> np.ndarray:
    """Some exports fill the rows between stored samples by holding the last one."""
    steps = abs(np.diff(values))
    moved = steps > 0
    seldom = _LEAST_READINGS <= moved.sum() < (1 - _FILLED_SHARE) * len(steps)
    in_leaps = seldom and np.quantile(steps[moved], _SMALL_STEPS) > _deadband_from(values, quantum)
    if in_leaps and np.mean(runs_of(values)[1] > 1) > 2 * _RARE:
        return np.append(True, moved)
    return np.ones(len(values), bool)


def _not_joined(values: np.ndarray) -> np.ndarray:
    """Others join the stored samples with straight lines."""
    bends, rounding = abs(np.diff(values, 2)), last_decimal(values)
    corners = bends > max(_CORNER_ROUNDINGS * rounding, 1e-7 * np.ptp(values))
    straight = ndimage.binary_erosion(~corners, np.ones(3))
    apart = corners.sum() >= _LEAST_CORNERS and np.sum(np.diff(corners)) >= _LEAST_EDGES
    sloping = np.mean(np.diff(values) == 0) < 2 * _RARE
    sharp = apart and np.median(bends[corners]) > _SHARPNESS * max(float(np.median(bends)), rounding)
    if sharp and sloping and straight.mean() > 1 - _FILLED_SHARE:
        return np.concatenate([[True], corners, [True]])
    return np.ones(len(values), bool)


def last_decimal(values: np.ndarray) -> float:
    """The last decimal place that was written."""
    sample = values[:500]
    return next((10.0**-k for k in range(9) if np.allclose(sample, sample.round(k), rtol=1e-12, atol=0)), 0.0)


def _stored_on_change(values: np.ndarray, quantum: float) -> bool:
    """Noise makes many small steps; a deadband leaves none under a third of the usual one."""
    steps = abs(np.diff(values))[:-1]
    return bool(steps.min() > max(_deadband_from(values, quantum), np.median(steps) / 3))


def _stuck(values: np.ndarray, quantum: float) -> np.ndarray:
    """Runs of one value that the noise seen elsewhere could not have allowed."""
    starts, lengths = runs_of(values)
    long = lengths >= max(_SHORTEST_RUN, _BRIEF * len(values))
    lively = values[~np.repeat(long, lengths)]
    if not long.any() or long.mean() > _RARE or len(lively) < _LEAST_LIVELY:
        return np.zeros(len(values), bool)
    steps = np.diff(lively)
    if np.mean(steps[1:] * steps[:-1] < 0) < _REVERSALS or noise_level(lively) < _NOISE_IN_QUANTA * quantum:
        return np.zeros(len(values), bool)
    chance = max(float(np.mean(steps == 0)), _RARE)
    return np.repeat(long & (len(starts) * chance ** (lengths - 1.0) < _BY_CHANCE), lengths)


def in_blocks(values: np.ndarray, block: int) -> np.ndarray:
    """The mean of each whole block, along the last axis."""
    rows = values.shape[-1] // block
    return values[..., : rows * block].reshape(*values.shape[:-1], rows, block).mean(axis=-1)
