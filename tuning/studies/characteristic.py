"""A valve's installed characteristic from a test at several levels, with no shape assumed.

PV = G(s)·f(OP), where f is straight between the levels. For given dynamics that is linear in f's slopes, so
only G's two lags and dead time are searched for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tuning.errors import LoopwrightError
from tuning.identify.adjustment import Driven, response_to
from tuning.identify.prepare.cleaning import clean, runs_of
from tuning.identify.prepare.wrapping import unwrapped
from tuning.logs.cleaning.alignment import held
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.phrases import duration
from tuning.studies.regression import errors_of, regress

_STEPS = 3000  # for each segment
_LEAST_LEVELS = 3
# Of OP's range: levels that are closer are one. Of the time: a shorter stay is no level.
_SAME_LEVEL, _LEAST_STAY = 0.04, 0.01
# Where OP is seldom held, so many of its values are taken, spread between these quantiles.
_SET_LEVELS, _QUANTILES = 6, (0.02, 0.98)
# Of the curve's height. If PV covered less, the curve is mostly a guess at where it would have settled.
_LEAST_SEEN = 0.5
# Of the linear model's time to respond, which a strong curve can make far too long.
_FIRST_SCALES = np.geomspace(1, 0.01, 7)
# In the best of those: the two lags, the dead time and the lead.
_TIME_BOUNDS = [1e-3, 1e-3, 0, -3], [10, 10, 3, 3]
_NUDGE = 1e-3


class Load(NamedTuple):
    """A signal besides OP that moved PV. With no `path` of its own, it passes through the process."""

    signal: np.ndarray
    path: Model | None = None


class Characteristic(NamedTuple):
    """At each level, the steady PV or an integrator's rate. `errors` are those of the slopes, at 95 %."""

    levels: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    r_squared: float
    time_to_respond: float

    @property
    def slopes(self) -> np.ndarray:
        return np.diff(self.values) / np.diff(self.levels)


@dataclass(frozen=True, eq=False)
class _Part:
    """A segment: OP on an even grid, and PV where it was read."""

    grid: np.ndarray
    op: np.ndarray
    op_before: float
    time: np.ndarray
    pv: np.ndarray
    loads: list[Load]

    def moved(self, path: Model, signal: np.ndarray, before: float) -> np.ndarray:
        """What a signal on the grid does to PV at the readings, if it stood at `before` until then."""
        change = response_to(path, signal - before, float(self.grid[1] - self.grid[0]))
        at_rest = before * path.gain * (self.time - self.time[0] if path.integrators else 1)
        return np.interp(self.time, self.grid, change) + at_rest


def characteristic_of(
    trend: Trend, segments: Sequence[Driven], start: Model, loads: Sequence[Load], *, drifts: bool
) -> Characteristic:
    """`start` is a linear model of the same test."""
    parts = [_part_of(trend, segment, loads) for segment in segments]
    found = _fitted(parts, _levels_in(parts), start, drifts=drifts)
    if len(levels := _dwelt_at(found.levels, parts, found.time_to_respond)) < len(found.levels):
        found = _fitted(parts, levels, start, drifts=drifts)
    seen = np.ptp(np.concatenate([part.pv for part in parts]))
    if not start.integrators and seen < _LEAST_SEEN * np.ptp(found.values):
        raise curve_unknown("PV never came near to settling")
    return found


def _fitted(parts: Sequence[_Part], levels: np.ndarray, start: Model, *, drifts: bool) -> Characteristic:
    pv = np.concatenate([part.pv for part in parts])
    linear = start.time_scale or float(parts[0].grid[-1] - parts[0].grid[0]) / 100

    def columns(times: np.ndarray) -> np.ndarray:
        first, second, dead_time, lead = times
        bottom = np.convolve(np.convolve([first, 1], [second, 1]), [1, 0] if start.integrators else [1])
        dynamics = Model((lead, 1.0), tuple(bottom), dead_time)
        return np.vstack([_columns(part, dynamics, levels, drifts=drifts) for part in parts])

    def residual(times: np.ndarray) -> np.ndarray:
        return regress(columns(times), pv).residual

    delay = start.dead_time / linear
    shape = np.clip([0.8 * (1 - delay), 0.2 * (1 - delay), delay, 0], *_TIME_BOUNDS)
    scale = min(linear * _FIRST_SCALES, key=lambda seconds: residual(seconds * shape).std())
    times = scale * optimize.least_squares(lambda x: residual(scale * x), shape, bounds=_TIME_BOUNDS).x
    best = regress(columns(times), pv)
    # The slopes are also unsure as far as other dynamics could stand in for them.
    stand_ins = optimize.approx_fprime(times, lambda x: columns(x) @ best.weights, _NUDGE * scale)
    errors = errors_of(np.column_stack([columns(times), stand_ins]), best.residual)
    count = len(levels) - 1
    # The value at the lowest level is the constant's weight, or for an integrator the ramp's.
    lowest = best.weights[count + 1 if start.integrators else count]
    values = lowest + np.append(0, np.cumsum(best.weights[:count] * np.diff(levels)))
    r_squared = 1 - best.residual.var() / pv.var()
    return Characteristic(levels, values, 2 * errors[:count], r_squared, sum(times[:3]) - times[3])


