"""Tell whether OP answers PV, as a controller's output does, and with what sign.

The test is our own: a regression of OP's moves on the terms of a PID controller. It is needed because closed-
loop data with no excitation fits the controller's inverse (Ljung, System Identification, 1999).
"""

from typing import NamedTuple

import numpy as np

from tuning.identify.prepare.cleaning import in_blocks, noise_level, runs_of
from tuning.identify.prepare.segment import Segment
from tuning.logs.trend import Trend

_MAX_ROWS, _BLOCKS = 50_000, 300
_PAST = 3
# Shares of OP's moves that a PID law must explain: of their surprises, which is proof by itself, or of the
# moves as a whole where PV also keeps to a logged setpoint. A law computed from these very rows is exact.
_AT_ONCE, _ON_THE_WHOLE, _EXACT = 0.3, 0.6, 0.97
# The largest moves may be kicks, which must not hide the law that all others follow.
_USUAL_MOVES = 0.98
# Of the largest weight on the error: a smaller one is chance.
_REAL_ANSWER = 0.25
# A loop in automatic whose OP takes fewer values than this is stepped by something else.
_LEAST_LEVELS = 8
# Rounding leaves an error of 0.29 steps; a rounded controller keeps near that.
_ROUNDING_ERROR = 0.45
_LEAST_ROUNDED_MOVES = 5
# In usual runs of one OP.
_LONG_REST = 5
# In standard errors, and as a share of the next row's answer.
_SAME_ROW_SIGMAS, _SAME_ROW_SHARE = 8, 0.2
# Shares of the rows: in automatic throughout, in automatic enough to learn the law, and moving all the time.
_ALWAYS_AUTO, _PARTLY_AUTO, _RESTLESS = 0.9, 0.2, 0.3
# An OP is news if the past leaves this share of it unforeseen.
_NEWS = 0.5
_ROWS_PER_TERM = 4
# A rounded controller moves one step at a time, over at least so many. Without its integral, a law leaves
# that many times the variance.
_ONE_STEP, _LEAST_STEPS, _NEEDS_RESET = 1.5, 3, 4
# Of a setpoint step: PV within this share has arrived. Of PV's range: a smaller step shows nothing.
_ALL_BUT_THERE = 0.1


class ControlLawFit(NamedTuple):
    """How much of OP's moves, and of their surprises, a PID law explains; and the sign of its gain."""

    explained: float = 0.0
    at_once: float = 0.0
    sign: float = 0.0


def setpoint_of(segment: Segment) -> np.ndarray | None:
    """With its unknown rows filled in; None if it was not logged."""
    sp = segment.trend.sp
    if sp is None or not (known := np.isfinite(sp)).any():
        return None
    return sp[np.maximum.accumulate(np.where(known, np.arange(len(sp)), known.argmax()))]


def time_to_setpoint(segment: Segment) -> float | None:
    """The seconds that PV takes to all but reach the setpoint after its largest step; None without one."""
    if (sp := setpoint_of(segment)) is None:
        return None
    row = int(abs(np.diff(sp)).argmax()) + 1
    if abs(step := sp[row] - sp[row - 1]) <= _ALL_BUT_THERE * np.ptp(segment.unbroken_pv):
        return None
    arrived = np.flatnonzero((sp[row] - segment.unbroken_pv[row:]) / step < _ALL_BUT_THERE)
    return float(segment.trend.time[row + arrived[0]] - segment.trend.time[row]) if len(arrived) else None


def controller_sign(segment: Segment) -> float:
    """The sign of the gain of the controller that is seen at work; 0 if none is."""
    trend, pv, sp = segment.trend, segment.unbroken_pv, setpoint_of(segment)
    error = (pv.mean() if sp is None else sp) - pv
    law = _control_law(segment, error)
    regulated = sp is not None and abs(np.median(error)) < 2 * error.std()
    in_auto = trend.auto is not None and np.mean(trend.auto == 1) > _ALWAYS_AUTO
    if regulated and (
        law.explained > _ON_THE_WHOLE or (in_auto and len(np.unique(trend.op)) > _LEAST_LEVELS)
    ):
        return law.sign
    # A slow scan, or noise through a derivative, may hide the law from row to row.
    follows = regulated and np.var(pv) / 2 > np.var(error) > 2 * noise_level(pv) ** 2
    if follows and (coarse := _control_law_in_blocks(segment, error)).explained > _AT_ONCE:
        return coarse.sign
    return law.sign if law.at_once > _AT_ONCE and (law.at_once > _EXACT or not _op_leads(segment)) else 0.0


def _control_law_in_blocks(segment: Segment, error: np.ndarray) -> ControlLawFit:
    block = len(error) // _BLOCKS + 1
    time, pv, op = (in_blocks(x, block) for x in (segment.trend.time, segment.unbroken_pv, segment.trend.op))
    return _control_law(Segment(Trend(time, pv, op), segment.start, float(op[0])), in_blocks(error, block))


