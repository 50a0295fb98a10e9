"""Cut a log where it breaks off: between tests, and around a reading with a stray stamp."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tuning.identify.prepare.segment import Segment
from tuning.logs.trend import Trend

# In usual spans between rows. Anything shorter is a few lost rows, and is bridged.
_LONG = 20
# Of the time that the rest of the log covers. Where tags are stored on change a quiet spell is no gap, so it
# must dwarf the rest. A steady logger's gap may hide anything, and surely does if OP moved in it.
_DWARFING, _HIDING, _HIDING_A_MOVE = 3.0, 0.5, 0.05
# A steady logger keeps this share of its spans under so many usual ones.
_STEADY_SHARE, _STEADY_SPAN = 0.97, 2.5
# Shares of their ranges by which PV and OP may differ across a gap and count as unchanged.
_UNCHANGED = 0.05


def unbroken_segments(trend: Trend, start: float) -> list[Segment]:
    """`start` is the time of the trend's first row in the whole log."""
    spans = np.diff(trend.time)
    if np.isnan(trend.op).all():
        return []
    if not len(spans):
        return [Segment(trend, start, float(trend.op[0]))]
    usual = float(np.median(spans))
    steady = bool(np.mean(spans < _STEADY_SPAN * usual) >= _STEADY_SHARE)
    breaks = dwarfing_gaps(spans)
    if steady:
        long = spans > _LONG * usual
        moved = abs(np.diff(trend.op)) > _UNCHANGED * (np.nanmax(trend.op) - np.nanmin(trend.op))
        breaks |= long & (spans > np.where(moved, _HIDING_A_MOVE, _HIDING) * spans[~long].sum())
    segments = []
    for first, stop in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(trend.time)]):
        if first and _ends_a_quiet_spell(trend, first, steady):
            # The last stored row still held just before the move, and is the test's only baseline.
            time = np.append(0, usual + trend.time[first:stop] - trend.time[first])
            part = replace(trend.rows(first - 1, stop), time=time)
            segments.append(Segment(part, start + trend.time[first] - usual, float(part.op[0])))
        elif (seen := np.isfinite(trend.op[first:stop])).any():
            first += int(seen.argmax())
            segments.append(
                Segment(trend.rows(first, stop), start + trend.time[first], float(trend.op[first]))
            )
    return segments


def dwarfing_gaps(spans: np.ndarray) -> np.ndarray:
    """The first span that dwarfs all shorter ones together, and every longer one."""
    ordered = np.sort(spans)
    dwarfs = ordered[1:] > _DWARFING * np.cumsum(ordered)[:-1]
    dwarfs[: len(dwarfs) // 2] = False
    return (spans >= ordered[1:][dwarfs].min(initial=np.inf)) & (spans > _LONG * np.median(spans))


def _ends_a_quiet_spell(trend: Trend, row: int, steady: bool) -> bool:
    """Whether that row was stored because OP moved just then."""
    if not abs(trend.op[row] - trend.op[row - 1]) > 0:
        return False
    if np.isnan(trend.pv[row]):
        return True
    pv_range = np.nanmax(trend.pv) - np.nanmin(trend.pv)
    return not steady and abs(trend.pv[row] - trend.pv[row - 1]) <= _UNCHANGED * pv_range
