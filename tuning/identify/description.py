"""What identification hands on: a model with its uncertainty, or the reason why there is none."""

from dataclasses import dataclass, field, replace

import numpy as np

from tuning.errors import Caution
from tuning.evaluate.jitter import Wander
from tuning.identify.adjustment import Driven
from tuning.identify.diagnostics.evidence import Evidence
from tuning.identify.diagnostics.on_the_log import on_the_log
from tuning.identify.diagnostics.verdict import diagnose
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.inputs import input_model, inputs_of
from tuning.identify.fit.structures import PLAIN
from tuning.identify.prepare.preparation import Prepared
from tuning.identify.prepare.recognition import Test
from tuning.identify.uncertainty.intervals import Interval, parameter_intervals, widened
from tuning.identify.uncertainty.levels import levels_of
from tuning.identify.uncertainty.samples import least_squares_samples, sampled, weights_of
from tuning.identify.uncertainty.sensor_noise import sensor_noise, wander
from tuning.identify.validate.reaction_curve import read_reaction_curve
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.models.cycling import ASSUMED, models_of_cycle
from tuning.models.uncertainty_set import UncertaintySet
from tuning.results import process as results

# The least weight of a richer runner-up. Many are tried, and most are nonsense.
_WORTH_LISTING = 0.01
# A plain model describes a log if it leaves less than this share of PV's variance, noise apart.
_DESCRIBES = 0.03


@dataclass(frozen=True, eq=False)
class Identification:
    """`fitted` is the model's PV at each row, NaN where not fitted. `noise` is what a controller will see.

    `plain_curves` are the same of the first- and the second-order fit.
    """

    test: results.TestSummary
    sample_time: float
    warnings: tuple[Caution, ...] = ()
    supports_advice: bool = False
    noise: float = 0.0
    wander: Wander | None = None
    model: Model | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    ultimate_intervals: results.UltimateIntervals = field(default_factory=results.UltimateIntervals)
    uncertainty_set: UncertaintySet = field(default_factory=UncertaintySet)
    fit: results.FitSummary | None = None
    alternatives: list[results.Alternative] = field(default_factory=list)
    first_order: results.PlainModel | None = None
    second_order: results.PlainModel | None = None
    reaction_curve: results.ReactionCurve | None = None
    measured: results.MeasuredResponse | None = None
    fitted: np.ndarray | None = None
    plain_curves: tuple[np.ndarray, ...] = ()
    disturbances: dict[str, Model] = field(default_factory=dict)
    segments: tuple[Driven, ...] = ()
    upsets: tuple[float, ...] = ()

    def to_dict(self) -> results.Identified:
        return {
            "test": self.test,
            "sample_time": self.sample_time,
            "fit": self.fit,
            "alternatives": self.alternatives,
            "first_order": self.first_order,
            "second_order": self.second_order,
            "reaction_curve": self.reaction_curve,
            "model": _with_intervals(self.model, self.intervals) if self.model else None,
        }


def declined(prepared: Prepared, *causes: Caution) -> Identification:
    test = replace(prepared.test, kind="routine") if prepared.test.moves_continuously else prepared.test
    return Identification(_test_summary(test), prepared.sample_time, (*causes, *on_the_log(prepared)))


def from_steady_cycle(prepared: Prepared) -> Identification:
    """A steady cycle shows the ultimate point and nothing else."""
    assert prepared.test.cycle
    ku, pu = prepared.test.cycle.ultimate_gain, prepared.test.cycle.period
    model, others = models_of_cycle(ku, pu, 1.0, None)
    gains, periods = (widened((x, x), x, one_move=False) for x in (ku, pu))
    outside = "If the cycle came from outside the loop, these figures are void."
    return Identification(
        _test_summary(prepared.test),
        prepared.sample_time,
        (Caution("model_assumed", f"{ASSUMED.format(shape='an integrator')} {outside}"),),
        supports_advice=True,
        noise=prepared.sensor.noise,
        model=model,
        ultimate_intervals={"gain_interval": [*gains], "period_interval": [*periods]},
        uncertainty_set=UncertaintySet(tuple(others)),
    )


