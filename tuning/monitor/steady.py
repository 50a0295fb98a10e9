"""The segments of routine data in which a loop is under control, and the steadiest of them."""

import numpy as np

from tuning.monitor.resampling import Resampled, segments
from tuning.monitor.service_faults import SATURATED

LEAST_ROWS = 150
_MOST_ROWS = 200_000
# With no setpoint logged, the data is cut in so many parts, of which most should hold no change of it.
_PARTS = 12
# The whole has little more spread than a part, unless its level moves.
_ONE_LEVEL = 1.5


def controlled_runs(even: Resampled) -> list[slice]:
    """Those in automatic with a live PV, and OP off its limits."""
    pinned = even.at_limit & even.op_resting if even.at_limit.mean() < SATURATED else even.at_limit
    return [slice(*run) for run in segments(~(even.manual | even.frozen | even.missing | pinned)).tolist()]


def steadiest(even: Resampled, runs: list[slice]) -> slice:
    """The longest run; or of that, a long enough part at one setpoint."""
    run = max(runs, key=lambda run: run.stop - run.start, default=slice(0, 0))
    part = _at_one_setpoint(even.sp, run) if even.sp is not None else _typical_part(even.pv, run)
    return slice(max(part.start, part.stop - _MOST_ROWS), part.stop)


def _at_one_setpoint(sp: np.ndarray, run: slice) -> slice:
    edges = np.concatenate([[run.start], run.start + 1 + np.flatnonzero(np.diff(sp[run])), [run.stop]])
    longest = int(np.argmax(np.diff(edges)))
    first, stop = edges[longest : longest + 2].tolist()
    if stop - first < max(2 * LEAST_ROWS, (run.stop - run.start) / 20):
        return run
    settling = (stop - first) // 8 if first else 0
    return slice(first + settling, stop)


def _typical_part(pv: np.ndarray, run: slice) -> slice:
    """The whole run if PV keeps one level through it; else a part with less spread than most."""
    count = min(_PARTS, (run.stop - run.start) // (3 * LEAST_ROWS))
    if count < 2:
        return run
    edges = np.linspace(run.start, run.stop, count + 1).astype(int).tolist()
    parts = sorted(map(slice, edges[:-1], edges[1:]), key=lambda part: pv[part].std())
    typical = parts[(count - 1) // 3]
    return run if pv[run].std() < _ONE_LEVEL * pv[typical].std() else typical
