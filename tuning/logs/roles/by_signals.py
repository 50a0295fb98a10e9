"""Tell the roles from the signals, where their names say nothing: which tracks which, and which follows.

The rules are our own. A PV is what one lag of its OP explains best, and an OP is never a lag of its PV.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import lfilter

from tuning.logs.tables.signals import Signal

_MOST_SIGNALS, _POINTS = 14, 600
_LAGS, _DELAYS = np.geomspace(0.7, 3 * _POINTS, 12), (0, 2, 6, 18)
# Of a signal's range, from one reading to the next.
_JUMP = 0.25
# Of a PV's range: how near it stays to its setpoint for half of the log.
_NEAR = 0.08
# Of a signal's variance. One that another explains so well without any lag is that one in other units.
_COPY = 0.002
# A pair must leave less than the first share of PV's variance, and the second of what its rival leaves.
_MOST_LEFT, _CLEARLY_LESS = 0.5, 0.6


class Roles(NamedTuple):
    pv: Signal
    op: Signal
    sp: Signal | None


def roles_by_signals(signals: Sequence[Signal]) -> Roles | None:
    """None where it is close."""
    read = [signal for signal in signals if len(signal.readings) > 1]
    if not 1 < len(read) <= _MOST_SIGNALS:
        return None
    values = _resampled(read)
    moving = [signal for signal in read if np.ptp(values[signal])]
    moving = [s for k, s in enumerate(moving) if not any(_is_copy(values[s], values[o]) for o in moving[:k])]
    smooth = [signal for signal in moving if not _jumps(signal)]
    tracked = {pv: sp for sp in read for pv in smooth if pv is not sp and _tracks(pv, sp, values)}
    free = [signal for signal in moving if signal not in tracked and signal not in tracked.values()]
    pvs, ops = list(tracked) or smooth, list(filter(_jumps, free)) or free
    left = {
        (pv, op): _left_by_a_lag(values[pv], values[op])
        for pv, op in permutations(moving, 2)
        if pv in pvs and op in ops
    }
    ranked = sorted(left, key=lambda pair: left[pair])
    rival = min((left[pair] for pair in ranked[1:]), default=1.0)
    if not ranked or left[ranked[0]] > min(_MOST_LEFT, _CLEARLY_LESS * rival):
        return None
    pv, op = ranked[0]
    return Roles(pv, op, tracked.get(pv))


def _resampled(signals: Sequence[Signal]) -> dict[Signal, np.ndarray]:
    """Averaged over even parts of the log, so that a pulsed output becomes its duty."""
    times = {signal: signal.time[np.isfinite(signal.numbers.values)] for signal in signals}
    fine = np.linspace(min(t[0] for t in times.values()), max(t[-1] for t in times.values()), 10 * _POINTS)
    rows = {signal: np.maximum(np.searchsorted(time, fine, "right") - 1, 0) for signal, time in times.items()}
    return {signal: signal.readings[rows[signal]].reshape(_POINTS, -1).mean(axis=1) for signal in signals}


def _is_copy(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(1 - np.corrcoef(one, other)[0, 1] ** 2 < _COPY)


def _jumps(signal: Signal) -> bool:
    """As an OP does, and no process can. A spike that is gone in the next reading does not count."""
    steady = median_filter(signal.readings, 3)
    return bool(abs(np.diff(steady)).max() > _JUMP * np.ptp(steady))


def _tracks(pv: Signal, sp: Signal, values: dict[Signal, np.ndarray]) -> bool:
    """A setpoint rests between its moves, and a PV hardly ever does."""
    changes = [np.count_nonzero(np.diff(signal.readings)) / len(signal.readings) for signal in (sp, pv)]
    is_near = np.median(abs(values[pv] - values[sp])) < _NEAR * np.ptp(values[pv])
    return bool(is_near and 5 * changes[0] < changes[1])


def _left_by_a_lag(pv: np.ndarray, op: np.ndarray) -> float:
    """The share of PV's variance that the best first-order response leaves, from any starting state."""
    least, steps, pv = 1.0, np.arange(_POINTS), (pv - pv.mean()) / pv.std()
    for kept in np.exp(-1 / _LAGS):
        lagged = lfilter([1 - kept], [1, -kept], (op - op[0]) / np.ptp(op))
        for delay in _DELAYS:
            terms = np.column_stack([lagged[np.maximum(steps - delay, 0)], np.ones(_POINTS), kept**steps])
            least = min(least, float(np.var(pv - terms @ np.linalg.lstsq(terms, pv)[0])))
    return least
