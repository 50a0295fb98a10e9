"""What the advised settings would have done on the earlier model, given the setpoint that was logged."""

from typing import NamedTuple

import numpy as np

from tuning.evaluate.stepping import Limits, control_law, stepper
from tuning.models import Controller, Model
from tuning.monitor.resampling import Resampled
from tuning.results.verification import PredictedSignal, Prediction
from tuning.verification.earlier import EarlierResult

# Rows: simulated at most, drawn at most, and of rest before the first move.
_MOST_ROWS, _MOST_DRAWN, _BASELINE = 6000, 1500, 30


class SetpointTest(NamedTuple):
    """The rows from shortly before the setpoint's first move. `limits` count from OP at rest."""

    rows: slice
    sp: np.ndarray
    pv_rest: float
    op_rest: float
    limits: Limits


def setpoint_test_in(log: Resampled, op_span: float | None) -> SetpointTest:
    """For a log whose setpoint moves."""
    assert log.sp is not None
    first_move = int(np.argmax(log.sp != log.sp[0]))
    start = max(first_move - _BASELINE, 0)
    rows, rest = slice(start, start + _MOST_ROWS), slice(start, first_move)
    pv_rest, op_rest = float(log.pv[rest].mean()), float(log.op[rest].mean())
    is_within_span = op_span and log.op.min() >= 0 and log.op.max() <= op_span
    limits = Limits(-op_rest, op_span - op_rest) if op_span and is_within_span else Limits()
    return SetpointTest(rows, log.sp[rows], pv_rest, op_rest, limits)


def prediction_of(earlier: EarlierResult, controller: Controller, log: Resampled) -> Prediction | None:
    """The loop is taken to be at rest before the setpoint's first move, and to have no loads."""
    if log.sp is None or not np.ptp(log.sp):
        return None
    rows, sp, pv_rest, op_rest, limits = setpoint_test_in(log, earlier.op_span)
    models = [earlier.model, *earlier.corners]
    runs = np.array([closed_loop_run(model, controller, sp - sp[0], log.step, limits) for model in models])
    drawn = slice(None, None, -(-len(sp) // _MOST_DRAWN))

    def signal(logged: np.ndarray, simulated: np.ndarray) -> PredictedSignal:
        return {
            "logged": logged[rows][drawn].tolist(),
            "predicted": simulated[0, drawn].tolist(),
            "low": simulated.min(axis=0)[drawn].tolist(),
            "high": simulated.max(axis=0)[drawn].tolist(),
        }

    return {
        "time": (log.step * (rows.start + np.arange(len(sp))))[drawn].tolist(),
        "sp": sp[drawn].tolist(),
        "pv": signal(np.where(log.missing, np.nan, log.pv), pv_rest + runs[:, :, 0]),
        "op": signal(log.op, op_rest + runs[:, :, 1]),
    }


@np.errstate(all="ignore")  # the loop may be unstable at an end of the intervals
def closed_loop_run(
    model: Model,
    controller: Controller,
    sp: np.ndarray,
    step: float,
    limits: Limits,
    disturbance: np.ndarray | None = None,
) -> np.ndarray:
    """PV and OP in each row, as changes from rest. `disturbance` adds to PV."""
    advance, law = stepper(model, step), control_law(controller, limits, step)
    added = np.zeros(len(sp)) if disturbance is None else disturbance
    driven, rows = 0.0, []
    for target, offset in zip(sp.tolist(), added.tolist(), strict=True):
        rows.append((driven + offset, op := law(driven + offset, target)))
        driven = advance(op)
    return np.array(rows)
