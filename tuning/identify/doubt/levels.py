"""How the gain varies over the levels at which the test dwelt."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tuning.identify.fit.curves import valve_curve
from tuning.identify.fit.effects import Effect
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.record import Record
from tuning.identify.prepare.cleaning import runs_of

# An OP with no more levels than this shows the gain between each two, and nothing of the curve's shape.
_FEW_LEVELS = 12
# Otherwise the gain is taken between these quantiles of the time, which are at least so far apart, in
# so many bands.
_BANDS = 4
_QUANTILES, _NARROWEST = (0.03, 0.97), 0.12
# Of the fit's k: a gain never changes sign.
_LEAST_GAIN = 0.1


class Gains(NamedTuple):
    """The gain in each band, as a factor on the fit's k. Band j lies between `levels` j and j + 1.

    `along` is op or pv, with the levels in that signal's units; or direction, with down before up.
    """

    factors: np.ndarray
    along: str = "op"
    levels: tuple[float, ...] = ()

    @property
    def middle(self) -> float:
        return float(np.sqrt(self.factors.min() * self.factors.max()))

    @property
    def ratio(self) -> float:
        return float(self.factors.max() / self.factors.min())


def gains_of(fit: Fit, *, starts_up: bool) -> Gains:
    """After a start-up, the loop will work where it ended, and not where it passed on the way."""
    record = fit.record
    late = slice(len(record.op) // 2 if starts_up else 0, None)
    sides = np.ones(1)
    if fit.has("direction"):
        sides = (1 + np.array([-1, 1]) * fit.weights_of(Effect("direction"))[0] / fit.k).clip(min=_LEAST_GAIN)
    if sensor := fit.sensor:
        levels = _dwelt_at(fit.fitted[record.position >= late.start])
        factors, along, unit = (
            1 / _secants(sensor.straightened, levels),
            "pv",
            (record.pv_level, record.pv_scale),
        )
    elif {"bend", "kink"} & set(fit.values):
        levels = _held_levels(record.op) if _is_stepped(record.op) else _dwelt_at(_unpinned(record)[late])
        factors = _secants(lambda op: valve_curve(op, fit.values), levels)
        along, unit = "op", (record.op_level, record.op_scale)
    else:
        return Gains(sides, "direction")
    # Where the direction matters too, it widens the extremes.
    factors[factors.argmin()] *= sides.min()
    factors[factors.argmax()] *= sides.max()
    return Gains(factors, along, tuple((unit[0] + unit[1] * levels).tolist()))


def _held_levels(op: np.ndarray) -> np.ndarray:
    starts, lengths = runs_of(op.round(3))
    return np.unique(op.round(3)[starts[(lengths > 1) | (starts == 0)]])


def _is_stepped(op: np.ndarray) -> bool:
    levels = _held_levels(op)
    return 2 <= len(levels) <= _FEW_LEVELS and np.isin(op.round(3), levels).mean() > 0.5


def _unpinned(record: Record) -> np.ndarray:
    """OP, less its rests at a limit, where the loop is open and has no gain to speak of."""
    low, high = ((limit - record.op_level) / record.op_scale for limit in record.known.op_limits)
    return np.where((record.op > low + 1e-6) & (record.op < high - 1e-6), record.op, np.nan)


def _dwelt_at(values: np.ndarray) -> np.ndarray:
    low, high = np.nanquantile(values, _QUANTILES) if np.isfinite(values).any() else (0.0, 1.0)
    return (low + high) / 2 + max(high - low, _NARROWEST) * np.linspace(-0.5, 0.5, _BANDS + 1)


def _secants(curve: Callable[[np.ndarray], np.ndarray], levels: np.ndarray) -> np.ndarray:
    return np.diff(curve(levels)) / np.diff(levels)
