"""What common sense says about the process before any fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuning.identify.prepare.recognition import Test
from tuning.identify.prepare.stretch import Stretch

# Under feedback the fit is unbiased only if the noise is modelled well, so less is given up there.
_LEAST_WHITE, _LEAST_WHITE_UNDER_FEEDBACK = 0.25, 0.05
# Of the range: a jump in OP, and a move in PV that is surely an answer, in general and from rest.
_JUMP, _ANSWER, _ANSWER_FROM_REST = 0.2, 0.3, 0.12
# The ranges that controllers' outputs commonly have, the narrowest first.
_USUAL_LIMITS = ((0.0, 1.0), (-1.0, 1.0), (0.0, 100.0), (-100.0, 100.0), (0.0, 255.0), (-255.0, 255.0))
# An OP in none of them is taken to stay within so many times its logged range of that.
_FURTHEST_RANGES = 5

Range = tuple[float, float]


@dataclass(frozen=True)
class Knowledge:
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


def knowledge_of(
    stretches: Sequence[Stretch], test: Test, quantum: float, stated_limits: Range | None
) -> Knowledge:
    longest_delay = min(map(_before_the_repeat, stretches))
    if test.kind == "relay" and test.sign:  # a relay switches back only after PV has turned
        longest_delay = min(longest_delay, test.shortest_half)
    least_white = _LEAST_WHITE_UNDER_FEEDBACK if test.under_feedback else _LEAST_WHITE
    possible = (stated_limits, *_USUAL_LIMITS) if stated_limits else _USUAL_LIMITS
    return Knowledge(
        test.sign, longest_delay, quantum, least_white, _op_limits(stretches, possible), possible
    )


def _op_limits(stretches: Sequence[Stretch], possible: Sequence[Range]) -> Range:
    low = min(min(s.op_before, float(s.trend.op.min())) for s in stretches)
    high = max(max(s.op_before, float(s.trend.op.max())) for s in stretches)
    reach = _FURTHEST_RANGES * (high - low)
    return next(((a, b) for a, b in possible if a <= low and high <= b), (low - reach, high + reach))


def _before_the_repeat(stretch: Stretch) -> float:
    """If PV answered OP's first move before the next one came, then later answers are to later moves."""
    time, steps, pv = stretch.trend.time, stretch.op_steps, stretch.unbroken_pv
    jumps = np.flatnonzero(abs(steps) > _JUMP * stretch.op_span)
    if stretch.begins_at_rest:
        least = _ANSWER_FROM_REST
    else:  # PV may be moving anyway, so only a large answer before a like move counts
        jumps, least = jumps[steps[jumps] * steps[jumps[:1]].sum() > 0], _ANSWER
    if len(jumps) < 2:
        return np.inf
    first, second = jumps[:2]
    moved = abs(
        np.median(pv[max(second - 4, first) : second + 1]) - np.median(pv[max(first - 4, 0) : first + 1])
    )
    moved = moved if stretch.begins_at_rest else np.ptp(pv[first : second + 1])
    # From rest, the answer may also be to a smaller move that came before.
    cause = min(first, stretch.first_move) if stretch.begins_at_rest else first
    return float(time[second] - time[cause]) if moved > least * np.ptp(pv) else np.inf
