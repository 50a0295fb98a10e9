"""Trend -> model, with its uncertainty and a verdict: the five stages in turn."""

from collections.abc import Sequence
from dataclasses import replace

from tuning.identify.description import Identification, declined, described, from_steady_cycle
from tuning.identify.diagnostics.evidence import Evidence
from tuning.identify.diagnostics.on_the_log import on_the_sensor
from tuning.identify.diagnostics.refusals import refusal
from tuning.identify.diagnostics.sanity import no_process_seen
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.plain import plain_fit
from tuning.identify.fit.resolution import resolved_fit
from tuning.identify.fit.structures import FIRST_ORDER, LAGGED_INTEGRATOR, SECOND_ORDER
from tuning.identify.options import FitOptions
from tuning.identify.prepare.leaving_out import rows_at_breaks, without_left_out
from tuning.identify.prepare.preparation import Prepared, prepare
from tuning.identify.prepare.prior_knowledge import Range
from tuning.identify.prepare.timing import with_op_held
from tuning.identify.uncertainty.assessment import assess
from tuning.identify.validate.local_fits import LocalFits
from tuning.identify.validate.selection import Selection, select
from tuning.logs.trend import Trend


def identify(
    trend: Trend, options: FitOptions, joints: Sequence[int] = (), op_limits: Range | None = None
) -> Identification:
    """`joints` are the rows at which a further log begins, where the trend was joined from several."""
    return identify_with_evidence(trend, options, joints, op_limits)[0]


def identify_with_evidence(
    trend: Trend, options: FitOptions, joints: Sequence[int] = (), op_limits: Range | None = None
) -> tuple[Identification, Evidence | None]:
    """With the fits behind the model, where there are any."""
    trend, joints = without_left_out(trend, options), sorted({*joints, *rows_at_breaks(trend, options)})
    prepared = prepare(trend, options, joints, op_limits)
    if prepared.test.flaws:
        return declined(prepared, *map(refusal, prepared.test.flaws)), None
    if prepared.test.only_cycles:
        return from_steady_cycle(prepared), None
    evidence = _evidence_of(prepared, options.model, trend.reading.get("window_start", 0.0))
    if cause := no_process_seen(evidence):
        return declined(prepared, cause, *on_the_sensor(prepared, evidence.fit.record.pv_scale)), None
    return described(evidence, trend), evidence


def _evidence_of(prepared: Prepared, kind: str, window_start: float) -> Evidence:
    """`kind` is the user's choice of model. The advice must still suit the one that the log favours."""
    prepared, first = _with_op_as_it_acted(prepared, resolved_fit(prepared.segments, prepared.known))
    selection, local = _selected(first, prepared)
    spoilt = None
    if prepared.test.kind == "multi_step" and (readings := local.spoilt()) is not None:
        spoilt = tuple(window_start + first.record.seconds_at(first.record.position[readings][[0, -1]]))
        selection, local = _selected(first.on(~readings), prepared)
    structures = [FIRST_ORDER, SECOND_ORDER, *[LAGGED_INTEGRATOR] * (kind == "integrating")]
    plain = {
        s.kind: plain_fit(s, selection.first, prepared.same_row * prepared.sample_time) for s in structures
    }
    if kind == "fopdt" or kind not in ("auto", selection.shown.structure.kind):
        selection = replace(selection, shown=plain[kind])
    differing = list(local.differing())
    return Evidence(prepared, selection, assess(selection, prepared, differing), plain, differing, spoilt)


def _with_op_as_it_acted(prepared: Prepared, first: Fit) -> tuple[Prepared, Fit]:
    """Where OP is drawn as straight lines, it is taken for steps if those halve the misfit."""
    held = [with_op_held(segment) or segment for segment in prepared.segments]
    if held != prepared.segments and not prepared.test.under_feedback:
        stepped = resolved_fit(held, prepared.known)
        if stepped.r_squared > first.r_squared and 2 * stepped.least_output_error < first.least_output_error:
            return replace(prepared, segments=held, op_interpolated=True), stepped
    return prepared, first


def _selected(first: Fit, prepared: Prepared) -> tuple[Selection, LocalFits]:
    """A few cycles of a relay or a contactor are too little for a model of their own."""
    selection = select(first, prepared.test)
    is_switched = prepared.test.kind == "relay" or prepared.test.pulse_period
    return selection, LocalFits(selection.fits[0], [] if is_switched else selection.folds)
