"""The part of PV that no controller can answer, and that each passes on to OP."""

import math

import numpy as np

from tuning.evaluate.jitter import Wander
from tuning.evaluate.ultimate import ultimate_point
from tuning.identify.prepare.cleaning import Sensor
from tuning.models import Model

# Of the ultimate period: what comes and goes in this time is over before OP could act on it.
_TOO_QUICK = 1 / 16
# Of the readings: a longer lag would leave too few independent ones.
_LONGEST_LAG = 1 / 50
# Beyond so many sigmas lie spikes, and what the model misses at a step.
_OUTLYING, _TRIMMINGS = 4, 5
# Over so many of those quick spans a drift stands out from noise, and it must by so many standard errors.
_WANDER_LAGS, _STANDARD_ERRORS = 8, 3


def sensor_noise(time: np.ndarray, residuals: np.ndarray, model: Model, sensor: Sensor) -> float:
    """In PV units: the RMS of the residuals' second differences over √6, and at least the sensor's rounding.

    The differences span several readings, since a transmitter's damping hides noise from neighbouring ones.
    """
    residuals, _, lag = _readings(time, residuals, model)
    return max(_roughness(residuals, lag), sensor.quantum / math.sqrt(12))


def wander(time: np.ndarray, residuals: np.ndarray, model: Model) -> Wander:
    """It has no variance if noise explains all."""
    residuals, period, short = _readings(time, residuals, model)
    long = min(_WANDER_LAGS * short, len(residuals) // _WANDER_LAGS)
    if long <= short:
        return Wander()
    by_chance = 1 + _STANDARD_ERRORS * 2 / math.sqrt(len(residuals))
    gained = _roughness(residuals, long) ** 2 - by_chance * _roughness(residuals, short) ** 2
    # A second difference of such a walk has twice the variance that the walk gains in one lag.
    return Wander(max(0.0, 3 * gained / ((long - short) * period)), long * period)


def _readings(time: np.ndarray, residuals: np.ndarray, model: Model) -> tuple[np.ndarray, float, int]:
    """The residuals that there are, the seconds between them, and how many of them are too quick for OP."""
    read = np.isfinite(residuals)
    residuals, period = residuals[read], float(np.median(np.diff(time[read])))
    ultimate = ultimate_point(model.delayed(period / 2))
    quick = _TOO_QUICK * ultimate.period / period if ultimate else 1.0
    return residuals, period, max(1, int(min(quick, _LONGEST_LAG * len(residuals))))


def _roughness(residuals: np.ndarray, lag: int) -> float:
    bends = abs(residuals[2 * lag :] - 2 * residuals[lag:-lag] + residuals[: -2 * lag]) / math.sqrt(6)
    size = math.inf
    for _ in range(_TRIMMINGS):
        size = math.sqrt(np.mean(bends[bends <= _OUTLYING * size] ** 2))
    return size
