"""Trend -> the segments that hold a test, cleaned, with what kind of test it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tuning.errors import LoopwrightError
from tuning.identify.options import FitOptions
from tuning.identify.prepare import excitation
from tuning.identify.prepare.cleaning import Sensor, clean, fresh_readings, merged
from tuning.identify.prepare.feedback import answers_in_the_same_row
from tuning.identify.prepare.gaps import unbroken_segments
from tuning.identify.prepare.op_gaps import with_unbroken_op
from tuning.identify.prepare.prior_knowledge import PriorKnowledge, Range, prior_knowledge_of
from tuning.identify.prepare.pulses import as_duty
from tuning.identify.prepare.recognition import Test, recognise
from tuning.identify.prepare.segment import Segment
from tuning.identify.prepare.timing import pv_leads_op
from tuning.identify.prepare.wrapping import unwrapped_trend
from tuning.logs.trend import Trend

# After the first move: one more than a second-order model has parameters.
_LEAST_READINGS = 6
# Each segment adds parameters of its own, so of very many only the longest are fitted.
_MOST_SEGMENTS = 12
# Of the spans between readings. Where rows are lost or compressed, the short ones show the true period.
_SAMPLE_TIME_QUANTILE = 0.1


@dataclass(frozen=True, eq=False)
class Prepared:
    """There are no `segments` where `test` has flaws.

    `unwrapping` is what was added to PV in each row of the log, which wraps at `turn`. `unseen_move` is the
    longest gap, in seconds, within which OP moved. `pieces` counts the parts between long gaps, and
    `rows_left_out` the rows of those that hold no test.
    """

    segments: list[Segment]
    test: Test
    sample_time: float
    sensor: Sensor
    known: PriorKnowledge
    unwrapping: np.ndarray
    turn: float = 0.0
    unseen_move: float = 0.0
    same_row: bool = False
    pieces: int = 1
    rows_left_out: int = 0
    op_interpolated: bool = False


@dataclass(frozen=True, eq=False)
class _Piece:
    segment: Segment
    test: Test
    sensor: Sensor
    unseen_move: float = 0.0

    @property
    def rows(self) -> int:
        return len(self.segment.trend.time)


def prepare(trend: Trend, options: FitOptions, joints: Sequence[int], op_limits: Range | None) -> Prepared:
    """`joints` are the rows at which a further log begins, where the trend was joined from several."""
    as_logged, (trend, turn) = trend.pv, unwrapped_trend(trend)
    unwrapping = np.nan_to_num(trend.pv - as_logged)
    pieces = []
    for first, stop in pairwise([0, *joints, len(trend.time)]):
        segments = unbroken_segments(trend.rows(first, stop), float(trend.time[first]))
        if not segments:
            raise LoopwrightError(
                "no_data", "OP has no good reading in that window. Change --start or --end."
            )
        pieces += [_examined(segment, options) for segment in _with_op_before(segments, options.op_before)]
    pieces.sort(key=lambda piece: -piece.rows)
    usable = [piece for piece in pieces if not piece.test.flaws][:_MOST_SEGMENTS]
    test = _combined([piece.test for piece in usable]) if usable else _refusal(pieces)
    usable += [piece for piece in pieces if usable and _tests_other_inputs(piece)][:_MOST_SEGMENTS]
    kept = sorted(usable or pieces[:1], key=lambda piece: piece.segment.start)
    sensor = merged([piece.sensor for piece in kept])
    segments = [part for piece in kept if usable for part in _tested_parts(piece)]
    same_row = not (test.under_feedback or test.pulse_period) and any(map(answers_in_the_same_row, segments))
    segments = [_op_a_row_earlier(segment) for segment in segments] if same_row else segments
    return Prepared(
        segments,
        test,
        _sample_time((usable or pieces)[0].segment.trend, trend),
        sensor,
        prior_knowledge_of(segments, test, sensor.quantum, op_limits) if segments else PriorKnowledge(),
        unwrapping,
        turn,
        max(piece.unseen_move for piece in kept),
        same_row,
        len(pieces) - len(joints),
        sum(piece.rows for piece in pieces if piece not in kept),
    )


def _with_op_before(segments: list[Segment], op_before: float | None) -> list[Segment]:
    """The user's word is for the start of the test, not for a stray row before it."""
    if op_before is None:
        return segments
    first = next((s for s in segments if len(s.trend.time) > _LEAST_READINGS), segments[0])
    return [replace(s, op_before=op_before, op_before_known=True) if s is first else s for s in segments]


