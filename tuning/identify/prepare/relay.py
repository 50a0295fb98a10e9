"""Recognise a relay test, and read its limit cycle."""

from dataclasses import dataclass

import numpy as np

from tuning.identify.prepare.cleaning import quantum_of
from tuning.logs import Trend


@dataclass(frozen=True)
class Cycle:
    """Amplitudes are half of peak to peak. `ultimate_gain` is the describing function's 4d/(πa)."""

    amplitude: float
    period: float
    op_amplitude: float
    hysteresis: float
    ultimate_gain: float
    cycles: int


def relay_cycle(trend: Trend) -> Cycle | None:
    """The cycle, where OP jumps between two levels each time that PV first passes a threshold."""
    known = np.isfinite(trend.pv)
    error = np.interp(trend.time, trend.time[known], trend.pv[known])
    if trend.sp is not None and np.isfinite(trend.sp).all():
        error = error - trend.sp
    moves = np.diff(trend.op)
    switches = np.flatnonzero(abs(moves) > 0.55 * np.ptp(trend.op)) + 1
    if len(switches) < 3 or abs(moves[switches - 1]).sum() < 0.6 * abs(moves).sum():
        return None
    up = moves[switches - 1] > 0
    if (up[1:] == up[:-1]).any():
        return None
    halves = np.split(error, switches)[1:-1]
    highs, lows = np.array([h.max() for h in halves]), np.array([h.min() for h in halves])
    amplitude = np.median(np.maximum(highs[1:], highs[:-1]) - np.minimum(lows[1:], lows[:-1])) / 2
    crossed = (error[switches] + error[switches - 1]) / 2
    thresholds = np.where(up, np.median(crossed[up]), np.median(crossed[~up]))
    near = max(0.1 * amplitude, quantum_of(trend.pv[known]))
    slack = abs(error[switches] - error[switches - 1]) / 2 + near
    # An operator's square wave leaves PV resting at the level where it is switched; a relay does not.
    away = (
        abs(half - level) > 0.1 * amplitude for half, level in zip(halves, error[switches[1:]], strict=True)
    )
    resting = [np.argmax(flags[::-1]) / len(flags) if flags.any() else 1 for flags in away]
    rests = np.median(resting) > 0.35 and near < 0.3 * amplitude
    if np.mean(abs(crossed - thresholds) <= slack) < 0.75 or rests or not amplitude:
        return None
    op_amplitude = np.median(abs(moves[switches - 1])) / 2
    return Cycle(
        amplitude=amplitude,
        period=np.median(trend.time[switches[2:]] - trend.time[switches[:-2]]),
        op_amplitude=op_amplitude,
        hysteresis=np.ptp(thresholds) / 2,
        ultimate_gain=4 * op_amplitude / (np.pi * amplitude),
        cycles=(len(switches) - 1) // 2,
    )
