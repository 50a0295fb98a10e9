"""Recognise a relay test, and read its limit cycle (Åström and Hägglund, Automatica 20, 1984)."""

from dataclasses import asdict, dataclass
from typing import NamedTuple, cast

import numpy as np

from tuning.identify.prepare.cleaning import quantum_of
from tuning.identify.prepare.feedback import setpoint_of
from tuning.identify.prepare.segment import Segment
from tuning.results.process import CycleFigures

# A switch crosses more than half of OP's range, and the switches make up most of its travel.
_SWITCH, _SHARE_OF_TRAVEL = 0.55, 0.6
# So many of the switches come when PV first passes their threshold, give or take that share of the amplitude.
_AT_THRESHOLD_SHARE, _NEAR = 0.75, 0.1
# So many of the halves must turn PV the same way for that to be the process's sign.
_AGREEING = 0.8
# A relay that never came back waited at least so many times as long as its first pulse lasted.
_WAITED = 5
# So many switches enclose one whole cycle.
_LEAST_SWITCHES = 3


@dataclass(frozen=True)
class Cycle:
    """Amplitudes are half of peak to peak. `ultimate_gain` is the describing function's 4d/(πa)."""

    amplitude: float
    period: float
    op_amplitude: float
    hysteresis: float
    ultimate_gain: float
    cycles: int

    def to_dict(self) -> CycleFigures:
        return cast(CycleFigures, asdict(self))


class Relay(NamedTuple):
    """`sign` is the process's, where the relay shows it. `shortest_half` is the usual one, in seconds."""

    cycle: Cycle
    sign: float
    shortest_half: float


def find_relay(segment: Segment) -> Relay | None:
    """Where OP jumps between two levels each time that PV first passes a threshold."""
    trend, sp = segment.trend, setpoint_of(segment)
    error = segment.unbroken_pv - (0 if sp is None else sp)
    moves = np.diff(trend.op)
    switches = np.flatnonzero(abs(moves) > _SWITCH * np.ptp(trend.op)) + 1
    if (
        len(switches) < _LEAST_SWITCHES
        or abs(moves[switches - 1]).sum() < _SHARE_OF_TRAVEL * abs(moves).sum()
    ):
        return None
    up = moves[switches - 1] > 0
    if (up[1:] == up[:-1]).any():
        return None
    halves = np.split(error, switches)[1:-1]
    highs, lows = np.array([h.max() for h in halves]), np.array([h.min() for h in halves])
    amplitude = np.median(np.maximum(highs[1:], highs[:-1]) - np.minimum(lows[1:], lows[:-1])) / 2
    crossed = (error[switches] + error[switches - 1]) / 2
    thresholds = np.where(up, np.median(crossed[up]), np.median(crossed[~up]))
    near = max(_NEAR * amplitude, quantum_of(trend.pv[np.isfinite(trend.pv)]))
    slack = abs(error[switches] - error[switches - 1]) / 2 + near
    on_threshold = abs(crossed - thresholds) <= slack
    lasted = np.diff(trend.time[switches])
    if (
        not amplitude
        or on_threshold.mean() < _AT_THRESHOLD_SHARE
        or _is_timed(halves, thresholds[1:], on_threshold)
    ):
        return None
    op_amplitude = np.median(abs(moves[switches - 1])) / 2
    cycle = Cycle(
        amplitude=amplitude,
        period=np.median(trend.time[switches[2:]] - trend.time[switches[:-2]]),
        op_amplitude=op_amplitude,
        hysteresis=np.ptp(thresholds) / 2,
        ultimate_gain=4 * op_amplitude / (np.pi * amplitude),
        cycles=(len(switches) - 1) // 2,
    )
    shortest_half = min(float(np.median(lasted[k::2])) for k in (0, 1))
    return Relay(cycle, _sign(halves, crossed[1:], up[:-1]), shortest_half)


def _is_timed(halves: list[np.ndarray], thresholds: np.ndarray, on_threshold: np.ndarray) -> bool:
    """Whether the clock foretells the switches better than PV does. Each is counted in rows."""
    passed = [
        (half - level) * (level - half.mean()) >= 0 for half, level in zip(halves, thresholds, strict=True)
    ]
    by_pv = [np.sum(rows[np.argmin(rows) :]) for rows in passed]
    by_clock = np.concatenate([abs(np.diff([len(half) for half in halves[k::2]])) for k in (0, 1)])
    if not len(by_clock):
        return bool(np.mean(by_pv) > len(halves[0]) / 10)
    return bool(np.mean(by_pv) > by_clock.mean() + 0.5 or (not by_clock.any() and not on_threshold.all()))


def _sign(halves: list[np.ndarray], ends: np.ndarray, high: np.ndarray) -> float:
    """Each half ends with PV on its way to where that OP drives it."""
    votes = np.sign(ends - [half.mean() for half in halves]) * np.where(high, 1, -1)
    return float(np.sign(votes.mean())) if abs(votes.mean()) >= 2 * _AGREEING - 1 else 0.0


def never_cycled(segment: Segment, noise: float) -> bool:
    """OP went to one side of its start, then for good to the other, and PV never came back."""
    time, steps, pv = segment.trend.time, segment.op_steps, segment.unbroken_pv
    rows = np.flatnonzero(steps)
    if len(rows) != 2 or steps[rows[0]] * (steps[rows[0]] + steps[rows[1]]) >= 0:
        return False
    first, second = time[rows]
    after = pv[rows[1] :] - np.median(pv[: rows[0] + 1])
    return bool(
        time[-1] - second > _WAITED * (second - first) and (after.min() > noise or after.max() < -noise)
    )
