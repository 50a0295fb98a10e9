"""The textbook readings of a step response, taken from the data as they would be with a ruler.

They are the tangent of Ziegler and Nichols (1942), and Smith's two points at 28 % and 63 %.
"""

import numpy as np
from scipy import signal

from tuning.identify.fit.fitter import Fit
from tuning.identify.prepare.cleaning import noise_level
from tuning.models import Model
from tuning.results.process import ReactionCurve, StepLandmarks

# The smoothing is widened until noise leaves at most this share of error in the steepest slope.
_SLOPE_ERROR = 0.03
_MAX_POINTS = 4000
_LEAST_READINGS = 6
# After so many lags PV is within 1 % of its final value.
_LAGS_TO_SETTLE = 5
# A first-order response passes these at a third of its lag and at its lag (Smith, 1972).
EARLY, LATE = 0.283, 0.632


def read_reaction_curve(fit: Fit, model: Model) -> ReactionCurve | None:
    """The model supplies only the final value, and only where PV had not reached it."""
    record = fit.record
    op = record.op - record.op[0]
    row, size = int(abs(np.diff(op, prepend=0)).argmax()), op[-1]
    if not size:
        return None
    time = (record.position - (row + 1 - op[row] / size)) * record.step
    pv = record.pv - (fit.fitted - fit.driven) if fit.effects else record.pv
    before = pv[time <= max(time[0], 0) + 1e-9].mean()
    change = (pv - before) * record.pv_scale / (size * record.op_scale)
    settled = time > model.dead_time + _LAGS_TO_SETTLE * (model.time_scale - model.dead_time)
    gain = (float(change[settled].mean()) if settled.sum() >= _LEAST_READINGS else 0.0) or model.gain
    after = time >= -1e-9
    start = record.pv_level + record.pv_scale * before
    landmarks: StepLandmarks = {
        "time": float(record.seconds_at(record.position[0]) - time[0]),
        "pv_before": start,
        "pv_after": start + gain * size * record.op_scale,
        "two_point_times": [],
    }
    return _read(time[after], change[after] / gain, gain, noise_level(change / gain), landmarks)


def _read(
    time: np.ndarray, progress: np.ndarray, gain: float, noise: float, landmarks: StepLandmarks
) -> ReactionCurve | None:
    """`time` counts from the step; `progress` runs from 0 to 1 with it, and has that much `noise`."""
    if len(time) < _LEAST_READINGS or progress.max() < LATE:
        return None
    even = np.linspace(time[0], time[-1], min(_MAX_POINTS, max(len(time), 50)))
    values, step = np.interp(even, time, progress), even[1] - even[0]
    # The narrowest smoothing that leaves the steepest slope sure.
    for width in np.unique(np.geomspace(3, len(even) / 3, 14).astype(int) | 1):
        slopes = np.convolve(values, signal.savgol_coeffs(width, 1, deriv=1, delta=step), "valid")
        if noise * np.sqrt(12 / (width**3 - width)) / step < _SLOPE_ERROR * slopes.max():
            break
    smooth = np.convolve(values, np.ones(width) / width, "valid")
    middles = even[width // 2 : len(even) - width // 2]
    steepest = int(slopes.argmax())
    if slopes[steepest] <= 0 or smooth.max() < LATE:
        return None
    rising = np.maximum.accumulate(smooth)
    early, late = np.interp([EARLY, LATE], rising, middles)
    lag = 1.5 * (late - early)
    return {
        "gain": gain,
        "tangent": {
            "slope": gain * slopes[steepest],
            "time_constant": 1 / slopes[steepest],
            "dead_time": max(0.0, middles[steepest] - smooth[steepest] / slopes[steepest]),
        },
        "two_point": {"time_constant": lag, "dead_time": max(0.0, late - lag)},
        "step": {**landmarks, "two_point_times": [early, late]},
    }
