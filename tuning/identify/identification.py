"""Choose a model for a trend, and say how well it fits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tuning.errors import Caution
from tuning.identify.fitter import fit_model
from tuning.identify.options import FitOptions
from tuning.identify.relay import relay_cycle
from tuning.logs import Trend
from tuning.models import Model


@dataclass(frozen=True, eq=False)
class Identification:
    """`plausible` holds equally likely models; `fitted` is the model's PV at each row."""

    test: dict[str, Any]
    sample_time: float
    warnings: tuple[Caution, ...] = ()
    model: Model | None = None
    fit: dict[str, Any] | None = None
    plausible: tuple[Model, ...] = ()
    fitted: np.ndarray | None = None

    @property
    def supports_advice(self) -> bool:
        return self.model is not None

    def to_dict(self) -> dict[str, Any]:
        return {"test": self.test, "model": self.model, "fit": self.fit, "warnings": self.warnings}


def identify(trend: Trend, options: FitOptions) -> Identification:
    sample_time = float(np.median(np.diff(trend.time)))
    trend = trend.rows(int(np.argmax(np.isfinite(trend.op))), len(trend.time))
    op = np.nan_to_num(trend.op - (trend.op[0] if options.op_before is None else options.op_before))
    known = np.isfinite(trend.pv)
    if not op[:-1].any():
        message = "OP never moves. If the log starts at the step, give the earlier OP with --op-before."
        return Identification({"kind": "routine"}, sample_time, (Caution("no_op_move", message),))
    if known.sum() < 6 or not np.ptp(trend.pv[known]):
        message = "PV shows no response. Check the PV column, or repeat the test with a larger step."
        return Identification({"kind": "step"}, sample_time, (Caution("no_response", message),))

    kinds = ("fopdt", "sopdt") if options.model == "auto" else (options.model,)
    fits = [fit_model(kind, trend.time, op, trend.pv) for kind in kinds]
    floor = (1e-3 * np.std(trend.pv[known])) ** 2
    model, residuals = min(fits, key=lambda fit: (np.mean(fit[1] ** 2) + floor) * 1.2 ** len(fit[0].poles))
    r_squared = 1 - np.var(residuals) / np.var(trend.pv[known])
    grade = "good" if r_squared > 0.95 else "fair" if r_squared > 0.8 else "poor"
    test: dict[str, Any] = {"kind": "step" if np.count_nonzero(np.diff(op, prepend=0)) == 1 else "multi_step"}
    if cycle := relay_cycle(trend):
        signed = replace(cycle, ultimate_gain=np.copysign(cycle.ultimate_gain, model.gain))
        test = {"kind": "relay", "cycle": signed}
    fit = {"r_squared": r_squared, "rmse": np.std(residuals), "grade": grade}
    return Identification(test, sample_time, model=model, fit=fit)
