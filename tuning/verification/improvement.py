"""What the new settings gained over the former ones, measured on the log that verifies them.

A test under the old settings had other steps and loads, so comparing two logs would be unfair. Instead, all
of PV that OP does not explain is taken as the disturbance, and the old settings are replayed against it. This
replay is our own.
"""

import numpy as np

from tuning.evaluate.margins import margins
from tuning.evaluate.stepping import stepper
from tuning.models import Controller, Model
from tuning.monitor.resampling import Resampled
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.options import DesignOptions
from tuning.results.verification import Improvement
from tuning.verification.earlier import EarlierResult
from tuning.verification.prediction import closed_loop_run, setpoint_test_in

# Of an error: a smaller difference is within what the model's own error could make.
_SAME_ERROR = 0.05


def improvement_of(
    earlier: EarlierResult, applied: Controller, model: Model, log: Resampled
) -> Improvement | None:
    """`model` is that of the log. A process that runs away cannot be replayed, as its error would too."""
    former = earlier.former
    if not former or log.sp is None or not np.ptp(log.sp) or model.unstable_poles:
        return None
    if not all(margins(model, controller).stable for controller in (former, applied)):
        return None
    rows, sp, _, op_rest, limits = setpoint_test_in(log, earlier.op_span)
    advance = stepper(model, log.step)
    driven = np.array([0.0, *map(advance, (log.op[rows][:-1] - op_rest).tolist())])
    pv, sp = log.pv[rows] - sp[0], sp - sp[0]
    replayed = closed_loop_run(model, former, sp, log.step, limits, pv - driven)[:, 0]
    iae, former_iae = (log.step * float(abs(sp - values).sum()) for values in (pv, replayed))
    loads = [_load_error(model, controller) for controller in (applied, former)]
    load_ratio = loads[0] / loads[1] if loads[0] and loads[1] else None
    summary = f"In this log the error is {_compared(iae / former_iae)} the former settings would have left."
    if load_ratio:
        summary += f" After a load it is {_compared(load_ratio)} theirs, on the model of this log."
    return {"iae": iae, "error_ratio": iae / former_iae, "load_ratio": load_ratio, "summary": summary}


def _load_error(model: Model, controller: Controller) -> float | None:
    """None without integral action, where an offset remains."""
    load = Evaluator(model, DesignOptions()).evaluate(controller)["load"]
    return load["iae"] if load and controller.ti else None


def _compared(ratio: float) -> str:
    if abs(ratio - 1) < _SAME_ERROR:
        return "much the same as"
    return f"{abs(ratio - 1):.0%} {'less' if ratio < 1 else 'more'} than"
