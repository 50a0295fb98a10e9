"""How the process varies over the levels at which the test dwelt."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tuning.identify.fit.curves import speed_at, valve_curve
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.record import Record
from tuning.identify.prepare.cleaning import runs_of
from tuning.models import Model

# An OP with no more levels than this shows the gain between each two, and nothing of the curve's shape.
_FEW_LEVELS = 12
# Otherwise the gain is taken between these quantiles of the time, which are at least so far apart, in
# so many bands.
_BANDS = 6
_QUANTILES, _NARROWEST = (0.03, 0.97), 0.12
# Within this share of its range PV is at its setpoint, and it must be so for this share of the log.
_ON_TARGET = 0.1
# Of OP's logged range: noise keeps lifting a saturated OP this far off its limit.
_RESTING_AT_LIMIT = 0.05
# A kink to so many times less gain is a dead range, in which no settings could control the process.
_DEAD = 15
# Of the time: the rest may be control around the steps.
_HELD_SHARE = 0.5
# Of the time, and of OP's range: holds that are this long, and together reach this far, are a test by hand.
_LONG_HOLD, _MOST_OF_RANGE = 0.02, 0.9


class Levels(NamedTuple):
    """The gain and the speed in each band, as factors on the fit's. Band j lies between `edges` j and j + 1.

    `along` is op or pv, with the edges in that signal's units. OP has no effect within `dead_range`.
    """

    gains: np.ndarray
    speeds: np.ndarray
    along: str = "op"
    edges: tuple[float, ...] = ()
    dead_range: tuple[float, ...] = ()

    @property
    def ratio(self) -> float:
        """By what factor the process differs at most: in its steady gain, or in how fast PV sets off."""
        return float(max(x.max() / x.min() for x in (self.gains, self.gains * self.speeds)))

    def mean_model(self, fit: Fit) -> Model:
        """The geometric mean, since a gain that is twice too high is as wrong as one that is half."""
        return fit.model(*(float(np.exp(np.log(x).mean())) for x in (self.gains, self.speeds)))

    def models(self, fit: Fit) -> list[Model]:
        return [fit.model(*band) for band in zip(self.gains.tolist(), self.speeds.tolist(), strict=True)]


def levels_of(fit: Fit, *, starts_up: bool) -> Levels:
    """After a start-up, the loop will work where it ended, and not where it passed on the way."""
    record = fit.record
    first = len(record.op) // 2 if starts_up else 0
    if fit.sensor or "holdup" in fit.values:
        edges = _dwelt_at(record.pv[record.position >= first])
        gains = 1 / _secants(fit.sensor.straightened if fit.sensor else np.asarray, edges)
        return Levels(gains, _speeds(fit, edges), "pv", tuple(record.pv_level + record.pv_scale * edges))
    if fit.values.keys().isdisjoint(("bend", "kink", "flow")):
        return Levels(np.ones(1), np.ones(1))
    edges, dead = _stepped_through(record), np.zeros(0)
    edges = edges if len(edges) else _dwelt_at(_in_control(record)[first:])
    kink, knot = fit.values.get("kink", 0.0), fit.values.get("knot", 0.0)
    if abs(kink) > np.log(_DEAD) and len(live := edges[(edges - knot) * kink > 0]):
        edges, dead = np.sort([*live, knot]), np.sort([knot, kink < 0])
    gains = _secants(lambda op: valve_curve(op, fit.values), edges)
    in_units = (tuple(record.op_level + record.op_scale * shares) for shares in (edges, dead))
    return Levels(gains, _speeds(fit, edges), "op", *in_units)


def _speeds(fit: Fit, edges: np.ndarray) -> np.ndarray:
    return speed_at((edges[1:] + edges[:-1]) / 2, fit.values)


def _stepped_through(record: Record) -> np.ndarray:
    """The levels of an OP that was set by hand; none if it was not."""
    op = record.op.round(3)
    starts, lengths = runs_of(op)
    levels = np.unique(op[starts[(lengths > 1) | (starts == 0)]])
    if 2 <= len(levels) <= _FEW_LEVELS and np.isin(op, levels).mean() > _HELD_SHARE:
        return levels
    # Bumps between spells in automatic, whose small moves make many more levels.
    levels = np.unique(op[starts[(lengths > _LONG_HOLD * len(op)) & _is_off_limits(record)[starts]]])
    return levels if 2 <= len(levels) <= _FEW_LEVELS and np.ptp(levels) > _MOST_OF_RANGE else np.zeros(0)


def _is_off_limits(record: Record) -> np.ndarray:
    low, high = ((limit - record.op_level) / record.op_scale for limit in record.known.op_limits)
    return (record.op > low + _RESTING_AT_LIMIT) & (record.op < high - _RESTING_AT_LIMIT)


def _in_control(record: Record) -> np.ndarray:
    """OP where the loop would work at it: not at a limit, and not on the way to a new setpoint."""
    working = _is_off_limits(record)
    if record.known.sign and np.mean(on_target := record.error_on_grid < _ON_TARGET) > _ON_TARGET:
        working &= on_target
    return np.where(working, record.op, np.nan)


def _dwelt_at(values: np.ndarray) -> np.ndarray:
    low, high = np.nanquantile(values, _QUANTILES) if np.isfinite(values).any() else (0.0, 1.0)
    return (low + high) / 2 + max(high - low, _NARROWEST) * np.linspace(-0.5, 0.5, _BANDS + 1)


def _secants(curve: Callable[[np.ndarray], np.ndarray], levels: np.ndarray) -> np.ndarray:
    return np.diff(curve(levels)) / np.diff(levels)
