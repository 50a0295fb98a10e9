"""Recognise a loop that cycles steadily under P control, as it does at its ultimate gain."""

import numpy as np

from tuning.identify.prepare.feedback import setpoint_of
from tuning.identify.prepare.oscillation import find_oscillation
from tuning.identify.prepare.relay import Cycle
from tuning.identify.prepare.segment import Segment

_MAX_ROWS = 50_000
# The autocorrelation a period on, Thornhill's regularity, and the RMS in sigmas of noise, of a clean cycle.
_STRENGTH, _REGULARITY, _ABOVE_NOISE = 0.8, 2, 4
# The correlation of OP with the error under P control; integral action shifts its phase.
_IN_STEP = 0.97
# Mean deviation over RMS is 0.90 for a sine and 1 for a square wave, which a sticking valve makes.
_SQUARE_FROM = 0.945
# A steady cycle's second half is within this factor of its first.
_STEADY = 1.6
# Someone who seeks the ultimate gain raises Kc by at least this factor on the way.
_RAISED = 1.2
_PARTS = 8


def steady_cycle(segment: Segment, noise: float) -> Cycle | None:
    step, error, op = _evenly(segment)
    error, op = error[len(error) // 4 :], op[len(op) // 4 :]
    found = find_oscillation(error, least_crossings=4)
    if not found or found.strength < _STRENGTH or found.regularity < _REGULARITY:
        return None
    match = _correlation(error, op)
    if (
        error.std() < _ABOVE_NOISE * noise
        or abs(match) < _IN_STEP
        or _is_squarish(error)
        or not _is_steady(error)
    ):
        return None
    amplitude, op_amplitude = np.sqrt(2) * error.std(), np.sqrt(2) * op.std()
    period = found.period * step
    cycles = int(segment.trend.time[-1] / period)
    return Cycle(amplitude, period, op_amplitude, 0.0, match * op_amplitude / amplitude, cycles)


def gain_was_raised(segment: Segment) -> bool:
    """Whether the log shows the search for the ultimate gain: P control throughout, ending stronger."""
    _, error, op = _evenly(segment)
    parts = zip(np.array_split(error, _PARTS), np.array_split(op, _PARTS), strict=True)
    gains = [op.std() / error.std() for error, op in parts if abs(_correlation(error, op)) > _IN_STEP]
    return len(gains) > 1 and bool(gains[-1] > _RAISED * gains[0])


def _evenly(segment: Segment) -> tuple[float, np.ndarray, np.ndarray]:
    time, sp = segment.trend.time, setpoint_of(segment)
    even = np.linspace(0, time[-1], min(len(time), _MAX_ROWS))
    error = (0 if sp is None else sp) - segment.unbroken_pv
    return even[1], np.interp(even, time, error), np.interp(even, time, segment.trend.op)


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if a.std() and b.std() else 0.0


def _is_squarish(error: np.ndarray) -> bool:
    return bool(np.mean(abs(error - error.mean())) > _SQUARE_FROM * error.std())


def _is_steady(error: np.ndarray) -> bool:
    first, second = (half.std() for half in np.array_split(error, 2))
    return bool(first / _STEADY < second < first * _STEADY)
