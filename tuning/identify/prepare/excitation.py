"""What excited a loop that is in automatic. With none of these, its data shows only the controller."""

import numpy as np

from tuning.identify.prepare.cleaning import runs_of
from tuning.identify.prepare.feedback import setpoint_of
from tuning.identify.prepare.segment import Segment

# In sigmas of PV's noise.
_CLEAR_SETPOINT_MOVE, _CLEAR_START = 3, 20
# At a start-up the error begins at about its largest, and stays under this share of that in the second half.
_NEARLY_LARGEST, _ON_ITS_WAY = 0.8, 0.7
# Shares of PV's travel: what it may still move from one eighth of the log to the next, and still have to go.
_AT_REST, _THERE = 0.03, 0.15
# A kick is this share of OP's range, and so many times its usual moves.
_KICK, _KICK_OVER_USUAL = 0.15, 12
# A hand holds OP for at least so many rows, and so many times as long as the controller does.
_HELD_ROWS, _HELD_OVER_USUAL = 20, 10
# Shares of a spell in manual that are kept before and after it.
_BEFORE, _AFTER = 0.25, 0.5
# PV gave no cause if it moved by less than so many times its larger usual steps.
_QUIET = 4


def setpoint_moves(segment: Segment, noise: float) -> bool:
    sp = setpoint_of(segment)
    if sp is None:
        return False
    error = sp - segment.unbroken_pv
    # In manual the setpoint may track PV, or stand far from it.
    controlled = np.ones(len(sp), bool) if segment.trend.auto is None else segment.trend.auto != 0
    if not controlled.any():
        return False
    return bool(np.ptp(sp[controlled]) > max(error[controlled].std(), _CLEAR_SETPOINT_MOVE * noise))


def starts_up(segment: Segment, noise: float) -> bool:
    """Whether the log begins far from where PV is then brought: at a setpoint step, or from cold."""
    pv, sp = segment.unbroken_pv, setpoint_of(segment)
    half = int(np.searchsorted(segment.trend.time, segment.trend.time[-1] / 2))
    error = abs(pv - (np.median(pv[half:]) if sp is None else sp))
    first = float(np.median(error[:3]))
    is_far = first > max(_CLEAR_START * noise, _NEARLY_LARGEST * error.max())
    return bool(is_far and error[half:].max() < _ON_ITS_WAY * first)


def arrives(segment: Segment) -> bool:
    """Whether PV has reached its setpoint by the end of a start-up, or at least come to rest."""
    pv, sp = segment.unbroken_pv, setpoint_of(segment)
    *_, before, last = (part.mean() for part in np.array_split(pv, min(8, len(pv))))
    travel = abs(last - pv[0])
    return bool(
        abs(last - before) < _AT_REST * travel or (sp is not None and abs(last - sp[-1]) < _THERE * travel)
    )


def is_kicked(segment: Segment) -> bool:
    """Whether OP jumps where PV gave no cause: at a bump, or at a setpoint step that was not logged."""
    moves, changes = segment.op_steps[1:], np.diff(segment.unbroken_pv)
    with_pv = np.column_stack([changes, np.append(0, changes[:-1])])
    left = abs(moves - with_pv @ np.linalg.lstsq(with_pv, moves)[0])
    kick = int(left.argmax())
    quiet_pv = abs(changes[max(kick - 1, 0) : kick + 1]).max() < _QUIET * np.quantile(abs(changes), 0.9)
    least = max(_KICK * segment.op_span, _KICK_OVER_USUAL * np.quantile(left, 0.9))
    return bool(quiet_pv and left[kick] > least)


def bumped_rows(segment: Segment) -> list[slice]:
    """The spells in manual in which OP was stepped, with some of the control around them."""
    trend, steps = segment.trend, abs(segment.op_steps)
    _, lengths = runs_of(trend.op)
    held = np.repeat(lengths >= max(_HELD_ROWS, _HELD_OVER_USUAL * np.median(lengths)), lengths)
    manual = held if trend.auto is None else np.where(np.isnan(trend.auto), held, trend.auto == 0)
    stepped = manual & np.append(False, manual[:-1]) & (steps > _KICK * segment.op_span)
    if trend.auto is not None:  # the log vouches for a step that is made while going to manual
        stepped |= (trend.auto == 0) & (steps > _KICK * segment.op_span)
    spells: list[slice] = []
    for first, stop in np.flatnonzero(np.diff(manual, prepend=False, append=False)).reshape(-1, 2).tolist():
        if stepped[first:stop].any():
            begins, ends = trend.time[first], trend.time[stop - 1]
            margins = [begins - _BEFORE * (ends - begins), ends + _AFTER * (ends - begins)]
            first, stop = np.searchsorted(trend.time, margins).tolist()
            if spells and first <= spells[-1].stop:
                first = spells.pop().start
            spells.append(slice(first, min(stop + 1, len(manual))))
    return spells
