"""The controller at work: the settings that OP follows in automatic."""

import math

import numpy as np

from tuning.errors import Caution
from tuning.models import Controller
from tuning.monitor.controller_fit import ControllerRegression, Fit
from tuning.monitor.resampling import Resampled
from tuning.phrases import duration, listed, number
from tuning.results.health import ActsOn, Running

_ACTS_ON: dict[float, ActsOn] = {0.0: "pv", 1.0: "error"}

# An OP with fewer values than this is a relay's, or a hand's.
_LEAST_LEVELS = 8
# Rows that a change is taken over. The longer ones see through a coarse OP and a logger's timing.
_SPANS = (4, 16, 64)
# Of the variance of OP's changes: the least that counts as a controller.
_LEAST_EXPLAINED = 0.9
# A term's standard error over its size: below these it is sure, and it is at least seen.
_SURE, _SEEN = 0.25, 0.4
# Of the gain: what a logger's timing can add or take.
_SAME_GAIN = 0.15
# Repeats of integral action within the log: fewer are none, and more must not be able to hide.
_LEAST_REPEATS, _MOST_HIDDEN_REPEATS = 0.05, 2
# In rows. A shorter Td may be only a skew between the time stamps of PV and OP. Where OP follows all but
# exactly, it may still be the mark of scans between the rows, whose noise the log's integral lacks.
_LEAST_RATE, _LEAST_RATE_OF_EXACT = 1, 0.5
# A setpoint weight this near 0 or 1 is that.
_WEIGHT_ERROR = 0.15
# Recorded and running settings disagree beyond this factor; a historian's sampling explains less.
_DISAGREES = 1.4


def controller_of(running: Running | None) -> Controller | None:
    if running is None:
        return None
    weight = 1.0 if running["setpoint_weight"] is None else running["setpoint_weight"]
    return Controller(running["kc"], running["ti"], running["td"], setpoint_weight=weight, derivative_on="pv")


def running_controller(even: Resampled) -> Running | None:
    """None unless a PID controller explains the segments in automatic."""
    regression = ControllerRegression(even)
    if len(np.unique(regression.op[regression.free])) < _LEAST_LEVELS:
        return None
    spans = [span for span in _SPANS if regression.can_fit(span)]
    if not spans:
        return None
    fits, at_once = [regression.best_fit(span) for span in spans], regression.best_fit(1)
    fit = min(fits, key=_joint_error)
    explained = max(regression.explained_by(fit, span) for span in spans)
    # Over long spans the process, read backwards, also ties OP to PV; but it does so with the other sign.
    answers_at_once = at_once.weights["error"] * fit.weights["error"] > 0
    is_sure = max(fit.relative_error("error"), at_once.relative_error("error")) < _SURE
    is_one_controller = all(_agree(fit, other) for other in fits)
    if explained < _LEAST_EXPLAINED or not (is_sure and answers_at_once and is_one_controller):
        return None
    same_scan = regression.is_exact(at_once)
    kc, reset = fit.weights["error"], fit.weights["integral"]
    if not _shows_reset(fit, len(regression.op)):
        # With no word of a setpoint or a mode either, a quick process would look like P control.
        if not _rules_out_reset(fit, len(regression.op)) or (even.sp is None and even.auto is None):
            return None
        reset = 0.0
    if same_scan:  # it adds each row's whole error at once, where a trapezoid adds half
        kc -= reset / 2
    rate = fit.weights.get("slope", 0.0) / kc
    has_rate = (
        rate > (_LEAST_RATE_OF_EXACT if same_scan else _LEAST_RATE) and fit.relative_error("slope") < _SURE
    )
    weight = _setpoint_weight(fit, kc, unseen=0.0 if same_scan else reset / kc / 2)
    found = Controller(kc, kc / reset * even.step if reset else None, rate * even.step if has_rate else None)
    return as_running(found, weight, explained)


def as_running(controller: Controller, weight: float | None, explained: float) -> Running:
    """`weight` is the setpoint's, if that moved, and `explained` is the share of OP's changes."""
    return {
        "kc": _rounded(controller.kc),
        "ti": controller.ti and _rounded(controller.ti),
        "td": controller.td and _rounded(controller.td),
        "proportional_on": None if weight is None else _ACTS_ON.get(weight, "weighted"),
        "setpoint_weight": weight,
        "r_squared": explained,
    }


def disagreement(running: Controller | None, recorded: Controller | None) -> list[Caution]:
    if running is None or recorded is None:
        return []
    differences = []
    if not 1 / _DISAGREES < running.kc / recorded.kc < _DISAGREES:
        differences.append(f"Kc {number(running.kc, 3)} where {number(recorded.kc, 3)} is recorded")
    # A log that shows no integral or derivative action may only be too short, or too slow, to show it.
    for name, seen, given in (("Ti", running.ti, recorded.ti), ("Td", running.td, recorded.td)):
        if seen and not (given and 1 / _DISAGREES < seen / given < _DISAGREES):
            differences.append(
                f"{name} {duration(seen)} where {duration(given) if given else 'none'} is recorded"
            )
    if not differences:
        return []
    message = (
        f"The controller in this log runs with {listed(differences)}, in ideal form and the log's units. "
        "Check the faceplate, the preset and the spans before you type anything in."
    )
    return [Caution("settings_disagree", message)]


def _agree(fit: Fit, other: Fit) -> bool:
    """Whether the gain is the same over another span, as far as that one shows it."""
    apart = abs(fit.weights["error"] - other.weights["error"])
    return apart < other.errors["error"] / _SURE + _SAME_GAIN * abs(fit.weights["error"])


def _shows_reset(fit: Fit, rows: int) -> bool:
    repeats = rows * fit.weights["integral"] / fit.weights["error"]
    return fit.relative_error("integral") < _SEEN and repeats > _LEAST_REPEATS


def _rules_out_reset(fit: Fit, rows: int) -> bool:
    most = abs(fit.weights["integral"]) + fit.errors["integral"] / _SEEN
    return rows * most / abs(fit.weights["error"]) < _MOST_HIDDEN_REPEATS


def _setpoint_weight(fit: Fit, kc: float, unseen: float) -> float | None:
    """`unseen` is what the integral may have added between a step of SP and the row that shows it."""
    if "setpoint" not in fit.weights or fit.errors["setpoint"] > _WEIGHT_ERROR * abs(kc):
        return None
    weight = 1 + fit.weights["setpoint"] / kc
    nearest_end = float(weight > 0.5)
    is_between = 0 < weight < 1 and abs(weight - nearest_end) > _WEIGHT_ERROR + unseen
    return round(weight, 2) if is_between else nearest_end


def _rounded(value: float) -> float:
    return float(number(value, 3))


def _joint_error(fit: Fit) -> float:
    """Relative, of the gain and the integral action."""
    return math.hypot(fit.relative_error("error"), min(fit.relative_error("integral"), _SEEN))
