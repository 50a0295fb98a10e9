"""Trend -> model, with its uncertainty and a verdict: the five stages in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tuning.errors import Caution
from tuning.identify.adjustment import Driven
from tuning.identify.diagnostics.evidence import Evidence
from tuning.identify.diagnostics.on_the_log import on_the_log, on_the_sensor
from tuning.identify.diagnostics.refusals import refusal
from tuning.identify.diagnostics.sanity import no_process_seen, sticks_unallowed_for
from tuning.identify.diagnostics.verdict import judge
from tuning.identify.fit.disturbances import disturbance_models
from tuning.identify.fit.effects import SUDDEN
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.resolution import record_of
from tuning.identify.fit.structures import PLAIN
from tuning.identify.options import FitOptions
from tuning.identify.prepare.knowledge import Range
from tuning.identify.prepare.leaving_out import rows_at_breaks, without_left_out
from tuning.identify.prepare.preparation import Prepared, prepare
from tuning.identify.prepare.recognition import Test
from tuning.identify.uncertainty.agreement import dissent_within
from tuning.identify.uncertainty.assessment import assess
from tuning.identify.uncertainty.intervals import Interval
from tuning.identify.uncertainty.levels import levels_of
from tuning.identify.uncertainty.samples import weights_of
from tuning.identify.uncertainty.sensor_noise import sensor_noise
from tuning.identify.validate.reaction_curve import read_reaction_curve
from tuning.identify.validate.response import Witness
from tuning.identify.validate.selection import search
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.models.allowance import Allowance
from tuning.models.cycling import ASSUMED, models_of_cycle
from tuning.results import Numbers
from tuning.results.process import (
    Alternative,
    FitSummary,
    Identified,
    ReactionCurve,
    TestSummary,
    UltimateIntervals,
)

# How well a steady cycle's size and period can be read, either way.
_CYCLE_GAIN_ERROR, _CYCLE_PERIOD_ERROR = 0.1, 0.05
# The least weight of a richer runner-up. Many are tried, and most are nonsense.
_WORTH_LISTING = 0.01


@dataclass(frozen=True, eq=False)
class Identification:
    """`fitted` is the model's PV at each row, NaN where not fitted. `noise` is what a controller will see."""

    test: TestSummary
    sample_time: float
    warnings: tuple[Caution, ...] = ()
    supports_advice: bool = False
    noise: float = 0.0
    model: Model | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    ultimate_intervals: UltimateIntervals = field(default_factory=UltimateIntervals)
    allowance: Allowance = field(default_factory=Allowance)
    fit: FitSummary | None = None
    alternatives: list[Alternative] = field(default_factory=list)
    first_order: Model | None = None
    second_order: Model | None = None
    reaction_curve: ReactionCurve | None = None
    witness: Witness | None = None
    fitted: np.ndarray | None = None
    disturbances: dict[str, Model] = field(default_factory=dict)
    stretches: tuple[Driven, ...] = ()
    upsets: tuple[float, ...] = ()

    def to_dict(self) -> Identified:
        intervals: dict[str, Numbers] = {name: [*ends] for name, ends in self.intervals.items()}
        return {
            "test": self.test,
            "sample_time": self.sample_time,
            "fit": self.fit,
            "alternatives": self.alternatives,
            "first_order": self.first_order.to_dict() if self.first_order else None,
            "second_order": self.second_order.to_dict() if self.second_order else None,
            "reaction_curve": self.reaction_curve,
            "model": {**self.model.to_dict(), "intervals": intervals} if self.model else None,
        }


def identify(
    trend: Trend, options: FitOptions, joints: Sequence[int] = (), op_limits: Range | None = None
) -> Identification:
    """`joints` are the rows at which a further log begins, where the trend was joined from several."""
    trend, joints = without_left_out(trend, options), sorted({*joints, *rows_at_breaks(trend, options)})
    prepared = prepare(trend, options, joints, op_limits)
    test = prepared.test
    if test.flaws:
        return _declined(prepared, *map(refusal, test.flaws))
    if test.only_cycles:
        return _from_steady_cycle(prepared)
    record = record_of(prepared.stretches, prepared.known)
    findings = search(record, options.model, test)
    dissent = dissent_within(findings.fits[0])
    if cause := no_process_seen(findings.fits[0], test, dissent):
        # A valve that sticks is then why PV seems not to answer, and larger steps would not help.
        if sticks_unallowed_for(prepared, findings.fits[0]):
            cause = refusal("ruled_by_stiction")
        return _declined(prepared, cause, *on_the_sensor(prepared, findings.outliers, record.pv_scale))
    return _described(Evidence(prepared, findings, assess(findings, prepared, dissent)), trend)


