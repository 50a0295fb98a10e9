"""Undo the wrap of an angle or a counter."""

import math

import numpy as np

# A wrap jumps by most of PV's range, and PV's other steps are far smaller.
_WRAP, _ORDINARY = 0.7, 0.3
# PV passes through its whole range between wraps, so none of so many bands is empty; a square wave's are.
_BANDS = 5
_USUAL_TURNS = (360.0, math.tau, 100.0, *(2.0**bits for bits in range(33)))
# The jumps measure the turn to within this share.
_TOLERANCE = 0.03
_LEAST_READINGS = 20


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
    is_one_turn = turn >= (1 - _TOLERANCE) * span and are_alike
    if not is_one_turn or np.histogram(values, _BANDS)[0].min() < 2:
        return pv, 0.0
    usual = min(_USUAL_TURNS, key=lambda usual: abs(usual / turn - 1))
    turn = usual if abs(usual / turn - 1) < _TOLERANCE else turn
    result = pv.copy()
    result[rows[1:]] -= turn * np.cumsum(wraps * np.sign(steps))
    # A spike, or a quick process that steps back to where it began, goes nowhere new.
    if np.nanmax(result) - np.nanmin(result) < (1 + 2 * _TOLERANCE) * turn or not _runs_on(steps, at):
        return pv, 0.0
    return result, turn


def _runs_on(steps: np.ndarray, wraps: np.ndarray, reach: int = 5) -> bool:
    """Whether, at some wrap, PV was heading out of its range before it and heads on after it."""
    before = np.array([steps[max(k - reach, 0) : k].sum() for k in wraps])
    after = np.array([steps[k + 1 : k + 1 + reach].sum() for k in wraps])
    return bool(np.any((before * steps[wraps] < 0) & (after * steps[wraps] < 0)))