def _control_law(segment: Segment, error: np.ndarray) -> ControlLawFit:
    trend = segment.trend
    start = max(0, int(np.argmax(abs(segment.op_steps))) - _MAX_ROWS // 2)
    rows = slice(start, start + _MAX_ROWS)
    op, error, pv, spans = trend.op[rows], error[rows], segment.unbroken_pv[rows], np.diff(trend.time[rows])
    if len(op) <= _PAST + 1:
        return ControlLawFit()
    target, *own_past = _lagged(np.diff(op), _PAST + 1)
    period = spans[_PAST:]
    terms = [
        period,
        error[_PAST + 1 :] * period,
        *_lagged(np.diff(error), _PAST),
        *_lagged(np.diff(pv), _PAST),
    ]

    # At a limit or in manual, OP follows no law.
    free = (op > op.min()) & (op < op.max())
    if trend.auto is not None and np.mean(trend.auto[rows] == 1) > _PARTLY_AUTO:
        free &= trend.auto[rows] != 0
    usual = free[_PAST + 1 :] & free[_PAST:-1]
    if usual.any() and np.mean(target[usual] != 0) > _RESTLESS:
        usual &= abs(target) <= np.quantile(abs(target[usual]), _USUAL_MOVES)
    if usual.sum() < 2 * len(terms):
        return ControlLawFit()

    def left_by(columns: list[np.ndarray]) -> float:
        return _regress([column[usual] for column in columns], target[usual])[0] + 1e-10 * np.mean(target**2)

    explained = 1 - left_by(terms) / left_by([period])
    at_once = 1 - left_by(terms + own_past) / left_by([period, *own_past])
    # A setpoint that moves unlogged makes OP go with PV on the whole; its answer to surprises stays true.
    by_surprises = at_once > _AT_ONCE
    columns = terms + own_past if by_surprises else terms
    weights = _regress([term[usual] for term in columns], target[usual])[1]
    answers = weights[2 : 2 + _PAST] - weights[2 + _PAST : 2 + 2 * _PAST]
    answers[0] += weights[1] * spans.mean()
    # The first answer may be logged a row late.
    first = answers[np.argmax(abs(answers) >= _REAL_ANSWER * abs(answers).max())]
    return ControlLawFit(explained, at_once, float(np.sign(first if by_surprises else answers.sum())))


def _lagged(values: np.ndarray, count: int) -> list[np.ndarray]:
    return [values[_PAST - lag : len(values) - lag] for lag in range(count)]


def _regress(columns: list[np.ndarray], target: np.ndarray) -> tuple[float, np.ndarray]:
    """The variance that is left, and the weights."""
    matrix = np.array(columns).T
    scale = abs(matrix).max(axis=0) + 1e-300
    weights = np.linalg.lstsq(matrix / scale, target, rcond=1e-9)[0] / scale
    left = target - matrix @ weights
    return float(left @ left) / max(1, len(target) - len(columns)) + 1e-300, weights


def _op_leads(segment: Segment) -> bool:
    """Whether OP drives PV within the row, and not PV a controller.

    OP is then news, where a controller's output would be as foreseeable as the PV that it is computed from.
    """
    op, pv = (x[:_MAX_ROWS] - x.mean() for x in (segment.trend.op, segment.unbroken_pv))
    (op_now, *op_past), (pv_now, *pv_past) = _lagged(op, _PAST + 1), _lagged(pv, _PAST + 1)
    op_news, pv_news = (_regress(op_past + pv_past, now)[0] / (np.var(now) or 1) for now in (op_now, pv_now))
    return bool(op_news > max(_NEWS, pv_news))


def answers_in_the_same_row(segment: Segment) -> bool:
    """Whether PV has already moved in the row that first shows OP's move. For tests in open loop."""
    op_steps, pv_steps = (np.diff(x[:_MAX_ROWS]) for x in (segment.trend.op, segment.trend.pv))
    if len(op_steps) < _ROWS_PER_TERM * 2 * _PAST:
        return False
    target, *own_past = _lagged(pv_steps, _PAST + 1)
    read = np.isfinite([target, *own_past]).all(axis=0)
    now, *past = (column[read] for column in [*_lagged(op_steps, _PAST + 1), *own_past, np.ones(len(target))])
    if read.sum() < _ROWS_PER_TERM * len(past) or not now.any():
        return False
    with_it, weights = _regress([now, *past], target[read])
    gained = (_regress(past, target[read])[0] / with_it - 1) * read.sum()
    return bool(gained > _SAME_ROW_SIGMAS**2 and abs(weights[0]) > _SAME_ROW_SHARE * abs(weights[1]))


def rounded_controller_sign(segment: Segment) -> float:
    """The sign of Kc where OP, logged in coarse steps, follows a PI law to within their rounding; else 0."""
    trend, pv, sp = segment.trend, segment.unbroken_pv, setpoint_of(segment)
    moves = abs(segment.op_steps[segment.op_steps != 0])
    quantum = moves.min()
    step_by_step = np.ptp(trend.op) >= _LEAST_STEPS * quantum and np.median(moves) < _ONE_STEP * quantum
    if len(moves) < _LEAST_ROUNDED_MOVES or not step_by_step:
        return 0.0
    error = (pv.mean() if sp is None else sp) - pv
    integral = np.cumsum(error * np.diff(trend.time, prepend=0))
    # At a limit the integral is held, so after each long rest there the law starts afresh.
    _, lengths = runs_of(trend.op)
    long = np.repeat(lengths > _LONG_REST * np.median(lengths), lengths)
    pinned = long & ((trend.op == trend.op.min()) | (trend.op == trend.op.max()))
    rows = np.flatnonzero(~pinned)[:: len(pv) // _MAX_ROWS + 1]
    spell = np.unique(np.cumsum(pinned)[rows], return_inverse=True)[1]
    if len(moves) < _LEAST_ROUNDED_MOVES * (spell.max() + 1):
        return 0.0
    op, *terms = (
        x[rows] - (np.bincount(spell, x[rows]) / np.bincount(spell))[spell]
        for x in (trend.op, error, trend.time, integral)
    )
    left, weights = _regress(terms, op)
    needs_reset = _regress(terms[:-1], op)[0] > _NEEDS_RESET * left
    return float(np.sign(weights[-1])) if left < (_ROUNDING_ERROR * quantum) ** 2 and needs_reset else 0.0