def curve_unknown(cause: str) -> LoopwrightError:
    return LoopwrightError("curve_unknown", f"{cause}. Hold each level until PV settles, going up and down.")


def _part_of(trend: Trend, segment: Driven, loads: Sequence[Load]) -> _Part:
    rows = np.flatnonzero((trend.time >= segment.start) & (trend.time <= segment.end))
    # Where it can, the grid holds the log's own stamps, so that no move is shifted.
    spans = len(rows) - 1
    steps = _STEPS - _STEPS % spans if spans < _STEPS else _STEPS
    grid = np.linspace(segment.start, segment.end, 1 + steps)

    def on_grid(signal: np.ndarray) -> np.ndarray:
        known = np.isfinite(signal)
        values = held((trend.time[known], signal[known]), grid + 1e-6 * (grid[1] - grid[0]))
        return np.nan_to_num(values, nan=signal[known][0])

    first_move = int(np.argmax(trend.op[rows] != segment.op_before))
    pv, _ = clean(unwrapped(trend.pv)[0][rows], first_move)
    read, within = np.isfinite(pv), [Load(on_grid(signal), path) for signal, path in loads]
    return _Part(grid, on_grid(trend.op), segment.op_before, trend.time[rows][read], pv[read], within)


def _levels_in(parts: Sequence[_Part]) -> np.ndarray:
    op = np.concatenate([part.op for part in parts])
    starts, lengths = runs_of(op)
    stays = lengths >= _LEAST_STAY * len(op)
    if lengths[stays].sum() > len(op) / 2:
        stood = np.unique([*op[starts[stays]], *(part.op[0] for part in parts)])
    else:
        low, high = np.quantile(op, _QUANTILES)
        stood = np.array([op[abs(op - level).argmin()] for level in np.linspace(low, high, _SET_LEVELS)])
    levels = [stood[0]]
    for level in stood:
        if level - levels[-1] > _SAME_LEVEL * np.ptp(stood):
            levels.append(level)
    if len(levels) < _LEAST_LEVELS:
        message = "OP takes two levels only, which shows no curve. Step it through three or more."
        raise LoopwrightError("too_few_levels", message)
    return np.array(levels)


def _dwelt_at(levels: np.ndarray, parts: Sequence[_Part], time_to_respond: float) -> np.ndarray:
    """Where OP began, or spent that long in all. Elsewhere loads and lags would pass for a curve."""
    seconds = np.zeros(len(levels))
    for part in parts:
        nearest = abs(part.op[:, None] - levels).argmin(axis=1)
        np.add.at(seconds, nearest, part.grid[1] - part.grid[0])
        seconds[abs(part.op_before - levels).argmin()] = np.inf
    if (kept := seconds >= time_to_respond).sum() < _LEAST_LEVELS:
        raise curve_unknown(f"Too few levels were held for the {duration(time_to_respond)} that PV takes")
    return levels[kept]


def _columns(part: _Part, dynamics: Model, levels: np.ndarray, *, drifts: bool) -> np.ndarray:
    """PV for a unit slope in each band; a constant and any ramp; the loads. The end bands run on outwards."""
    columns = []
    for (low, high), base in zip(pairwise([-np.inf, *levels[1:-1], np.inf]), levels, strict=False):
        in_band, before = part.op.clip(low, high), np.clip(part.op_before, low, high)
        columns.append(part.moved(dynamics, in_band - base, before - base))
    columns.append(np.ones(len(part.time)))
    if dynamics.integrators or drifts:
        columns.append(part.time - part.time[0])
    at_once = dynamics.delayed(-dynamics.dead_time)
    columns += [part.moved(path or at_once, signal, signal[0]) for signal, path in part.loads]
    return np.column_stack(columns)
