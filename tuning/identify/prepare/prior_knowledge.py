"""Prior knowledge: bounds on the process that hold before any fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuning.identify.prepare.recognition import Test
from tuning.identify.prepare.segment import Segment

# Under feedback the fit is unbiased only if the noise is modelled well, so less is given up there.
_LEAST_WHITE, _LEAST_WHITE_UNDER_FEEDBACK = 0.25, 0.05
# Of the range: a jump in OP, and a move in PV that is surely an answer.
_JUMP, _ANSWER = 0.1, 0.3
# From rest, so is a move of so many times the range in which PV rested.
_OVER_REST = 3
# The ranges that controllers' outputs commonly have, the narrowest first.
_USUAL_LIMITS = ((0.0, 1.0), (-1.0, 1.0), (0.0, 100.0), (-100.0, 100.0), (0.0, 255.0), (-255.0, 255.0))
# An OP in none of them is taken to stay within so many times its logged range of that.
_FURTHEST_RANGES = 5

Range = tuple[float, float]


@dataclass(frozen=True)
class PriorKnowledge:
    """`sign` is that of the relay or controller seen at work, else 0.

    `longest_delay` is in seconds, and `quantum` is the sensor's resolution in PV units. Residuals are taken
    to be white noise to at least `least_white` of their size. OP cannot go beyond `op_limits`. Some
    controllers log it before it is limited, and then the true limits may be any of `possible_limits`.
    """

    sign: float = 0.0
    longest_delay: float = np.inf
    quantum: float = 0.0
    least_white: float = _LEAST_WHITE
    op_limits: Range = (-np.inf, np.inf)
    possible_limits: tuple[Range, ...] = _USUAL_LIMITS
    longest_lag: float = 1000.0  # in lengths of the log


def prior_knowledge_of(
    segments: Sequence[Segment], test: Test, quantum: float, stated_limits: Range | None
) -> PriorKnowledge:
    longest_delay = min(map(_first_answer, segments))
    if test.kind == "relay" and test.sign:  # a relay switches back only after PV has turned
        longest_delay = min(longest_delay, test.shortest_half)
    least_white = _LEAST_WHITE_UNDER_FEEDBACK if test.under_feedback else _LEAST_WHITE
    possible = (stated_limits, *_USUAL_LIMITS) if stated_limits else _USUAL_LIMITS
    return PriorKnowledge(
        test.sign, longest_delay, quantum, least_white, _op_limits(segments, possible), possible
    )


def _op_limits(segments: Sequence[Segment], possible: Sequence[Range]) -> Range:
    low = min(min(s.op_before, float(s.trend.op.min())) for s in segments)
    high = max(max(s.op_before, float(s.trend.op.max())) for s in segments)
    reach = _FURTHEST_RANGES * (high - low)
    return next(((a, b) for a, b in possible if a <= low and high <= b), (low - reach, high + reach))


def _first_answer(segment: Segment) -> float:
    """The seconds until PV was halfway through its first clear answer, if OP moved again after that.

    With no such bound, a fit up an even staircase may match each move with a later one's answer.
    """
    time, steps, pv = segment.trend.time, segment.op_steps, segment.unbroken_pv
    jumps, least = np.flatnonzero(abs(steps) > _JUMP * segment.op_span), _ANSWER * np.ptp(pv)
    if not segment.begins_at_rest:
        # PV may be moving anyway, so only a large answer before a like move counts
        jumps = jumps[steps[jumps] * steps[jumps[:1]].sum() > 0][:2]
    if len(jumps) < 2 or segment.has_moving_inputs:
        return np.inf
    first = jumps[0]
    if segment.begins_at_rest and 4 * first >= jumps[1] - first:
        least = min(least, _OVER_REST * np.ptp(pv[: first + 1]))
    gone = np.maximum.accumulate(abs(pv[first:] - pv[first]))
    if not len(answered := gone[jumps - first][gone[jumps - first] > least]):
        return np.inf
    # The answer may also be to a smaller move that came before.
    cause = min(first, int(np.argmax(steps != 0))) if segment.begins_at_rest else first
    return float(time[first + np.argmax(gone >= answered[0] / 2)] - time[cause])
