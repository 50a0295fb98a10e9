"""Whether PV responds to OP at all, or only wanders in a way that a model could be bent to."""

from dataclasses import replace

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import FLOOR, Noise, estimate_noise


def evidence_of_response(fit: Fit) -> float:
    """The deviance that OP explains and noise, drift and the other effects cannot.

    Smooth residuals are whitened only in part for fitting, which flatters any smooth curve. So the fit must
    also stand when they are whitened in full. An OP that never jumps leaves no mark that would survive that,
    and must instead explain far more than smooth curves do by chance.
    """
    found = _beyond_noise(fit.reweighted())
    never_jumps = abs(np.diff(fit.record.op, prepend=0)).max() < 0.2
    overwhelming = found > max(150, 0.2 * len(fit.record.pv))
    if fit.noise.floor > 4 * FLOOR**2 and not (never_jumps and overwhelming):
        in_full = (
            replace(fit, record=replace(fit.record, least_white=0.0)).reweighted().optimised().reweighted()
        )
        found = min(found, _beyond_noise(in_full))
    return found


def _beyond_noise(fit: Fit) -> float:
    record = fit.record
    unrelated = [e for e in fit.effects if e.name not in ("drift", "direction", "level")]
    columns = [column for effect in unrelated for column in effect.columns(record, fit.dynamics)]
    shapes = np.array([np.ones(len(record.pv)), record.position, *columns])
    plain = record.pv - np.linalg.lstsq(shapes.T, record.pv)[0] @ shapes
    least_white = record.least_white * np.std(fit.residual) / (plain.std() + 1e-300)

    def without_op(noise: Noise) -> float:
        white = noise.whiten(np.vstack([shapes, plain]))
        left = white[-1] - np.linalg.lstsq(white[:-1].T, white[-1])[0] @ white[:-1]
        return noise.deviance(float(left @ left))

    return (
        min(map(without_op, (fit.noise, estimate_noise(record.position, plain, shapes, least_white))))
        - fit.deviance
    )
