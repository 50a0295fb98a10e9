"""Trend -> model, with its uncertainty and a verdict on the data."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tuning.errors import Caution
from tuning.identify.doubt import uncertainty
from tuning.identify.fit.disturbances import disturbance_models, doubts_on_inputs, held_inputs
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.resolution import Excerpt, choose_excerpt
from tuning.identify.fit.search import search
from tuning.identify.judge import verdicts
from tuning.identify.options import FitOptions
from tuning.identify.prepare.cleaning import Cleaned, clean
from tuning.identify.prepare.op_gaps import with_unbroken_op
from tuning.identify.prepare.recognition import Test, recognise
from tuning.identify.prepare.stiction import shows_stiction
from tuning.identify.witness.reaction_curve import read_reaction_curve
from tuning.identify.witness.significance import evidence_of_response
from tuning.logs import Trend
from tuning.models import Model
from tuning.models.cycling import ASSUMED, models_of_cycle
from tuning.phrases import duration

_LEAST_READINGS = 6


@dataclass(frozen=True, eq=False)
class Identification:
    """`plausible` holds equally likely models.

    `fitted` is the model's PV at each row, NaN where not fitted.
    """

    test: dict[str, Any]
    sample_time: float
    warnings: tuple[Caution, ...] = ()
    model: Model | None = None
    intervals: dict[str, Any] = field(default_factory=dict)
    ultimate_intervals: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, Any] | None = None
    alternatives: list[dict[str, Any]] = field(default_factory=list)
    reaction_curve: dict[str, Any] | None = None
    plausible: tuple[Model, ...] = ()
    fitted: np.ndarray | None = None
    disturbances: dict[str, Model] = field(default_factory=dict)

    @property
    def supports_advice(self) -> bool:
        return self.model is not None and not any(warning.code in verdicts.FATAL for warning in self.warnings)

    def to_dict(self) -> dict[str, Any]:
        model = self.model and self.model.to_dict() | {"intervals": self.intervals}
        shown = ("test", "sample_time", "fit", "alternatives", "reaction_curve", "warnings")
        return {name: getattr(self, name) for name in shown} | {"model": model}


def identify(whole: Trend, options: FitOptions) -> Identification:
    skipped = int(np.argmax(np.isfinite(whole.op)))
    trend = whole.rows(skipped, len(whole.time))
    trend, unseen = with_unbroken_op(trend)
    op_before = trend.op[0] if options.op_before is None else options.op_before
    first_move = int(np.argmax(trend.op != op_before))
    cleaned = clean(trend.pv, first_move)
    trend = replace(trend, pv=cleaned.pv)
    read = np.isfinite(trend.pv)
    sample_time = float(np.quantile(np.diff(trend.time[read] if read.sum() > 1 else whole.time), 0.1))

    if read[first_move:].sum() < _LEAST_READINGS:
        moved = trend.op[first_move] != op_before
        return _declined(
            Test("step" if moved else "routine"), sample_time, "too_few_samples" if moved else "no_op_move"
        )
    test = recognise(trend, op_before, cleaned.noise)
    if test.flaw == "no_setpoint_move" and shows_stiction(trend):
        return _declined(test, sample_time, "ruled_by_stiction", test.flaw)
    if test.flaw or not np.ptp(trend.pv[read]):
        return _declined(test, sample_time, test.flaw or "no_response")
    if test.kind == "closed_loop" and not test.setpoint_moves:
        return _from_steady_cycle(test, sample_time)

    if test.cycle and options.op_before is None and np.mean(trend.op == trend.op[0]) > 0.25:
        # The log began in mid-cycle, so its first readings answer to moves that it does not show.
        unexplained = trend.time < min(test.cycle.period / 2, trend.time[-1] / 5)
        trend = replace(trend, pv=np.where(unexplained, np.nan, trend.pv))
    excerpt = choose_excerpt(trend.time, trend.op - op_before, trend.pv, held_inputs(trend))
    found = _fitted(trend, excerpt, test, cleaned, sample_time, options)
    if found.fitted is not None:
        stamps = trend.time + whole.time[skipped]
        found = replace(found, fitted=np.interp(whole.time, stamps, found.fitted, left=np.nan))
    if found.model and unseen > max(3 * sample_time, 0.2 * found.model.dead_time):
        message = (
            f"OP moved within a gap of {duration(unseen)} in the log, so the "
            "dead time is less sure than stated."
        )
        found = replace(found, warnings=(*found.warnings, Caution("op_gap", message)))
    return found


def _describe(test: Test, sign: float = 0.0) -> dict[str, Any]:
    cycle = test.cycle
    if cycle and sign:
        cycle = replace(cycle, ultimate_gain=np.copysign(cycle.ultimate_gain, sign))
    return {"kind": test.kind, "moves": test.moves, "cycle": cycle}


def _declined(test: Test, sample_time: float, *codes: str) -> Identification:
    return Identification(_describe(test), sample_time, tuple(map(verdicts.caution, codes)))


def _from_steady_cycle(test: Test, sample_time: float) -> Identification:
    """A steady cycle shows the ultimate point and nothing else."""
    assert test.cycle
    ku, pu = test.cycle.ultimate_gain, test.cycle.period
    model, others = models_of_cycle(ku, pu, 1.0, None)
    outside = "If the cycle came from outside the loop, these figures are void."
    return Identification(
        _describe(test),
        sample_time,
        (Caution("model_assumed", f"{ASSUMED.format(shape='an integrator')} {outside}"),),
        model,
        ultimate_intervals={
            "gain_interval": sorted([0.9 * ku, 1.1 * ku]),
            "period_interval": [0.95 * pu, 1.05 * pu],
        },
        plausible=tuple(others),
    )


def _fitted(
    trend: Trend, excerpt: Excerpt, test: Test, cleaned: Cleaned, sample_time: float, options: FitOptions
) -> Identification:
    starts_at_step = options.op_before not in (None, trend.op[0]) and excerpt.rows.start == 0
    findings = search(
        excerpt.record,
        options.model,
        starts_at_step=starts_at_step,
        cycles=test.cycle is not None,
        feedback=test.kind == "closed_loop",
    )
    best = findings.fits[0]
    record, model = best.record, uncertainty.model_of(best)
    spread = min(0.6, max(map(abs, verdicts.gain_spread(best).values()), default=0.0))
    plausible = uncertainty.plausible_models(findings.fits, spread)
    own = plausible[: round(uncertainty.weights_of(findings.fits)[0] * uncertainty.DRAWS)]
    intervals = uncertainty.parameter_intervals(model, plausible, own)

    # What limits the gain is Ku once the dead time that could hide between two samples is allowed for.
    near = model.dead_time + sample_time
    gains, periods = uncertainty.ultimate_points([model, *plausible], near)
    limits = gains
    if min(other.dead_time for other in plausible) < sample_time:
        limits = uncertainty.ultimate_points(
            [m.delayed(max(0, sample_time - m.dead_time)) for m in (model, *plausible)], near
        )[0]
    low, high = uncertainty.interval(limits[1:] / limits[0], 1.0)
    evidence = verdicts.Evidence(
        test,
        cleaned,
        findings,
        model,
        sample_time,
        r_squared=1 - float(np.var(best.residual) / np.var(record.pv)),
        response=evidence_of_response(best),
        doubt=min(high - low, 2 * (1 / low - 1)) if low > 0 else np.inf,
        gain_doubt=abs((intervals["gain"][1] - intervals["gain"][0]) / model.gain),
        sign_doubt=low <= 0,
        op_pinned=_share_at_limits(trend.op) if test.setpoint_moves and test.feedback else 0.0,
    )
    warnings = verdicts.judge(evidence)
    if warnings and warnings[0].code in ("no_response", "no_setpoint_move", "no_test"):
        test = replace(test, kind="routine") if test.wanders or warnings[0].code != "no_response" else test
        return Identification(_describe(test), sample_time, tuple(warnings))

    warnings += doubts_on_inputs(best, trend)
    levels = trend.op if options.op_before is None else np.append(trend.op, options.op_before)
    start = float(trend.time[excerpt.rows.start])
    fitted = np.interp(
        trend.time, start + record.position * record.step, best.fitted, left=np.nan, right=np.nan
    )
    return Identification(
        _describe(test, model.gain),
        sample_time,
        tuple(warnings),
        model,
        intervals,
        {
            "gain_interval": uncertainty.interval(gains[1:], gains[0]),
            "period_interval": uncertainty.interval(periods[1:], periods[0]),
        },
        {
            "r_squared": evidence.r_squared,
            "rmse": best.rmse,
            "grade": verdicts.grade(evidence, warnings),
            "noise": cleaned.noise,
            "window": [start, float(trend.time[excerpt.rows.stop - 1])],
            "op_range": [levels.min(), levels.max()],
            "pv_range": [np.nanmin(trend.pv), np.nanmax(trend.pv)],
        },
        _alternatives(findings.fits),
        read_reaction_curve(best, model) if test.kind == "step" and not model.integrators else None,
        tuple(plausible),
        fitted * record.pv_scale + record.pv_level,
        disturbance_models(best),
    )


def _share_at_limits(op: np.ndarray) -> float:
    """Not counting a rest at the start, before anything has moved."""
    moving = op[int(np.argmax(op != op[0])) :]
    return float(np.mean((moving == op.max()) | (moving == op.min()))) if len(op) > 100 else 0.0


def _alternatives(fits: list[Fit]) -> list[dict[str, Any]]:
    return [
        {
            "title": fit.structure.title,
            "weight": weight,
            "rmse": fit.rmse,
            "model": uncertainty.model_of(fit),
        }
        for fit, weight in list(zip(fits, uncertainty.weights_of(fits), strict=True))[1:]
    ]