def described(evidence: Evidence, trend: Trend) -> Identification:
    prepared, uncertainty, best, model = evidence.prepared, evidence.uncertainty, evidence.fit, evidence.model
    verdict, record = diagnose(evidence), best.record
    plain = evidence.plain["fopdt"], evidence.plain["sopdt"]
    fitted, *curves = (_at_each_row(fit, trend.time) - prepared.unwrapping for fit in (best, *plain))
    first_order, second_order = (_plain_model(fit, evidence) for fit in plain)
    windows = [[s.start, s.start + float(s.trend.time[-1])] for s in record.segments]
    pv = np.concatenate([segment.unbroken_pv for segment in prepared.segments])
    is_forced = best in evidence.plain.values()
    is_plain_step = prepared.test.kind == "step" and not model.integrators and "earlier:0" not in best.values
    return Identification(
        _test_summary(prepared.test, model.sign),
        prepared.sample_time,
        verdict.warnings,
        supports_advice=verdict.grade != "poor",
        noise=sensor_noise(trend.time, trend.pv - fitted, model, prepared.sensor),
        wander=wander(trend.time, trend.pv - fitted, model),
        model=model,
        intervals=_plain_intervals(best, evidence) if is_forced else uncertainty.intervals,
        ultimate_intervals=uncertainty.ultimate_intervals,
        uncertainty_set=uncertainty.uncertainty_set,
        fit={
            "title": best.structure.title,
            "r_squared": best.r_squared,
            "rmse": best.rmse,
            "validation": evidence.validation,
            "grade": verdict.grade,
            "noise": prepared.sensor.noise,
            "window": [windows[0][0], windows[-1][1]],
            "stretches": windows,
            "op_range": [record.op_level, record.op_level + record.op_scale],
            "pv_range": [pv.min(), pv.max()],
            "shortest_period": 2 * np.pi / uncertainty.comparison.w[-1],
            "least_dead_time": uncertainty.uncertainty_set.least_dead_time,
        },
        alternatives=_alternatives(evidence),
        first_order=first_order,
        second_order=second_order,
        reaction_curve=read_reaction_curve(best, model) if is_plain_step else None,
        measured=uncertainty.comparison.curve(),
        fitted=fitted,
        plain_curves=tuple(curves),
        disturbances={effect.label: input_model(best, effect) for effect in inputs_of(best)},
        segments=tuple(Driven(start, end, best.op_before(k)) for k, (start, end) in enumerate(windows)),
        upsets=tuple(best.time_of(effect) for effect in best.effects if effect.name == "upset"),
    )


def _test_summary(test: Test, sign: float = 0.0) -> results.TestSummary:
    cycle = test.cycle
    if cycle and sign:
        cycle = replace(cycle, ultimate_gain=np.copysign(cycle.ultimate_gain, sign))
    return {"kind": test.kind, "moves": test.moves, "cycle": cycle.to_dict() if cycle else None}


def _with_intervals(model: Model, intervals: dict[str, Interval]) -> results.ProcessModel:
    return {**model.to_dict(), "intervals": {name: [*ends] for name, ends in intervals.items()}}


def _plain_intervals(fit: Fit, evidence: Evidence) -> dict[str, Interval]:
    """Least squares takes drift for response, so they also cover a weighted fit of the same structure."""
    samples = least_squares_samples(fit)
    if (weighted := evidence.selection.fits[0]).structure == fit.structure:
        samples += sampled(weighted, len(samples))
    return parameter_intervals(fit.model(), samples, samples, one_move=not evidence.selection.folds)


def _plain_model(fit: Fit, evidence: Evidence) -> results.PlainModel:
    return {
        **_with_intervals(fit.model(), _plain_intervals(fit, evidence)),
        "r_squared": fit.r_squared,
        "rmse": fit.rmse,
        "describes_log": fit.output_error < _DESCRIBES,
    }


def _alternatives(evidence: Evidence) -> list[results.Alternative]:
    fits, starts_up = evidence.selection.fits, evidence.prepared.test.starts_up
    return [
        {
            "title": fit.structure.title,
            "weight": weight,
            "rmse": fit.rmse,
            "model": levels_of(fit, starts_up=starts_up).mean_model(fit).to_dict(),
        }
        for fit, weight in zip(fits, weights_of(fits), strict=True)
        if fit.structure != evidence.fit.structure and (fit.structure in PLAIN or weight > _WORTH_LISTING)
    ]


def _at_each_row(fit: Fit, time: np.ndarray) -> np.ndarray:
    record, fitted = fit.record, np.full(len(time), np.nan)
    stamps, values = record.seconds_at(record.position), record.pv_level + record.pv_scale * fit.simulated
    for within in record.membership > 0:
        rows = (time >= stamps[within][0] - record.step / 2) & (time <= stamps[within][-1] + record.step / 2)
        fitted[rows] = np.interp(time[rows], stamps[within], values[within])
    return fitted
