"""Tell what kind of test a segment holds, from how OP moves and whether it answers PV.

The rules are our own, since a log seldom says what was done.
"""

from dataclasses import dataclass, replace

import numpy as np

from tuning.identify.options import TestKind
from tuning.identify.prepare import excitation
from tuning.identify.prepare.feedback import controller_sign, rounded_controller_sign
from tuning.identify.prepare.pulses import as_duty, pulse_period
from tuning.identify.prepare.relay import Cycle, find_relay, never_cycled
from tuning.identify.prepare.segment import Segment
from tuning.identify.prepare.steady_cycle import gain_was_raised, steady_cycle
from tuning.identify.prepare.valve.finding import valve_of

# With no more moves than this, a hand set OP.
_FEW_MOVES = 12
# A step is this share of OP's range, and so many times its usual move.
_STEP, _STEP_OVER_USUAL = 0.05, 8
# An OP that moves in most rows, and never by this share of its range, moves continuously.
_CLEAR_STEP = 0.4
# A step may be made as a ramp that lasts this share of the log.
_RAMPED_STEP = 0.1


@dataclass(frozen=True)
class Test:
    """`sign` is that of the relay or controller seen at work, and `flaws` are the codes of refusals.

    Times are in seconds. `longest_hold` is that between steps, `shortest_half` that of a relay's cycle, and
    `pulse_period` the cycle of a time-proportioned OP.
    """

    kind: str
    moves: int = 0
    cycle: Cycle | None = None
    sign: float = 0.0
    flaws: tuple[str, ...] = ()
    longest_hold: float = 0.0
    shortest_half: float = 0.0
    pulse_period: float = 0.0
    starts_up: bool = False
    only_cycles: bool = False  # at its ultimate gain, with nothing else to fit
    moves_continuously: bool = False  # OP moves all the time, and never by a clear step

    @property
    def under_feedback(self) -> bool:
        return bool(self.sign) or self.kind in ("relay", "closed_loop")


def recognise(segment: Segment, noise: float, declared: TestKind) -> Test:
    """`declared` is the user's word, which settles what the signals leave open."""
    if not segment.op_steps[:-1].any():
        return Test("routine", flaws=("no_op_move",))
    if declared in ("auto", "relay") and (relay := find_relay(segment)):
        return replace(
            _counted(segment, "relay"),
            cycle=relay.cycle,
            sign=relay.sign,
            shortest_half=relay.shortest_half,
            starts_up=excitation.starts_up(segment, noise),
        )
    if declared == "relay":
        return _counted(segment, "relay")
    if period := pulse_period(segment.trend):
        duty = as_duty(segment.trend, period)
        averaged = Segment(duty, segment.start, float(duty.op[0]))
        # At one duty it is a plain square wave, which is a test in itself.
        if averaged.op_span > _STEP * segment.op_span:
            return replace(_by_feedback(averaged, noise, declared), pulse_period=period)
    return _by_feedback(segment, noise, declared)


def _by_feedback(segment: Segment, noise: float, declared: TestKind) -> Test:
    if declared in ("step", "multi_step"):
        return _counted(segment, declared)
    rounded = rounded_controller_sign(segment)
    if declared == "auto" and not rounded:
        if _is_one_ramp(segment):
            return replace(_counted(segment, "step"), moves=1)
        if np.count_nonzero(segment.op_steps[:-1]) <= _FEW_MOVES:
            flaws = ("relay_never_cycled",) if never_cycled(segment, noise) else ()
            return replace(_in_open_loop(segment), flaws=flaws)
    sign = rounded or controller_sign(segment)
    if declared == "auto" and not sign:
        return _in_open_loop(segment)
    return _in_closed_loop(segment, noise, declared, sign, kicks_show=not rounded)


def _in_open_loop(segment: Segment) -> Test:
    steps, test = abs(segment.op_steps), _counted(segment, "multi_step")
    moves_continuously = bool(np.median(steps) > 0 and steps.max() < _CLEAR_STEP * segment.op_span)
    return replace(
        test,
        kind="step" if test.moves == 1 and not moves_continuously else test.kind,
        moves_continuously=moves_continuously,
    )


def _in_closed_loop(
    segment: Segment, noise: float, declared: TestKind, sign: float, *, kicks_show: bool
) -> Test:
    cycle = steady_cycle(segment, noise)
    test = replace(_counted(segment, "closed_loop"), cycle=cycle, sign=sign)
    if excitation.setpoint_moves(segment, noise):
        return test
    if excitation.bumped_rows(segment):
        return replace(test, kind="multi_step", cycle=None)
    if excitation.starts_up(segment, noise):
        return replace(
            test, starts_up=True, flaws=() if excitation.arrives(segment) else ("setpoint_not_reached",)
        )
    if cycle and (declared != "auto" or gain_was_raised(segment)):
        return replace(test, only_cycles=True)
    if declared == "ultimate":
        return replace(test, flaws=("no_steady_cycle",))
    if declared == "closed_loop" or (kicks_show and not cycle and excitation.is_kicked(segment)):
        return test
    cause = ("unexplained_cycle",) if cycle else ()
    if not cycle and valve_of(segment):
        cause = ("ruled_by_stiction",)
    return replace(test, kind="routine", cycle=None, flaws=(*cause, "no_setpoint_move"))


def move_rows(steps: np.ndarray) -> np.ndarray:
    """The row at which each clear step begins, in a signal with those changes from row to row."""
    span = np.ptp(np.cumsum(np.append(0, steps)))
    big = abs(steps[:-1]) > max(_STEP * span, _STEP_OVER_USUAL * float(np.median(abs(steps))))
    return np.flatnonzero(big & ~np.append(False, big[:-1]))


def _counted(segment: Segment, kind: str) -> Test:
    rows, time = move_rows(segment.op_steps), segment.trend.time
    return Test(kind, len(rows), longest_hold=float(np.diff(time[rows], append=time[-1]).max(initial=0)))


def _is_one_ramp(segment: Segment) -> bool:
    steps = segment.op_steps[:-1]
    moved = np.flatnonzero(steps)
    is_brief = np.ptp(moved) < min(2 * len(moved), _RAMPED_STEP * len(steps))
    return bool(is_brief and np.isclose(abs(steps.sum()), abs(steps).sum(), rtol=0.01, atol=0))
