"""The part of PV that no controller can answer, and that each passes on to OP."""

import math

import numpy as np

from tuning.evaluate.ultimate import ultimate_point
from tuning.identify.prepare.cleaning import Sensor
from tuning.models import Model

# Of the ultimate period: what comes and goes in this time is over before OP could act on it.
_TOO_QUICK = 1 / 16
# Of the readings: a longer lag would leave too few independent ones.
_LONGEST_LAG = 1 / 50
# Beyond so many sigmas lie spikes, and what the model misses at a step.
_OUTLYING, _TRIMMINGS = 4, 5


def sensor_noise(time: np.ndarray, residuals: np.ndarray, model: Model, sensor: Sensor) -> float:
    """In PV units: the RMS of the residuals' second differences over √6, and at least the sensor's rounding.

    The differences span several readings, since a transmitter's damping hides noise from neighbouring ones.
    """
    read = np.isfinite(residuals)
    residuals, period = residuals[read], float(np.median(np.diff(time[read])))
    ultimate = ultimate_point(model.delayed(period / 2))
    quick = _TOO_QUICK * ultimate.period / period if ultimate else 1.0
    lag = max(1, int(min(quick, _LONGEST_LAG * len(residuals))))
    bends = abs(residuals[2 * lag :] - 2 * residuals[lag:-lag] + residuals[: -2 * lag]) / math.sqrt(6)
    noise = math.inf
    for _ in range(_TRIMMINGS):
        noise = math.sqrt(np.mean(bends[bends <= _OUTLYING * noise] ** 2))
    return max(noise, sensor.quantum / math.sqrt(12))
