"""Tell what kind of test a log holds, from how OP moves and whether it answers PV."""

from dataclasses import dataclass

import numpy as np

from tuning.identify.prepare.oscillation import find_oscillation
from tuning.identify.prepare.relay import Cycle, relay_cycle
from tuning.logs import Trend

_FEW_MOVES = 12
_MAX_ROWS = 50_000


@dataclass(frozen=True)
class Test:
    """`feedback` is the sign of the controller's gain, where one is seen at work.

    `flaw` is a warning's code.
    """

    kind: str
    moves: int = 0
    cycle: Cycle | None = None
    feedback: float = 0.0
    setpoint_moves: bool = False
    wanders: bool = False  # OP moves all the time, and never by a clear step
    flaw: str | None = None


def recognise(trend: Trend, op_before: float, noise: float) -> Test:
    """`trend` has no gaps in OP."""
    steps = np.diff(trend.op, prepend=op_before)[:-1]
    if not steps.any():
        return Test("routine", flaw="no_op_move")
    known = np.isfinite(trend.pv)
    pv = np.interp(trend.time, trend.time[known], trend.pv[known])
    span = np.ptp(np.append(trend.op, op_before))
    big = abs(steps) > max(0.05 * span, 8 * float(np.median(abs(steps))))
    moves = int(np.sum(big & ~np.append(False, big[:-1])))
    if cycle := relay_cycle(trend):
        return Test("relay", moves, cycle)
    moved = np.flatnonzero(steps)
    ramped = (
        np.ptp(moved) < min(2 * len(moved), len(steps) / 10) and abs(steps.sum()) > 0.99 * abs(steps).sum()
    )
    rounded_gain = _rounded_controller(trend, pv, steps[moved])
    if ramped and not rounded_gain:
        return Test("step", 1)
    if len(moved) <= _FEW_MOVES and not rounded_gain:
        flaw = "relay_never_cycled" if _relay_never_cycled(trend, pv, steps, noise) else None
        return Test("step" if moves <= 1 else "multi_step", moves, flaw=flaw)

    sp = trend.sp if trend.sp is not None and np.isfinite(trend.sp).any() else None
    if sp is not None:
        sp = np.where(np.isfinite(sp), sp, sp[np.isfinite(sp)][0])
    error = (pv.mean() if sp is None else sp) - pv
    regulated = sp is not None and abs(np.median(error)) < 2 * error.std()
    in_auto = trend.auto is not None and np.mean(trend.auto == 1) > 0.9
    explained, at_once, sign = _feedback(trend.time, trend.op, error, pv)
    sign = rounded_gain or sign
    if not (
        rounded_gain
        or at_once > 0.3
        or (regulated and (explained > 0.6 or (in_auto and len(np.unique(trend.op)) > 8)))
    ):
        wanders = np.mean(steps != 0) > 0.5 and abs(steps).max() < 0.4 * span
        return Test("step" if moves == 1 and not wanders else "multi_step", moves, wanders=bool(wanders))
    if sp is not None and np.ptp(sp) > max(error.std(), 3 * noise):
        return Test("closed_loop", moves, _steady_cycle(trend, pv, sp, noise), sign, setpoint_moves=True)
    if cycle := _steady_cycle(trend, pv, sp, noise):
        return Test("closed_loop", moves, cycle, sign)
    # Kicks that PV does not explain: an operator's bumps, or setpoint steps that were not logged.
    if not rounded_gain and _kicked(steps, np.diff(pv), span):
        return Test("closed_loop", moves, feedback=sign if sp is None else 0.0, setpoint_moves=True)
    return Test("routine", moves, feedback=sign, flaw="no_setpoint_move")


