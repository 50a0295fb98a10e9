"""Whether two tests of one loop show the same process.

Their models are compared over the decade of frequencies in which a loop would work, as far as both tests
reach it, against the spread of their uncertainty sets. The band and the limits are our own.
"""

import math

import numpy as np

from tuning.identify.description import Identification
from tuning.identify.uncertainty.assessment import WORKING_LAG
from tuning.identify.uncertainty.intervals import limits_at
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.models.process import undelayed_responses
from tuning.phrases import duration, number

# A difference within so many standard errors may be chance.
_SIGMAS = 2
# Real rigs differ from one test to the next by up to this share, with nothing changed.
_REPEATABILITY = 0.2
# Of the narrower range: two tests that share less of it were made at different levels.
_SHARED_RANGE = 0.5
_POINTS = 12


def difference_between(earlier: Identification, newest: Identification) -> str | None:
    """In words; None if chance could explain it. Both support advice."""
    assert earlier.model and newest.model
    if earlier.model.sign != newest.model.sign:
        return "The process acts in the opposite direction in it."
    w = _shared_band(earlier, newest)
    ratio = earlier.model.at(1j * w) / newest.model.at(1j * w)
    apart = np.log(abs(ratio)) + 1j * np.unwrap(np.angle(ratio))
    chance = _SIGMAS * np.hypot(_spread(earlier, w), _spread(newest, w))
    if np.mean(abs(apart) ** 2 / (chance**2 + _REPEATABILITY**2)) <= 1:
        return None
    gain, delay = math.exp(-apart.real.mean()), float(apart.imag @ w / (w @ w))
    return (
        f"At the speed of a loop, the gain is now {number(gain, 2)} times what it shows, "
        f"and PV responds {duration(abs(delay))} {'later' if delay > 0 else 'sooner'}."
    )


def are_comparable(tests: list[tuple[Identification, Trend]]) -> bool:
    """Two tests at different levels, or two single steps in opposite directions, may differ by a curve."""
    (first, _), (second, _) = tests
    if not (first.fit and second.fit and first.model):
        return True
    directions = {np.sign(np.nansum(np.diff(trend.op))) for found, trend in tests if found.test["moves"] == 1}
    if directions == {-1, 1}:
        return False
    if _overlap(first.fit["pv_range"], second.fit["pv_range"]):
        return True
    return not first.model.integrators and _overlap(first.fit["op_range"], second.fit["op_range"])


def _overlap(one: list[float], other: list[float]) -> bool:
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return shared >= _SHARED_RANGE * min(one[1] - one[0], other[1] - other[0])


def _shared_band(*tests: Identification) -> np.ndarray:
    periods = []
    for test in tests:
        assert test.model
        near = test.model.dead_time + test.sample_time
        periods.append(float(limits_at([test.model], WORKING_LAG, test.sample_time, near)[1][0]) or near)
        periods.append(test.fit["shortest_period"] if test.fit else 0.0)
    return math.tau / max(periods) * np.geomspace(0.1, 1, _POINTS)


def _spread(test: Identification, w: np.ndarray) -> np.ndarray:
    """The RMS of the logarithm of each plausible model's response over the best one's."""
    assert test.model
    others: tuple[Model, ...] = test.uncertainty_set.models or (test.model,)
    responses = undelayed_responses(others, w) * np.exp(-1j * np.outer([m.dead_time for m in others], w))
    return np.sqrt(np.mean(abs(np.log(responses / test.model.at(1j * w))) ** 2, axis=0))
