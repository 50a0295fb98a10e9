"""What common sense says about the process before any fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuning.identify.prepare.recognition import Test
from tuning.identify.prepare.stretch import Stretch

# Under feedback the fit is unbiased only if the noise is modelled well, so less is given up there.
_LEAST_WHITE, _LEAST_WHITE_UNDER_FEEDBACK = 0.25, 0.05
# Of the range: a jump in OP that counts as a pulse, and a move in PV that is surely an answer.
_PULSE, _ANSWER = 0.4, 0.3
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
    """If PV answered a pulse before the next one came, the next answer is not the first pulse's."""
    time, steps, pv = stretch.trend.time, stretch.op_steps, stretch.unbroken_pv
    jumps = np.flatnonzero(abs(steps) > _PULSE * stretch.op_span)
    alike = jumps[steps[jumps] * steps[jumps[:1]] > 0] if len(jumps) else jumps
    if len(alike) < 2 or np.ptp(pv[alike[0] : alike[1] + 1]) < _ANSWER * np.ptp(pv):
        return np.inf
    answered = np.argmax(abs(pv[alike[0] :] - pv[alike[0]]) > _ANSWER / 2 * np.ptp(pv))
    return float(time[alike[0] + answered] + time[alike[1]]) / 2 - float(time[alike[0]])
