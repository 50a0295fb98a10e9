"""Tell the roles from the signals, where their names say nothing: which tracks which, and which follows.

The rules are our own. In automatic, OP is what a PI controller makes of the gap between two signals that stay
together. Otherwise a PV is what one lag of its OP explains best, and an OP is never a lag of its PV.
"""

from collections.abc import Sequence
from itertools import product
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
# How far it may stay from it, at most, while the loop cycles or lags behind.
_TOGETHER = 0.5
# A relay's output has fewer levels than this, and even a coarse PV has as many.
_LEAST_LEVELS = 5
# Of a signal's variance. One that another explains so well without any lag is that one in other units.
_COPY = 0.002
# A reading must leave less than the first share unexplained, and the second of what its rival leaves.
_MOST_LEFT, _CLEARLY_LESS = 0.5, 0.6


Values = dict[Signal, np.ndarray]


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
    as_loops = _as_controllers(read, moving, values)
    loop = min(as_loops, key=lambda roles: as_loops[roles], default=None)
    if loop and as_loops[loop] < _MOST_LEFT:
        return _clearly_best(as_loops)
    found = _clearly_best(_as_processes(read, moving, values))
    if not found:  # a loose fit will do where nothing else fits at all, as when OP is stored by exception
        return loop if loop and len(as_loops) == 1 and as_loops[loop] < 1 else None
    # A controller's integral also looks like a lag, of PV.
    return None if loop and (loop.op, loop.pv) == (found.pv, found.op) else found


def _clearly_best(left: dict[Roles, float]) -> Roles | None:
    ranked = sorted(left, key=lambda roles: left[roles])
    rival = min((left[roles] for roles in ranked if roles[:2] != ranked[0][:2]), default=1.0)
    return ranked[0] if ranked and left[ranked[0]] < min(_MOST_LEFT, _CLEARLY_LESS * rival) else None


def _as_controllers(read: list[Signal], moving: list[Signal], values: Values) -> dict[Roles, float]:
    """For each reading of the signals as a closed loop, the share of OP's moves that it leaves.

    A lasting offset counts against it too, as a share of PV's range, since integral action leaves none.
    """
    left = {}
    for pv, sp in product(moving, read):
        error, span = values[sp] - values[pv], np.ptp(values[pv])
        is_near = 0 < np.median(abs(error)) < _TOGETHER * span
        if not is_near or _rests_more(pv, sp) or len(np.unique(pv.readings)) < _LEAST_LEVELS:
            continue
        for op in moving:
            is_derived = any(
                np.ptp(one) and _is_copy(values[op], one) for one in (values[pv], values[sp], error)
            )
            if is_derived or _rests_more(op, pv):
                continue
            share, action = _left_by_a_controller(values[op], values[pv], error)
            # Two that both keep moving could be either way round, but a controller acts as its process does.
            if _rests_more(sp, pv) or action * np.cov(values[op], values[pv])[0, 1] > 0:
                left[Roles(pv, op, sp)] = share + abs(error.mean()) / span
    # A level integrates its OP much as a controller does its error. Where both fit, the one that jumps is OP.
    reversible = [roles for roles in left if Roles(roles.op, roles.pv, roles.sp) in left]
    backwards = [roles for roles in reversible if _jumps(roles.pv) and not _jumps(roles.op)]
    return {roles: share for roles, share in left.items() if roles not in backwards}


def _as_processes(read: list[Signal], moving: list[Signal], values: Values) -> dict[Roles, float]:
    """For each pair that could be a process's input and output, the share of PV that it leaves."""
    moving = [s for k, s in enumerate(moving) if not any(_is_copy(values[s], values[o]) for o in moving[:k])]
    smooth = [signal for signal in moving if not _jumps(signal)]
    tracked = {pv: sp for sp in read for pv in smooth if pv is not sp and _tracks(pv, sp, values)}
    free = [signal for signal in moving if signal not in tracked and signal not in tracked.values()]
    pairs = product(list(tracked) or smooth, list(filter(_jumps, free)) or free)
    return {
        Roles(pv, op, tracked.get(pv)): _left_by_a_lag(values[pv], values[op])
        for pv, op in pairs
        if pv is not op
    }


def _resampled(signals: Sequence[Signal]) -> Values:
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


def _rests_more(one: Signal, other: Signal) -> bool:
    """A setpoint rests between its moves, and a PV hardly ever does."""
    changes = [np.count_nonzero(np.diff(signal.readings)) / len(signal.readings) for signal in (one, other)]
    return bool(5 * changes[0] < changes[1])


def _tracks(pv: Signal, sp: Signal, values: Values) -> bool:
    return bool(np.median(abs(values[pv] - values[sp])) < _NEAR * np.ptp(values[pv])) and _rests_more(sp, pv)


def _left_by_a_controller(op: np.ndarray, pv: np.ndarray, error: np.ndarray) -> tuple[float, float]:
    """The share of OP's moves that PI control leaves, and the sign of its gain."""
    moves, terms = np.diff(op), np.column_stack([-np.diff(pv), (error[1:] + error[:-1]) / 2, np.diff(error)])
    weights = np.linalg.lstsq(terms, moves)[0]
    return float(np.mean((moves - terms @ weights) ** 2) / np.mean(moves**2)), float(np.sign(weights[1]))


def _left_by_a_lag(pv: np.ndarray, op: np.ndarray) -> float:
    """The share of PV's variance that the best first-order response leaves, from any starting state."""
    least, steps, pv = 1.0, np.arange(_POINTS), (pv - pv.mean()) / pv.std()
    for kept in np.exp(-1 / _LAGS):
        lagged = lfilter([1 - kept], [1, -kept], (op - op[0]) / np.ptp(op))
        for delay in _DELAYS:
            terms = np.column_stack([lagged[np.maximum(steps - delay, 0)], np.ones(_POINTS), kept**steps])
            least = min(least, float(np.var(pv - terms @ np.linalg.lstsq(terms, pv)[0])))
    return least
