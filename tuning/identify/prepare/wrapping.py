"""Undo the wrap of an angle or a counter."""

import math
from dataclasses import replace

import numpy as np

from tuning.logs.trend import Trend

# A wrap jumps by most of PV's range, and PV's other steps are far smaller.
_WRAP, _ORDINARY = 0.7, 0.3
# A PV that goes right round leaves none of so many bands of its range empty, as a square wave does.
_BANDS = 5
# An angle's and an encoder's turns are so particular that a jump by one is a wrap, however little PV travels.
_PARTICULAR_TURNS = (360.0, math.tau, *(2.0**bits for bits in range(10, 33)))
_USUAL_TURNS = (*_PARTICULAR_TURNS, 100.0, *(2.0**bits for bits in range(10)))
# The jumps measure the turn to within this share.
_TOLERANCE = 0.03
_LEAST_READINGS = 20


def unwrapped_trend(trend: Trend) -> tuple[Trend, float]:
    """With the turn, or 0. A new setpoint is taken to lie the way that PV then went."""
    pv, turn = unwrapped(trend.pv)
    if not turn:
        return trend, 0.0
    if trend.sp is None:
        return replace(trend, pv=pv), turn
    # Each row looks to the end of its setpoint's hold, where PV has come nearest.
    ends = np.flatnonzero(np.append(np.diff(trend.sp) != 0, True))
    rows = np.arange(len(pv))
    reached = np.interp(ends[np.searchsorted(ends, rows)], rows[np.isfinite(pv)], pv[np.isfinite(pv)])
    return replace(trend, pv=pv, sp=trend.sp + turn * np.round((reached - trend.sp) / turn)), turn


def unwrapped(pv: np.ndarray) -> tuple[np.ndarray, float]:
    """PV, and the turn at which it wrapped; 0 if it did not."""
    rows = np.flatnonzero(np.isfinite(pv))
    values = pv[rows]
    if len(values) < _LEAST_READINGS or not (span := np.ptp(values)):
        return pv, 0.0
    steps = np.diff(values)
    wraps = abs(steps) > _WRAP * span
    if not wraps.any() or (abs(steps[~wraps]) > _ORDINARY * span).any() or wraps.all():
        return pv, 0.0
    # PV runs on the way it was going, which is against the jump.
    at = np.flatnonzero(wraps)
    usual_step = np.interp(at, np.flatnonzero(~wraps), steps[~wraps])
    turns = abs(steps[at] - usual_step)
    turn = float(np.median(turns))
    are_alike = np.ptp(turns) < 2 * _TOLERANCE * turn + abs(usual_step).max()
    if turn < (1 - _TOLERANCE) * span or not are_alike or not _runs_on(steps, at):
        return pv, 0.0
    usual = min(_USUAL_TURNS, key=lambda usual: abs(usual / turn - 1))
    turn = usual if abs(usual / turn - 1) < _TOLERANCE else turn
    result = pv.copy()
    result[rows[1:]] -= turn * np.cumsum(wraps * np.sign(steps))
    # A spike, or a quick process that steps back to where it began, goes nowhere new.
    goes_round = (
        np.ptp(result[rows]) > (1 + 2 * _TOLERANCE) * turn and np.histogram(values, _BANDS)[0].min() > 1
    )
    return (result, turn) if goes_round or _crosses_an_end(values, turn) else (pv, 0.0)


def _crosses_an_end(values: np.ndarray, turn: float) -> bool:
    """Whether PV fills an angle's scale, from 0 or about it, and is alive on both sides of the jumps."""
    fits_the_scale = any(low <= values.min() and values.max() <= low + turn for low in (0, -turn / 2))
    is_high = values > (values.min() + values.max()) / 2
    is_alive = min(len(np.unique(values[side])) for side in (is_high, ~is_high)) > _BANDS
    return turn in _PARTICULAR_TURNS and fits_the_scale and is_alive


def _runs_on(steps: np.ndarray, wraps: np.ndarray, reach: int = 5) -> bool:
    """Whether, at some wrap, PV was heading out of its range before it and heads on after it."""
    before = np.array([steps[max(k - reach, 0) : k].sum() for k in wraps])
    after = np.array([steps[k + 1 : k + 1 + reach].sum() for k in wraps])
    return bool(np.any((before * steps[wraps] < 0) & (after * steps[wraps] < 0)))