def _feedback(
    time: np.ndarray, op: np.ndarray, error: np.ndarray, pv: np.ndarray
) -> tuple[float, float, float]:
    """The share of OP's moves that a PID law explains, the same of their surprises, and the sign of its
    gain.
    """
    start = max(0, int(np.argmax(abs(np.diff(op)))) - _MAX_ROWS // 2)
    time, op, error, pv = (x[start : start + _MAX_ROWS] for x in (time, op, error, pv))
    moves, spans = np.diff(op), np.diff(time)

    def lagged(values: np.ndarray, count: int) -> list[np.ndarray]:
        return [values[3 - lag : len(values) - lag] for lag in range(count)]

    target, *own_past = lagged(moves, 4)
    law = [*lagged(error[1:] * spans, 1), spans[3:], *lagged(np.diff(error), 3), *lagged(np.diff(pv), 3)]
    # A few kicks must not hide the law that all other moves follow.
    usual = (
        abs(target) <= np.quantile(abs(target), 0.98)
        if np.mean(target != 0) > 0.3
        else np.ones(len(target), bool)
    )
    if usual.sum() < 2 * len(law):
        return 0.0, 0.0, 0.0

    def left(columns: list[np.ndarray]) -> tuple[float, np.ndarray]:
        matrix = np.array(columns).T[usual]
        scale = abs(matrix).max(axis=0) + 1e-300
        weights = np.linalg.lstsq(matrix / scale, target[usual], rcond=1e-9)[0] / scale
        squares = float(np.sum((target[usual] - matrix @ weights) ** 2)) / max(1, usual.sum() - len(columns))
        return squares + 1e-10 * float(target @ target) / len(target), weights

    by_law, weights = left(law)
    answer = weights[2:5].sum() - weights[5:].sum() + weights[0] * spans.mean()
    return (
        1 - by_law / left([spans[3:]])[0],
        1 - left(law + own_past)[0] / left([spans[3:], *own_past])[0],
        np.sign(answer),
    )


def _rounded_controller(trend: Trend, pv: np.ndarray, moves: np.ndarray) -> float:
    """The sign of Kc where OP, logged in coarse steps, follows a PI law to within their rounding; else 0."""
    quantum = abs(moves).min()
    if len(moves) < 5 or np.ptp(trend.op) < 3 * quantum or np.median(abs(moves)) > 1.5 * quantum:
        return 0.0
    rows = slice(None, None, len(pv) // _MAX_ROWS + 1)
    error = pv.mean() - pv if trend.sp is None or not np.isfinite(trend.sp).all() else trend.sp - pv
    integral = np.cumsum(error * np.diff(trend.time, prepend=0))
    terms = np.column_stack([error, np.ones(len(pv)), trend.time, integral])[rows]
    terms, op = terms / (abs(terms).max(axis=0) + 1e-300), trend.op[rows]
    with_reset, without = (np.linalg.lstsq(columns, op)[0] for columns in (terms, terms[:, :-1]))
    left = np.std(op - terms @ with_reset)
    is_law = left < 0.45 * quantum and np.std(op - terms[:, :-1] @ without) > 2 * left
    return float(np.sign(with_reset[-1])) if is_law else 0.0


def _kicked(op_steps: np.ndarray, pv_steps: np.ndarray, span: float) -> bool:
    moves, changes = op_steps[1:], pv_steps[: len(op_steps) - 1]
    with_pv = np.column_stack([changes, np.append(0, changes[:-1])])
    left = abs(moves - with_pv @ np.linalg.lstsq(with_pv, moves)[0])
    kick = int(left.argmax())
    quiet_pv = abs(changes[max(kick - 1, 0) : kick + 1]).max() < 4 * np.quantile(abs(changes), 0.9)
    return bool(quiet_pv and left[kick] > max(0.15 * span, 12 * np.quantile(left, 0.9)))


def _steady_cycle(trend: Trend, pv: np.ndarray, sp: np.ndarray | None, noise: float) -> Cycle | None:
    """A smooth, lasting cycle with OP in step with PV: P control at its ultimate gain."""
    even = np.linspace(0, trend.time[-1], min(len(pv), _MAX_ROWS))
    error = np.interp(even, trend.time, pv if sp is None else pv - sp)
    late = slice(len(even) // 4, None)
    error, op = error[late], np.interp(even, trend.time, trend.op)[late]
    found = find_oscillation(error, least_crossings=4)
    if not found or found.strength < 0.8 or found.regularity < 2 or error.std() < 4 * noise or not np.ptp(op):
        return None
    amplitude, op_amplitude = np.sqrt(2) * error.std(), np.sqrt(2) * op.std()
    match = float(np.corrcoef(error, op)[0, 1])
    halves = [half.std() for half in np.array_split(error, 2)]
    squarish = np.mean(abs(error - error.mean())) > 0.945 * error.std()
    if abs(match) < 0.97 or squarish or not 0.6 < halves[1] / halves[0] < 1.6:
        return None
    period = found.period * even[1]
    return Cycle(
        amplitude, period, op_amplitude, 0.0, -match * op_amplitude / amplitude, int(even[-1] / period)
    )


def _relay_never_cycled(trend: Trend, pv: np.ndarray, steps: np.ndarray, noise: float) -> bool:
    """OP went to one side of its start, then for good to the other, and PV never came back."""
    rows = np.flatnonzero(steps)
    if len(rows) != 2 or steps[rows[0]] * (steps[rows[0]] + steps[rows[1]]) >= 0:
        return False
    first, second = trend.time[rows]
    after = pv[rows[1] :] - np.median(pv[: rows[0] + 1])
    return bool(
        trend.time[-1] - second > 5 * (second - first) and (after.min() > noise or after.max() < -noise)
    )
