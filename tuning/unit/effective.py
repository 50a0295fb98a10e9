"""The effective process: what one controller sees while the other loops are closed, as an ordinary model.

The exact one has dead times within its feedback paths. So the loop's own model is given a second-order
correction, fitted where it matters to that loop's sensitivity.
"""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from tuning.models import Controller, Model
from tuning.unit.closed_loops import ClosedLoops, controls_at

# A change in the sensitivity this small is no reason for a correction.
_NEGLIGIBLE = 0.005
# Of the loop's own time scale: where the fit of the correction's lag begins.
_FIRST_LAGS = (0.3, 1.5)
_DAMPINGS = (0.2, 20.0)
_LAG_RANGE = 300.0


def effective_model(
    own: Model, plant: np.ndarray, s: np.ndarray, controllers: Sequence[Controller], k: int
) -> Model:
    control = controls_at(controllers, s)
    closed, loop = ClosedLoops(plant, control), plant[:, k, k] * control[:, k]
    sensitivity, after_load = closed.own_sensitivity[:, k], closed.after_loads[:, k, k]
    if abs(sensitivity - 1 / (1 + loop)).max() < _NEGLIGIBLE:
        return own
    # The first point is all but the steady state. Beyond the loop's bandwidth the correction fades to 1.
    steady, scaled = float((after_load / sensitivity / plant[:, k, k])[0].real), s * own.time_scale

    def polynomials(x: np.ndarray) -> tuple[list[float], list[float]]:
        lag, damping = np.exp(x[:2])
        return [x[2] * lag**2, 2 * damping * lag * x[3], steady], [lag**2, 2 * damping * lag, 1.0]

    def misfit(x: np.ndarray) -> np.ndarray:
        top, bottom = polynomials(x)
        error = 1 / (1 + loop * np.polyval(top, scaled) / np.polyval(bottom, scaled)) - sensitivity
        return np.append(error.real, error.imag)

    low = [-np.log(_LAG_RANGE), np.log(_DAMPINGS[0]), 0.0, -np.inf]
    high = [np.log(_LAG_RANGE), np.log(_DAMPINGS[1]), np.inf, np.inf]
    starts = ([np.log(lag), 0.0, 1.0, 1.0] for lag in _FIRST_LAGS)
    fits = (optimize.least_squares(misfit, x, bounds=(low, high), ftol=1e-3) for x in starts)
    top, bottom = (
        np.array(polynomials(min(fits, key=lambda fit: fit.cost).x)) * own.time_scale ** np.arange(3)[::-1]
    )
    return Model(
        tuple(np.convolve(own.numerator, top)), tuple(np.convolve(own.denominator, bottom)), own.dead_time
    )
