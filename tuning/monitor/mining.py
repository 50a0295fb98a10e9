"""Find the segments of routine data that can be fitted: bumps in manual, and setpoint steps in automatic."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tuning.logs.trend import Trend
from tuning.monitor.resampling import Resampled, on_even_grid, segments
from tuning.results.analysis import LogAnalysis

MOST_FITTED = 20
_LEAST_PROMISE = 4.0
_LONGEST_HOLD = 4000
_MOST_EVENTS = 500
# Of the gain: the widest interval that still says something of it.
_WIDEST_GAIN = 0.6


class Candidate(NamedTuple):
    """Seconds into the trend. `promise` is the size of PV's move over its noise."""

    start: float
    end: float
    kind: str
    promise: float


def find_candidates(trend: Trend) -> list[Candidate]:
    """The most promising first."""
    even = on_even_grid(trend)
    found = []
    for kind, windows in (("bump", _bumps(even)), ("setpoint", _setpoint_steps(even))):
        for first, stop in _merged(windows):
            rows = slice(first, stop)
            out_of_service = even.missing[rows] | even.frozen[rows] | even.at_limit[rows]
            promise = float(np.diff(np.quantile(even.pv[rows], [0.03, 0.97]))[0]) / (even.noise or 1e-12)
            if out_of_service.mean() < 0.25 and promise > _LEAST_PROMISE:
                found.append(Candidate(first * even.step, (stop - 1) * even.step, kind, promise))
    return sorted(found, key=lambda candidate: -candidate.promise)


def excerpt(trend: Trend, candidate: Candidate) -> Trend:
    first = int(np.searchsorted(trend.time, candidate.start * (1 + 1e-12), "right")) - 1
    return trend.rows(
        first, max(first + 2, int(np.searchsorted(trend.time, candidate.end * (1 + 1e-12), "right")))
    )


def is_worth_filing(result: LogAnalysis) -> bool:
    """Nobody watched this test, so its model must be sure of the gain as well as usable."""
    model, fit = result["model"], result["fit"]
    if not (result["recommended"] and model and fit) or fit["grade"] == "poor":
        return False
    low, high = model["intervals"]["gain"]
    return low is not None and high is not None and high - low < _WIDEST_GAIN * abs(model["gain"])


def _bumps(even: Resampled) -> Iterator[tuple[int, int]]:
    """Within a spell in manual, from a while before each step to a while after it."""
    for first, stop in segments(even.manual).tolist()[-_MOST_EVENTS:]:
        moves = np.diff(even.op[max(first - 1, 0) : stop])
        rows = np.flatnonzero(moves) + max(first, 1)
        # Going to manual is itself no test, unless OP is stepped in the same breath.
        jitter = np.quantile(abs(np.diff(even.op[max(first - 200, 0) : first])), 0.95) if first > 10 else 0
        rows = rows[(rows > first) | (abs(moves[0]) > 4 * jitter)] if len(rows) else rows
        for row in rows[-_MOST_EVENTS:].tolist():
            end = min(stop, row + _LONGEST_HOLD)
            start = max(first if row - first > 10 else row - (end - row) // 4, row - _LONGEST_HOLD // 2, 0)
            if end - row >= 10:
                yield start, end


def setpoint_step_rows(even: Resampled) -> list[int]:
    """The first row after each step in automatic. A remote setpoint's usual moves are no steps."""
    if even.sp is None:
        return []
    jumps = np.diff(even.sp)
    moving = abs(jumps[jumps != 0])
    least = max(3 * even.noise, 10 * float(np.median(moving)) if len(moving) > len(jumps) / 10 else 0)
    return (np.flatnonzero((abs(jumps) > least) & ~even.manual[1:] & ~even.manual[:-1]) + 1).tolist()


def _setpoint_steps(even: Resampled) -> Iterator[tuple[int, int]]:
    """From before each step until well after PV has followed it."""
    if even.sp is None:
        return
    jumps = np.diff(even.sp)
    for row in setpoint_step_rows(even)[-_MOST_EVENTS:]:
        ahead = slice(row, row + 10 * _LONGEST_HOLD)
        followed = (even.pv[ahead] - even.sp[row - 1]) / jumps[row - 1] > 0.7
        response = max(int(np.argmax(followed)) if followed.any() else len(followed) // 10, 10)
        start, end = max(0, row - 4 * response), min(len(even.pv), row + 10 * response)
        if end - row >= 20:
            yield start, end


def _merged(windows: Iterator[tuple[int, int]]) -> list[list[int]]:
    merged: list[list[int]] = []
    for first, stop in sorted(windows):
        if merged and first <= merged[-1][1] and stop - merged[-1][0] < 10 * max(_LONGEST_HOLD, stop - first):
            merged[-1][1] = max(merged[-1][1], stop)
        else:
            merged.append([first, stop])
    return merged
