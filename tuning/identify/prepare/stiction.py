"""Tell a sticking valve in a loop that cycles."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tuning.identify.prepare.oscillation import find_oscillation, zero_crossings
from tuning.identify.prepare.stretch import Stretch
from tuning.models.valve import with_stiction

_ROWS_PER_CYCLE = 40
# A log of fewer cycles keeps more rows of each, so that the regression has enough.
_CYCLES_AT_THAT = 6
# An OP that rests at its lowest for this share of the time may be shutting the valve.
_SHUT = 0.1
_MAX_ROWS = 1200
_BANDS = np.linspace(0.2, 1.2, 11)
_POINTS = 24
_LEAST_HALVES = 6
# The deviance for each term that sticking must gain, and the share of PV's surprises that it may leave. The
# best of many bands gains some by chance. Less is asked where the cycle's shape points to sticking too.
_BY_ITSELF, _WITH_THE_SHAPE = (7, 0.9), (4.5, 0.96)
_TRIANGULAR = 0.7
_FEW_TERMS = 4
# With OP at its limits for this share of the time, any regular load would pass for a valve that stands still.
_MOSTLY_OPEN = 0.5
# Of its range: noise keeps lifting a saturated OP this far off its limit.
_NEAR_LIMIT = 0.03
_PHASE = (np.arange(_POINTS) + 0.5) / _POINTS
_APEXES = np.linspace(0.1, 0.9, 17)[:, None]
_TRIANGLES = np.minimum(_PHASE / _APEXES, (1 - _PHASE) / (1 - _APEXES))
_SINE = np.sin(np.pi * _PHASE)[None]
_ROWS_PER_LAG = 8
# A shorter swing is noise: this share of the period, and so many samples.
_SHORTEST_HALF, _LEAST_SAMPLES = 0.2, 4


class Stiction(NamedTuple):
    """`band` is in OP units. `explained` is the share of PV's surprises that sticking accounts for."""

    clear: bool
    band: float
    explained: float
    shape_index: float | None


def half_cycles(values: np.ndarray, period: float) -> np.ndarray:
    """Each swing about the running mean, made positive and brought to one length."""
    swing = values - ndimage.uniform_filter1d(values, max(3, round(4 * period)), mode="reflect")
    smooth = ndimage.uniform_filter1d(swing, max(1, round(period / 8)))
    _, edges = zero_crossings(smooth)
    lengths = np.diff(edges)
    whole = (lengths > max(_SHORTEST_HALF * period, _LEAST_SAMPLES)) & (lengths < 2 * period)
    points = edges[:-1][whole, None] + lengths[whole, None] * _PHASE
    evened = ndimage.uniform_filter1d(swing, max(1, round(period / 2 / _POINTS)))
    halves = np.interp(points, np.arange(len(values)), evened)
    return halves * np.sign(halves.sum(axis=1, keepdims=True))


def stiction_index(values: np.ndarray, period: float) -> float | None:
    """1 where the half-cycles are triangles, 0 where they are sine arcs; None with too few (He et al., 2007).

    Give OP for a self-regulating process and PV for an integrating one: whichever follows the first
    integrator after the valve, as that turns the valve's square wave into a triangle.
    """
    halves = half_cycles(values, period)
    if len(halves) < _LEAST_HALVES:
        return None
    sine, triangle = (_misfit(halves, shapes) for shapes in (_SINE, _TRIANGLES))
    return sine / (sine + triangle)


def find_stiction(op: np.ndarray, pv: np.ndarray, period: float) -> Stiction | None:
    """Whether a sticking valve predicts PV clearly better than any linear loop does.

    A Hammerstein fit (Jelali, 2008): for each trial band the valve's past joins a regression of PV on its
    own. Samples are evenly spaced.
    """
    block = max(1, int(min(period, len(op) / _CYCLES_AT_THAT) / _ROWS_PER_CYCLE))
    lags = int(np.clip(period / block / 2 + 2, 6, 24))
    rows = min(len(op) // block, _MAX_ROWS)
    at_limits = np.mean(np.minimum(op - op.min(), op.max() - op) <= _NEAR_LIMIT * np.ptp(op))
    if rows < _ROWS_PER_LAG * lags or at_limits > _MOSTLY_OPEN:
        return None
    op, pv = op[len(op) - rows * block :], pv[len(pv) - rows * block :]
    finer = min(block, 4)
    moves = op[(np.arange(rows * finer) + 0.5).dot(block / finer).astype(int)] - op[0]

    def past(values: np.ndarray, count: int) -> np.ndarray:
        means = values.reshape(rows, -1).mean(axis=1)
        return np.array([means[lags - k : rows - k] for k in range(1, count + 1)]).T - means.mean()

    def beyond_linear(columns: np.ndarray) -> np.ndarray:
        return columns - linear @ (linear.T @ columns)

    # A controller's output follows from PV's past, unless it has been at a limit.
    own_past = past(op, lags if at_limits > _SHUT else _FEW_TERMS - 1)
    linear = np.linalg.qr(np.column_stack([past(pv, lags), own_past, np.ones(rows - lags)]))[0]
    surprise = beyond_linear(pv.reshape(rows, -1).mean(axis=1)[lags:] - pv.mean())
    if not surprise @ surprise > 1e-12 * rows * pv.var():
        return None
    shape = stiction_index(op, period)
    is_triangular = (shape or 0) > _TRIANGULAR and at_limits <= _SHUT  # a limit bends the shape by itself
    least_significance, most_left = _WITH_THE_SHAPE if is_triangular else _BY_ITSELF
    swing, trials = float(np.diff(np.quantile(op, [0.02, 0.98]))[0]), []
    seats = [-math.inf, moves.min()] if np.mean(moves == moves.min()) > _SHUT else [-math.inf]
    for band, friction, seat in product(swing * _BANDS, (0, 0.4, 0.8), seats):
        position = with_stiction(np.append(0, moves), band, friction, seat)[1:]
        valve = beyond_linear(past(position, lags // 2 + 1))
        # With little dead time, a few of the valve's past values do as well as all.
        for terms in (_FEW_TERMS, valve.shape[1]):
            left = surprise - valve[:, :terms] @ np.linalg.lstsq(valve[:, :terms], surprise)[0]
            share_left = float(left @ left / (surprise @ surprise))
            significance = -(rows - 2 * lags) * math.log(share_left + 1e-12) / terms
            clear = significance > least_significance and share_left < most_left
            trials.append(Stiction(clear, float(band), 1 - share_left, shape))
    return max(trials, key=lambda trial: (trial.clear, trial.explained))


def shows_stiction(stretch: Stretch) -> bool:
    time = stretch.trend.time
    even = np.linspace(0, time[-1], min(len(time), 50_000))
    op, pv = np.interp(even, time, stretch.trend.op), np.interp(even, time, stretch.unbroken_pv)
    cycle = find_oscillation(op, least_crossings=4)
    found = cycle and find_stiction(op, pv, cycle.period)
    return bool(found and found.clear)


def _misfit(halves: np.ndarray, shapes: np.ndarray) -> float:
    """The squares left when each half-cycle takes the best of `shapes`, at its own height."""
    units = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    return float(np.sum(np.sum(halves**2, axis=1) - np.max((halves @ units.T) ** 2, axis=1))) + 1e-300
