"""Whether PV responds to OP at all, or only wanders in a way that a model could be bent to."""

import math

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import FLOOR, Noise, estimate_noise

# A smooth wander of any size can pass for a response, but a plant under test seldom wanders by far more than
# it does otherwise. This belief counts as so many independent readings of PV's variance.
_READINGS_OF_BELIEF = 4
# Deviances that a wander yields by chance: to each parameter, and to a dead time as long as the log, which
# can pick its moment.
_FOR_EACH_PARAMETER, _LATE = 4, 60


def evidence_of_response(fit: Fit) -> float:
    """The deviance that OP explains, and that noise, drift and the other effects cannot."""
    fit = fit.reweighted()
    record = fit.record
    unrelated = [effect for effect in fit.effects if effect.name not in ("drift", "direction")]
    columns = [column for effect in unrelated for column in effect.columns(record, fit.dynamics, fit.values)]
    shapes = np.array([*record.membership, *(record.membership * record.elapsed), *columns])
    shapes /= abs(shapes).max(axis=1, keepdims=True) + 1e-300
    plain = record.pv - np.linalg.lstsq(shapes.T, record.pv)[0] @ shapes

    def without_op(noise: Noise) -> float:
        white = noise.whiten(np.vstack([shapes, plain]))
        left = white[-1] - np.linalg.lstsq(white[:-1].T, white[-1])[0] @ white[:-1]
        return noise.deviance(float(left @ left))

    other_noise = estimate_noise(record, plain, shapes, fit.noise.dither)
    gained = min(without_op(fit.noise), without_op(other_noise)) - fit.deviance
    quiet = _READINGS_OF_BELIEF * math.log(np.var(record.pv) / (np.var(record.pv - fit.driven) + FLOOR**2))
    bendable = _FOR_EACH_PARAMETER * sum(":" not in name for name in fit.free)
    return gained + quiet - bendable - _LATE * fit.values["delay"] / record.size
