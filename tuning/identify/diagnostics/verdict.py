"""The warnings on a fit, and the grade: how far advice that rests on it can be trusted."""

from dataclasses import dataclass

from tuning.errors import Caution
from tuning.identify.diagnostics import cautions
from tuning.identify.diagnostics.evidence import PREDICTS, Evidence
from tuning.identify.diagnostics.on_the_log import on_the_log, on_the_sensor
from tuning.identify.diagnostics.residuals import on_the_residuals
from tuning.identify.diagnostics.sanity import objections
from tuning.results.process import Grade

# With any of these, the advice rests on something that the log did not show well.
_SERIOUS = frozenset(
    ("noisy", "loose_dead_time", "not_settled", "sampled_slowly", "start_up", "logs_disagree", "moves_differ",
     "segment_left_out", "unexplained", "loads_left_out", "narrow_band", "slow_unseen", "model_error",
     "sticking_valve", "rate_limited", "nonlinear")
)  # fmt: skip


@dataclass(frozen=True)
class Verdict:
    """`poor` means no advice, and then the first warning says why."""

    grade: Grade
    warnings: tuple[Caution, ...]


def diagnose(evidence: Evidence) -> Verdict:
    fatal = list(objections(evidence))
    others = [
        *cautions.on_the_test(evidence),
        *on_the_residuals(evidence),
        *cautions.on_the_effects(evidence),
        *cautions.on_the_process(evidence),
        *on_the_log(evidence.prepared),
        *on_the_sensor(evidence.prepared, evidence.fit.record.pv_scale),
    ]
    if fatal:
        return Verdict("poor", (*fatal, *(w for w in others if w.code not in ("noisy", "loose_dead_time"))))
    is_sure = (evidence.validation["r_squared"] if evidence.validation else evidence.fit.r_squared) > PREDICTS
    is_serious = any(warning.code in _SERIOUS for warning in others)
    return Verdict("good" if is_sure and not is_serious else "fair", tuple(others))
