"""A likelihood-ratio test of whether PV responds to OP at all, or only drifts.

Its thresholds are our own, since a dead time that is searched for makes the usual χ² limit too low.
"""

import math

import numpy as np

from tuning.identify.fit.effects import Effect
from tuning.identify.fit.fitter import Fit, unexplained_by
from tuning.identify.fit.inputs import without_input
from tuning.identify.fit.noise import FLOOR, Noise, estimate_noise
from tuning.identify.fit.optimiser import optimised, settled

# A smooth drift of any size can pass for a response, but a plant under test seldom drifts by far more than
# it does otherwise. This belief counts as so many independent readings of PV's variance.
_READINGS_OF_BELIEF = 4
# Deviances that a drift yields by chance: to each parameter, and to a dead time as long as the log, which
# can pick its moment.
_FOR_EACH_PARAMETER, _LATE = 4, 60
# The best of many dead times and lags gains up to about this from noise alone.
_LEAST_EVIDENCE = 24
# A false path beside a true one does little harm. Its four parameters gain this by chance once in a hundred.
_LEAST_EVIDENCE_OF_AN_INPUT = 13
# Of a·b, which is 1 / (2ζ)². A fit with damping under 0.1 can pass a cycle from outside for its own ringing.
_RINGING = 25


def shows_a_response(fit: Fit) -> bool:
    return np.ptp(fit.driven) > np.std(fit.residual) and _evidence(fit) > _LEAST_EVIDENCE


def input_shows(fit: Fit, effect: Effect) -> bool:
    """The same test, of a further input."""
    without = optimised(without_input(fit, effect))
    gained = min(without.deviance, settled(without, fit.noise.noise_floor).deviance) - fit.deviance
    return gained > _LEAST_EVIDENCE_OF_AN_INPUT + _LATE * effect.own(fit.values)["delay"] / fit.record.size


def _evidence(fit: Fit) -> float:
    """The deviance that OP explains, and that noise, drift and the other effects cannot."""
    fit = fit.reweighted()
    record = fit.record
    unrelated = [effect for effect in fit.effects if effect.name != "drift"]
    if (a := fit.values.get("a", 0.0)) * fit.values.get("b", 0.0) > _RINGING:
        unrelated.append(Effect("oscillation", period=math.tau * math.sqrt(fit.values["b"] / a)))
    columns = [column for effect in unrelated for column in effect.columns(record, fit.dynamics, fit.values)]
    shapes = np.array([*record.membership, *(record.membership * record.elapsed), *columns])
    plain = unexplained_by(shapes, record.pv)

    def without_op(noise: Noise) -> float:
        white = noise.whiten(np.vstack([shapes, plain]))
        return noise.deviance(float(np.sum(unexplained_by(white[:-1], white[-1]) ** 2)))

    other_noise = estimate_noise(record, plain, shapes, fit.noise.noise_floor)
    gained = min(without_op(fit.noise), without_op(other_noise)) - fit.deviance
    quiet = _READINGS_OF_BELIEF * math.log(np.var(record.pv) / (np.var(record.pv - fit.driven) + FLOOR**2))
    bendable = _FOR_EACH_PARAMETER * sum(":" not in name for name in fit.free)
    return gained + quiet - bendable - _LATE * fit.values["delay"] / record.size
