"""Find the test that is running at the end of a trend: steps of OP in manual, or of SP in automatic."""

from typing import NamedTuple

import numpy as np

from tuning.identify.prepare.cleaning import runs_of
from tuning.logs.trend import Trend
from tuning.monitor.mining import setpoint_step_rows
from tuning.monitor.resampling import Resampled, on_even_grid

# So many brief values in a row are a controller's, and an OP with no more levels than the second is a hand's.
_BRIEF_IN_A_ROW, _FEW_LEVELS = 5, 12
# Of OP's range in manual: a smaller move is a trim.
_STEP = 0.1
# Moves within so many rows are one: a ramp, or a number that was typed twice.
_ONE_MOVE = 3
# Rows of rest that are kept before the first step, at the least.
_BASELINE = 30


class RunningTest(NamedTuple):
    """`times` are those of the steps. `levels` has what is stepped before the first, and after each."""

    trend: Trend
    times: list[float]
    levels: list[float]
    in_manual: bool

    @property
    def held_for(self) -> float:
        return float(self.trend.time[-1] - self.times[-1])

    def until(self, seconds: float) -> Trend:
        return self.trend.rows(0, int(np.searchsorted(self.trend.time, seconds, "right")))


def running_test(trend: Trend) -> RunningTest:
    """With no step so far, it has the whole trend."""
    even = on_even_grid(trend)
    since, in_manual = _present_mode(even)
    values = even.op if in_manual or even.sp is None else even.sp
    found = _op_step_rows(even.op, since) if in_manual else [k for k in setpoint_step_rows(even) if k > since]
    rows = [row for row, last in zip(found, [-_ONE_MOVE, *found], strict=False) if row - last > _ONE_MOVE]
    if not rows:
        return RunningTest(trend, [], [float(values[-1])], in_manual)
    baseline = max(_BASELINE, min(rows[0] - since, (len(values) - rows[0]) // 2))
    first = int(np.searchsorted(trend.time, (rows[0] - baseline) * even.step))
    return RunningTest(
        trend.rows(first, len(trend.time)),
        [float(row * even.step - trend.time[first]) for row in rows],
        values[[*(row - 1 for row in rows), -1]].tolist(),
        in_manual,
    )


def _present_mode(even: Resampled) -> tuple[int, bool]:
    """The row since which the loop is in its present mode, and whether that is manual."""
    manual = even.auto == 0 if even.auto is not None else _seems_manual(even)
    changes = np.flatnonzero(manual != manual[-1])
    return int(changes[-1]) + 1 if len(changes) else 0, bool(manual[-1])


def _seems_manual(even: Resampled) -> np.ndarray:
    """A value that was set a moment ago has not been held for long yet, so a few brief ones are allowed."""
    starts, lengths = runs_of(even.op)
    if len(np.unique(even.op)) <= _FEW_LEVELS:
        return np.ones(len(even.op), bool)
    is_brief = ~even.op_resting[starts] | even.at_limit[starts]
    _, counts = runs_of(is_brief.astype(float))
    is_controlled = is_brief & np.repeat(counts >= _BRIEF_IN_A_ROW, counts)
    return np.repeat(~is_controlled, lengths)


def _op_step_rows(op: np.ndarray, since: int) -> list[int]:
    """A step may be made in the same moment as the change to manual."""
    first = max(since - 1, 0)
    moves = abs(np.diff(op[first:]))
    under_control = abs(np.diff(op[max(first - _BASELINE, 0) : first + 1])).max(initial=0)
    moves[:1] *= moves[:1] > 2 * under_control  # or else it is the controller's last move
    return (first + 1 + np.flatnonzero(moves > _STEP * moves.max(initial=0))).tolist()
