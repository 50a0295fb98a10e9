"""Separable least squares (Golub and Pereyra, 1973): lmfit searches the nonlinear parameters, and the
linear ones are solved directly at each trial. The Jacobian is Kaufman's (1975).
"""

import math
from contextlib import suppress
from dataclasses import replace

import lmfit
import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import first_guess
from tuning.identify.fit.parameters import parameter

# Trial steps: enough to converge, and enough to tell starts apart.
_IN_FULL, BRIEFLY = 25, 6
# A step that gains less deviance than this ends the search.
_NEGLIGIBLE_DEVIANCE = 0.05
# In typical moves. At its bound a parameter has no slope to leave by, so it starts a little inside; and a
# search that goes very far has lost its way, and would overflow.
_INSIDE, _FURTHEST = 0.03, 1e4


class _OutOfSteps(Exception):
    """lmfit's own limit on evaluations is not used: on reaching it, lmfit 1.3 reads freed memory."""


def optimised(fit: Fit, steps: int = _IN_FULL) -> Fit:
    """The best fit nearby, found in so many steps at most."""
    scales, parameters = np.array(fit.typical_moves), lmfit.Parameters()
    least = np.array([parameter(name).least for name in fit.free])
    origins = np.where(np.isfinite(least), least, fit.point - scales)
    for k, start in enumerate(((fit.point - origins) / scales).clip(min=_INSIDE)):
        parameters.add(f"x{k}", start, min=0 if least[k] > -math.inf else -math.inf)
    tried: dict[tuple[float, ...], Fit] = {}

    def fit_at(trial: lmfit.Parameters) -> Fit:
        moves = tuple(x.value for x in trial.values())
        if moves not in tried:
            if len(tried) > steps or not all(map(math.isfinite, moves)):
                raise _OutOfSteps
            tried[moves] = fit.moved_to((origins + scales * np.clip(moves, -_FURTHEST, _FURTHEST)).tolist())
        return tried[moves]

    def residuals(trial: lmfit.Parameters) -> np.ndarray:
        return fit_at(trial).white_residual.copy()  # MINPACK writes into the array that it is given

    if len(fit.record.pv) > len(parameters):
        with suppress(_OutOfSteps), np.errstate(all="ignore"):
            lmfit.Minimizer(residuals, parameters, nan_policy="propagate").leastsq(
                Dfun=lambda x: fit_at(x).jacobian.T * scales,
                ftol=_NEGLIGIBLE_DEVIANCE / len(fit.record.pv),
                xtol=1e-5,
            )
    return min([fit, *tried.values()], key=misfit)


def settled(fit: Fit, dither: float | None = None) -> Fit:
    """With the noise estimated anew, and optimised under it."""
    return optimised(fit.reweighted(dither))


def stiffened(fit: Fit, share: float = 0.1) -> Fit:
    """Optimised under a weighting that heeds all that is quicker than that share of the log."""
    return optimised(replace(fit, noise=first_guess(fit.record, share)))


def misfit(fit: Fit) -> tuple[bool, float]:
    """For choosing among fits under one noise. A sign that the controller contradicts comes last."""
    return not fit.has_known_sign, fit.squares
