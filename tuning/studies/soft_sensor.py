"""Fit an inferential estimator to a log with sparse laboratory values."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from pydantic import Field
from scipy import optimize

from tuning.errors import LoopwrightError, computable
from tuning.identify.adjustment import response_to
from tuning.identify.identification import identify
from tuning.identify.options import FitOptions
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.models.process import fopdt
from tuning.monitor.resampling import on_even_grid
from tuning.plain import plain
from tuning.results.studies import EstimatorFit, InferentialDesign
from tuning.studies.inferential import Inference, InferentialOptions, load_unseen, never_settles, settles
from tuning.studies.regression import Regression, regress

# Seven figures are fitted.
_LEAST_SAMPLES = 15
# In standard errors, from which a gain is believed.
_SIGNIFICANT = 4.0
# In the secondary PV's time to respond: the lags to start from, and the bounds of a lag and of a dead time.
_FIRST_LAGS, _LAG_BOUNDS, _DEAD_TIME_BOUNDS = (0.3, 1.5, 6), (0.1, 50.0), (0.0, 10.0)
# Of its lag: sparse values cannot rule out so much dead time, and the tuning must not count on less.
_LEAST_DEAD_TIME = 0.1
_DRAWN = 1500


class SoftSensorOptions(InferentialOptions, ReadOptions):
    lab: str = Field(description="The column of laboratory values, blank or held between results.")


def inferential_of_log(log: LogSource, **options: Any) -> InferentialDesign:
    """As `inferential`, with the estimator fitted to a log in which both OP and the load moved.

    Args:
        log: Anything that `preview` takes. Its PV is the secondary one.
        **options: `lab`, the column of laboratory values; their `delay`, if they are logged on arrival;
            `bias_gain`, `mode` and `max_ms`; and those of `preview`.

    Example:
        >>> columns = {"pv": "tray", "op": "reflux", "lab": "purity"}
        >>> fit = inferential_of_log("docs/examples/column.csv", **columns, delay=600)["fit"]
        >>> fit["error"] < fit["waiting_error"] / 3
        True
    """
    request = SoftSensorOptions.parse(options)
    trend = read_log(log, request, [request.lab], "lab")
    times, values = _samples_in(trend, request.lab, request.delay)
    found = identify(Trend(trend.time, trend.pv, trend.op, trend.sp, trend.auto), FitOptions())
    if not (found.model and found.supports_advice):
        raise LoopwrightError("no_model", f"From OP to the secondary PV: {found.warnings[0].message}")
    if not settles(found.model):
        raise never_settles()
    with computable():
        sensor = _SoftSensor.of(trend, found.model, times, values)
        shapes = sensor.best_shapes()
        fit = sensor.regression(shapes)
        _check(fit)
        process, block = (shape.scaled(weight) for shape, weight in zip(shapes, fit.weights, strict=False))
        least = max(found.model.dead_time, _LEAST_DEAD_TIME * process.denominator[0])
        process = process.delayed(max(0.0, least - process.dead_time))
        # The load is not measured. It is taken to reach the secondary PV as OP does.
        load = Model(
            tuple(block.gain * np.array(found.model.numerator)),
            tuple(np.convolve(block.denominator, found.model.denominator)),
            block.dead_time + found.model.dead_time,
        )
        interval = float(np.median(np.diff(times)))
        design = Inference(process, load, found.model, found.model, block, interval, request).design()
        design["fit"] = sensor.described(shapes, fit, request.delay)
    design["warnings"] += [
        {"code": w.code, "message": w.message} for w in found.warnings if w.code == "nonlinear"
    ]
    return plain(design)


def _samples_in(trend: Trend, column: str, delay: float) -> tuple[np.ndarray, np.ndarray]:
    """When each was taken, and its value. One that stands from the first row was taken before the log."""
    (results,) = trend.others.values()
    rows = np.flatnonzero(np.isfinite(results[1:]) & (results[1:] != results[:-1])) + 1
    rows = rows[trend.time[rows] >= delay]
    if len(rows) < _LEAST_SAMPLES:
        message = f"{column!r} has {len(rows)} results, and the fit needs {_LEAST_SAMPLES}. Export more."
        raise LoopwrightError("too_few_samples", message, inputs=["lab"])
    return trend.time[rows] - delay, results[rows]


def _check(fit: Regression) -> None:
    sees_op, sees_load = abs(fit.weights[:2]) > _SIGNIFICANT * fit.errors[:2]
    if not sees_load:
        raise load_unseen("Beyond OP's own effect, the secondary PV does not follow the laboratory's values")
    if not sees_op:
        message = "The results show no clear effect of OP. Step it further, and hold for several samples."
        raise LoopwrightError("no_response", message)


@dataclass(frozen=True, eq=False)
class _SoftSensor:
    """`inputs` are the changes in OP, and in what it leaves unexplained of the secondary PV."""

    secondary: Model
    step: float
    inputs: tuple[np.ndarray, np.ndarray]
    starts: tuple[float, float]
    times: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, trend: Trend, secondary: Model, times: np.ndarray, values: np.ndarray) -> "_SoftSensor":
        even = on_even_grid(trend)
        op = even.op - even.op[0]
        unexplained = even.pv - response_to(secondary, op, even.step)
        start = float(unexplained[: max(1, round(secondary.time_scale / 2 / even.step))].mean())
        return cls(secondary, even.step, (op, unexplained - start), (even.op[0], start), times, values)

    def _columns(self, shapes: list[Model], time: np.ndarray) -> np.ndarray:
        grid = self.step * np.arange(len(self.inputs[0]))
        moved = (response_to(shape, one, self.step) for shape, one in zip(shapes, self.inputs, strict=True))
        return np.column_stack([*(np.interp(time, grid, one) for one in moved), np.ones(len(time))])

    def regression(self, shapes: list[Model]) -> Regression:
        return regress(self._columns(shapes, self.times), self.values)

    def best_shapes(self) -> list[Model]:
        """A lag and a dead time of unit gain, for each input."""
        unit = max(self.secondary.time_scale, self.step)

        def shapes(times: np.ndarray) -> list[Model]:
            return [fopdt(1.0, lag, dead_time) for lag, dead_time in unit * np.reshape(times, (2, 2))]

        def residual(times: np.ndarray) -> np.ndarray:
            return self.regression(shapes(times)).residual / self.values.std()

        starts = [np.array([one, one / 4, other, other / 4]) for one, other in product(_FIRST_LAGS, repeat=2)]
        start = min(starts, key=lambda times: residual(times).std())
        bounds = np.transpose([_LAG_BOUNDS, _DEAD_TIME_BOUNDS] * 2)
        return shapes(optimize.least_squares(residual, start, bounds=bounds).x)

    def described(self, shapes: list[Model], fit: Regression, delay: float) -> EstimatorFit:
        (gain, secondary_gain, level), (op, pv) = fit.weights, self.starts
        time = np.linspace(0, self.step * (len(self.inputs[0]) - 1), _DRAWN)
        last_known = np.searchsorted(self.times + delay, self.times) - 1
        missed = (self.values - self.values[last_known])[last_known >= 0]
        return {
            "constant": level - secondary_gain * pv - (gain - secondary_gain * self.secondary.gain) * op,
            "samples": len(self.times),
            "interval": float(np.median(np.diff(self.times))),
            "error": float(np.sqrt(np.mean((fit.residual / (1 - fit.leverage).clip(min=1e-6)) ** 2))),
            "waiting_error": float(np.sqrt(np.mean(missed**2))),
            "time": time.tolist(),
            "estimate": (self._columns(shapes, time) @ fit.weights).tolist(),
            "sample_times": self.times.tolist(),
            "sample_values": self.values.tolist(),
        }
