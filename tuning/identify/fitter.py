"""Least-squares fit of a model to the whole record, with the gain and offset solved directly."""

import math

import lmfit
import numpy as np

from tuning.identify.simulate import held_response
from tuning.models import Model, fopdt, integrating, sopdt

GRID = 4000


def fit_model(kind: str, time: np.ndarray, op: np.ndarray, pv: np.ndarray) -> tuple[Model, np.ndarray]:
    """The model and its residuals. `op` is the change from before the log."""
    step = time[-1] / GRID
    area = np.concatenate([[0], np.cumsum(op[:-1] * np.diff(time))])
    held = np.append(np.diff(np.interp(np.arange(GRID + 1) * step, time, area)) / step, op[-1])
    known = np.isfinite(pv)
    position, pv = time[known] / step, pv[known]

    def solve(lag: float, second: float, delay: float) -> tuple[float, np.ndarray]:
        a, b = 0 if kind == "integrating" else 1 / lag, 0 if kind == "fopdt" else second
        shape = np.interp(position, np.arange(GRID + 1), held_response(held, a, b, delay))
        columns = np.column_stack([shape, np.ones(len(pv))])
        linear = np.linalg.lstsq(columns, pv)[0]
        return linear[0], pv - columns @ linear

    starts = [(lag, lag / 10, d) for lag in np.geomspace(10, GRID, 8) for d in np.geomspace(2, GRID / 4, 10)]
    lag, second, delay = min(starts, key=lambda start: np.sum(solve(*start)[1] ** 2))
    parameters = lmfit.Parameters()
    parameters.add("lag", lag, min=0.01, vary=kind != "integrating")
    parameters.add("second", second, min=0.01, vary=kind != "fopdt")
    parameters.add("delay", delay, min=0)
    best = lmfit.minimize(lambda p: solve(**p.valuesdict())[1], parameters).params.valuesdict()
    rate, residuals = solve(**best)
    gain, (lag, second, delay) = rate * best["lag"], (value * step for value in best.values())
    if kind == "fopdt":
        return fopdt(gain, lag, delay), residuals
    if kind == "sopdt":
        return sopdt(gain, math.sqrt(lag * second), math.sqrt(lag / second) / 2, delay), residuals
    return integrating(rate / step, delay, second), residuals