def _test_summary(test: Test, sign: float = 0.0) -> TestSummary:
    cycle = test.cycle
    if cycle and sign:
        cycle = replace(cycle, ultimate_gain=np.copysign(cycle.ultimate_gain, sign))
    return {"kind": test.kind, "moves": test.moves, "cycle": cycle.to_dict() if cycle else None}


def _declined(prepared: Prepared, *causes: Caution) -> Identification:
    test = replace(prepared.test, kind="routine") if prepared.test.wanders else prepared.test
    return Identification(_test_summary(test), prepared.sample_time, (*causes, *on_the_log(prepared)))


def _from_steady_cycle(prepared: Prepared) -> Identification:
    """A steady cycle shows the ultimate point and nothing else."""
    assert prepared.test.cycle
    ku, pu = prepared.test.cycle.ultimate_gain, prepared.test.cycle.period
    model, others = models_of_cycle(ku, pu, 1.0, None)
    outside = "If the cycle came from outside the loop, these figures are void."
    return Identification(
        _test_summary(prepared.test),
        prepared.sample_time,
        (Caution("model_assumed", f"{ASSUMED.format(shape='an integrator')} {outside}"),),
        supports_advice=True,
        noise=prepared.sensor.noise,
        model=model,
        ultimate_intervals={
            "gain_interval": [*sorted(ku * (1 + side * _CYCLE_GAIN_ERROR) for side in (-1, 1))],
            "period_interval": [pu * (1 + side * _CYCLE_PERIOD_ERROR) for side in (-1, 1)],
        },
        allowance=Allowance(tuple(others)),
    )


def _described(evidence: Evidence, trend: Trend) -> Identification:
    prepared, doubt, best, fits = evidence.prepared, evidence.doubt, evidence.fit, evidence.findings.fits
    verdict, record, model = judge(evidence), best.record, doubt.model

    def model_of(fit: Fit) -> Model:
        return levels_of(fit, starts_up=prepared.test.starts_up).middle_model(fit)

    fitted = _at_each_row(best, trend.time) - prepared.unwrapping
    windows = [[s.start, s.start + float(s.trend.time[-1])] for s in record.stretches]
    is_plain_step = prepared.test.kind == "step" and not model.integrators and "earlier:0" not in best.values
    return Identification(
        _test_summary(prepared.test, model.sign),
        prepared.sample_time,
        verdict.warnings,
        supports_advice=verdict.grade != "poor",
        noise=sensor_noise(trend.time, trend.pv - fitted, model, prepared.sensor),
        model=model,
        intervals=doubt.intervals,
        ultimate_intervals=doubt.ultimate_intervals,
        allowance=doubt.allowance,
        fit={
            "title": best.structure.title,
            "r_squared": best.r_squared,
            "rmse": best.rmse,
            "grade": verdict.grade,
            "noise": prepared.sensor.noise,
            "window": [windows[0][0], windows[-1][1]],
            "stretches": windows,
            "op_range": [record.op_level, record.op_level + record.op_scale],
            "pv_range": _pv_range(prepared),
            "shortest_period": 2 * np.pi / doubt.witness.shown[1],
            "least_dead_time": doubt.allowance.least_dead_time,
        },
        alternatives=[
            {
                "title": fit.structure.title,
                "weight": weight,
                "rmse": fit.rmse,
                "model": model_of(fit).to_dict(),
            }
            for fit, weight in list(zip(fits, weights_of(fits), strict=True))[1:]
            if fit.structure in PLAIN or weight > _WORTH_LISTING
        ],
        first_order=model_of(evidence.findings.first_order),
        second_order=model_of(evidence.findings.second_order),
        reaction_curve=read_reaction_curve(best, model) if is_plain_step else None,
        witness=doubt.witness,
        fitted=fitted,
        disturbances=disturbance_models(best),
        stretches=tuple(Driven(start, end, best.op_before(k)) for k, (start, end) in enumerate(windows)),
        upsets=tuple(best.time_of(effect) for effect in best.effects if effect.name in SUDDEN),
    )


def _pv_range(prepared: Prepared) -> list[float]:
    pv = np.concatenate([stretch.unbroken_pv for stretch in prepared.stretches])
    return [pv.min(), pv.max()]


def _at_each_row(fit: Fit, time: np.ndarray) -> np.ndarray:
    record, fitted = fit.record, np.full(len(time), np.nan)
    stamps, values = record.seconds_at(record.position), record.pv_level + record.pv_scale * fit.drawn
    for within in record.membership > 0:
        rows = (time >= stamps[within][0] - record.step / 2) & (time <= stamps[within][-1] + record.step / 2)
        fitted[rows] = np.interp(time[rows], stamps[within], values[within])
    return fitted
