"""Faults in how the logged OP is timed against PV: a step drawn as a ramp, and PV that moves first."""

from dataclasses import replace

import numpy as np

from tuning.identify.prepare.cleaning import last_decimal, noise_level
from tuning.identify.prepare.recognition import move_rows
from tuning.identify.prepare.segment import Segment

# Straight lines between stored points have corners in this share of the rows at most. More than the second
# figure would be no step test.
_FEW_CORNERS, _MOST_CORNERS = 0.1, 200
# PV has set off if it moves by so many sigmas of its noise, and by this share of its answer to that move.
_SIGMAS, _SHARE_OF_ANSWER = 6, 0.05


def with_op_held(segment: Segment) -> Segment | None:
    """OP as steps, if it consists of straight lines, as when an export joins its stored points."""
    op = segment.trend.op
    corners = _corners(segment.trend.time, op, max(1.01 * last_decimal(op), 1e-9 * segment.op_span))
    if not corners:
        return None
    held = np.repeat(op[corners], np.diff(corners, append=len(op)))
    if abs(held - op).max() <= abs(segment.op_steps).max():
        return None
    return replace(segment, trend=replace(segment.trend, op=held))


def _corners(time: np.ndarray, values: np.ndarray, tolerance: float) -> list[int]:
    """The rows between which the values are straight (Douglas and Peucker, 1973); none if they are many."""
    corners, pending = [0], [len(values) - 1]
    while pending:
        if len(corners) + len(pending) > min(_FEW_CORNERS * len(values), _MOST_CORNERS):
            return []
        ends, rows = [corners[-1], pending[-1]], slice(corners[-1], pending[-1] + 1)
        off_line = abs(values[rows] - np.interp(time[rows], time[ends], values[ends]))
        if off_line.max() > tolerance:
            pending.append(corners[-1] + int(off_line.argmax()))
        else:
            corners.append(pending.pop())
    return corners


def pv_leads_op(segment: Segment) -> bool:
    """Whether PV sets off before every one of OP's steps, each time the way that the step goes."""
    pv, rows = segment.unbroken_pv, move_rows(segment.op_steps)
    rows = rows[rows >= 3]
    if len(rows) < 2:  # before a single step, anything else may have moved PV
        return False
    answers = np.array([np.ptp(part) for part in np.split(pv, rows)[1:]])
    least = np.maximum(_SIGMAS * noise_level(pv), _SHARE_OF_ANSWER * answers)
    longest = np.diff(rows, prepend=0).min() // 3
    for early in np.unique(np.geomspace(1, max(longest, 1), 12).astype(int)).tolist():
        last = rows - 1
        recent, before = pv[last] - pv[last - early], pv[last - early] - pv[(last - 2 * early).clip(min=0)]
        ways = np.sign(recent * segment.op_steps[rows])
        if (abs(recent) > least + 2 * abs(before)).all() and abs(ways.sum()) == len(rows):
            return True
    return False
