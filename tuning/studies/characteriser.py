"""From a valve's measured curve, the table that straightens it and the gain schedule that follows it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from tuning.errors import Caution, LoopwrightError
from tuning.models import Controller
from tuning.phrases import number
from tuning.results.analysis import LogAnalysis
from tuning.results.studies import GainBand
from tuning.studies.characteristic import Characteristic, curve_unknown

# Of the steepest: a flatter band is taken to have this gain, so that no setting grows without bound.
_LEAST_GAIN = 0.02
# The highest gain over the lowest, below which one tuning does nearly as well.
_NEARLY_STRAIGHT = 1.5
# A band's error over its gain, from which there is a warning; and over the usual gain, from which no table.
_LOOSE_GAIN, _UNKNOWN_GAIN = 0.3, 0.5
_LEAST_R_SQUARED = 0.95
_UNTESTED = 0.1  # of OP's range, at either end
_FINE = 2001


class RisingCurve:
    """A smooth curve through the levels that always rises, and runs straight on to OP's limits."""

    def __init__(self, found: Characteristic, low: float, high: float) -> None:
        self._found, self._op = found, np.linspace(low, high, _FINE)
        slopes = found.slopes * np.sign(found.values[-1] - found.values[0])
        least = _LEAST_GAIN * slopes.max()
        if least <= 0 or (slopes + found.errors < -least).any():
            message = "The gain changes sign, which no table mends. If a load moved PV, test again."
            raise LoopwrightError("gain_reverses", message)
        if (found.errors > _UNKNOWN_GAIN * slopes.clip(min=abs(slopes).mean())).any():
            raise curve_unknown("The log does not fix the gain at each level")
        # A table makes a flat band steep, which is only safe as far as the band is known to be flat.
        self._slopes = slopes = slopes.clip(min=found.errors.clip(min=least))
        self._heights = np.append(0, np.cumsum(slopes * np.diff(found.levels)))
        smooth = PchipInterpolator(found.levels, self._heights)
        within = self._op.clip(found.levels[0], found.levels[-1])
        # Of two guesses at the slope beyond an end, the steeper gives the gentler table.
        ends = np.maximum(slopes[[0, -1]], smooth(found.levels[[0, -1]], nu=1))
        outer = np.where(self._op < within, *ends)
        rise = smooth(within) + outer * (self._op - within)
        self._mean_slope = np.ptp(rise) / (high - low)
        self._share = (rise - rise[0]) / np.ptp(rise)

    @property
    def gain_ratio(self) -> float:
        return self._slopes.max() / self._slopes.min()

    @property
    def _is_loose(self) -> bool:
        slopes, errors = self._slopes, self._found.errors
        may_be_straight = (slopes - errors).max() < _NEARLY_STRAIGHT * (slopes + errors).min()
        return bool(
            (errors > _LOOSE_GAIN * slopes).any()
            or self._found.r_squared < _LEAST_R_SQUARED
            or (may_be_straight and self.gain_ratio >= _NEARLY_STRAIGHT)
        )

    def table(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """In percent, and evenly spaced along the curve, so that steep and flat parts both get some."""
        travel = np.linspace(0, 1, _FINE)
        length = np.append(0, np.cumsum(np.hypot(np.diff(travel), np.diff(self._share))))
        outputs = np.interp(np.linspace(0, length[-1], count), length, 100 * travel).round(1)
        return np.interp(outputs / 100, travel, 100 * self._share).round(2), outputs

    def schedule(self, straight: LogAnalysis) -> Iterator[GainBand]:
        """Kc times the gain stays the same, at the steepest that each band may be."""
        found, best = self._found, straight["recommended"]
        # A curve that must always rise flattens the peak of the gain, which a free spline keeps.
        slope_at = CubicSpline(found.levels, self._heights).derivative()
        for k, error in enumerate(found.errors):
            low, high = found.levels[k : k + 2]
            steepest = slope_at(np.linspace(low, high)).max()
            factor = self._mean_slope / (steepest + error)
            controller = (
                replace(Controller.from_dict(best), kc=best["kc"] * factor).to_dict() if best else None
            )
            yield GainBand(low=low, high=high, gain=found.slopes[k], gain_error=error, controller=controller)

    def warnings(self) -> Iterator[Caution]:
        levels, (low, high) = self._found.levels, self._op[[0, -1]]
        if self.gain_ratio < _NEARLY_STRAIGHT:
            yield Caution(
                "nearly_straight", "The gain varies little over these levels, so one fixed tuning will do."
            )
        if self._is_loose:
            message = "The log leaves the curve loose. Hold each level longer, going both up and down."
            yield Caution("curve_loose", message)
        if max(levels[0] - low, high - levels[-1]) > _UNTESTED * (high - low):
            tested = f"The test covered OP from {number(levels[0], 3)} to {number(levels[-1], 3)}."
            yield Caution("partly_tested", f"{tested} Beyond that the table only continues its last slope.")