def _examined(segment: Segment, options: FitOptions) -> _Piece:
    trend, unseen_move = with_unbroken_op(segment.trend)
    first_move = int(np.argmax(trend.op != segment.op_before))
    fresh, hold = fresh_readings(trend.time, trend.pv)
    pv, sensor = clean(fresh, first_move)
    sensor = replace(sensor, hold=hold)
    stored = pv[:first_move][np.isfinite(pv[:first_move])]
    if sensor.compressed and len(stored) and np.isnan(pv[first_move]):
        pv[first_move] = stored[-1]  # no newer one was stored, so PV was still there
    segment = replace(segment, trend=replace(trend, pv=pv))
    if np.isfinite(pv[first_move:]).sum() < _LEAST_READINGS:
        moved = segment.op_span > 0
        test = Test("step", flaws=("too_few_samples",)) if moved else Test("routine", flaws=("no_op_move",))
        return _Piece(segment, test, sensor)
    test = recognise(segment, sensor.noise, options.test)
    if not test.flaws and not np.ptp(segment.unbroken_pv):
        test = replace(test, flaws=("no_response",))
    may_lead = test.under_feedback or sensor.compressed or hold or segment.has_moving_inputs
    if not (test.flaws or may_lead) and pv_leads_op(segment):
        test = replace(test, flaws=("pv_leads_op",))
    if test.pulse_period and not segment.op_before_known:
        segment = replace(segment, op_before=float(as_duty(segment.trend, test.pulse_period).op[0]))
    return _Piece(segment, test, sensor, unseen_move)


def _combined(tests: list[Test]) -> Test:
    """The longest speaks for all."""
    fittable = [test for test in tests if not test.only_cycles] or tests
    test, moves = fittable[0], sum(test.moves for test in tests)
    signs = {test.sign for test in tests} - {0.0}
    if len(signs) > 1:
        return replace(test, flaws=("stretches_conflict",))
    return replace(
        test,
        kind="multi_step" if test.kind == "step" and len(tests) > 1 else test.kind,
        moves=moves,
        sign=signs.pop() if signs else 0.0,
        longest_hold=max(test.longest_hold for test in tests),
    )


def _refusal(pieces: list[_Piece]) -> Test:
    """That of the longest piece in which OP moves."""
    moving = [piece.test for piece in pieces if piece.test.flaws != ("no_op_move",)]
    if moving:
        return moving[0]
    levels = {piece.segment.op_before for piece in pieces if piece.rows > _LEAST_READINGS}
    return Test("routine", flaws=("moved_in_gap",)) if len(levels) > 1 else pieces[0].test


def _tests_other_inputs(piece: _Piece) -> bool:
    """Nothing tested OP in it, but it shows what a further input does."""
    flaws = set(piece.test.flaws)
    return bool(flaws) and flaws <= {"no_op_move", "no_setpoint_move"} and piece.segment.has_moving_inputs


def _tested_parts(piece: _Piece) -> list[Segment]:
    """Long control at one setpoint, around bumps in manual, would only pull the fit to the controller."""
    segment = piece.segment
    is_amid_control = piece.test.kind == "multi_step" and piece.test.sign and not piece.test.pulse_period
    if is_amid_control and not segment.has_moving_inputs:
        return [segment.rows(rows.start, rows.stop) for rows in excitation.bumped_rows(segment)]
    return [segment]


def _op_a_row_earlier(segment: Segment) -> Segment:
    """OP moved at some time since the row before. The earliest gives the longest dead time, which is safe."""
    op = segment.trend.op
    return replace(segment, trend=replace(segment.trend, op=np.append(op[1:], op[-1])))


def _sample_time(trend: Trend, whole: Trend) -> float:
    read = trend.time[np.isfinite(trend.pv)]
    return float(np.quantile(np.diff(read if len(read) > 1 else whole.time), _SAMPLE_TIME_QUANTILE))
