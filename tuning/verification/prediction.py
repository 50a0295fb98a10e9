"""What the advised settings would have done on the earlier model, given the setpoint that was logged."""

import numpy as np

from tuning.evaluate.stepping import Limits, control_law, stepper
from tuning.models import Controller, Model
from tuning.monitor.resampling import Resampled
from tuning.results.verification import PredictedSignal, Prediction
from tuning.verification.earlier import EarlierResult

# Rows: simulated at most, drawn at most, and of rest before the first move.
_MOST_ROWS, _MOST_DRAWN, _BASELINE = 6000, 1500, 30


def prediction_of(earlier: EarlierResult, controller: Controller, log: Resampled) -> Prediction | None:
    """The loop is taken to be at rest before the setpoint's first move, and to have no loads."""
    if log.sp is None or not np.ptp(log.sp):
        return None
    first_move = int(np.argmax(log.sp != log.sp[0]))
    start = max(first_move - _BASELINE, 0)
    rows, rest = slice(start, start + _MOST_ROWS), slice(start, first_move)
    sp, pv_rest, op_rest = log.sp[rows], float(log.pv[rest].mean()), float(log.op[rest].mean())
    span = earlier.op_span
    is_within_span = span and log.op.min() >= 0 and log.op.max() <= span
    limits = Limits(-op_rest, span - op_rest) if span and is_within_span else Limits()
    models = [earlier.model, *earlier.corners]
    runs = np.array([_run(model, controller, sp - sp[0], log.step, limits) for model in models])
    drawn = slice(None, None, -(-len(sp) // _MOST_DRAWN))

    def signal(logged: np.ndarray, simulated: np.ndarray) -> PredictedSignal:
        return {
            "logged": logged[rows][drawn].tolist(),
            "predicted": simulated[0, drawn].tolist(),
            "low": simulated.min(axis=0)[drawn].tolist(),
            "high": simulated.max(axis=0)[drawn].tolist(),
        }

    return {
        "time": (log.step * (start + np.arange(len(sp))))[drawn].tolist(),
        "sp": sp[drawn].tolist(),
        "pv": signal(np.where(log.missing, np.nan, log.pv), pv_rest + runs[:, :, 0]),
        "op": signal(log.op, op_rest + runs[:, :, 1]),
    }


@np.errstate(all="ignore")  # the loop may be unstable at an end of the intervals
def _run(model: Model, controller: Controller, sp: np.ndarray, step: float, limits: Limits) -> np.ndarray:
    """PV and OP in each row, as changes from rest."""
    advance, law = stepper(model, step), control_law(controller, limits, step)
    pv, rows = 0.0, []
    for target in sp.tolist():
        rows.append((pv, op := law(pv, target)))
        pv = advance(op)
    return np.array(rows)
