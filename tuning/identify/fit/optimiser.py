"""Separable least squares (Golub and Pereyra, 1973): lmfit searches the nonlinear parameters, and the
linear ones are solved directly at each trial. The Jacobian is Kaufman's (1975).
"""

import math
from contextlib import suppress
from dataclasses import replace

import lmfit
import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import prefilter

# Trial steps: enough to converge, and enough to tell starts apart.
_IN_FULL, BRIEFLY = 16, 4
# A step that gains less deviance than this ends the search.
_NEGLIGIBLE_DEVIANCE = 0.3


class _OutOfSteps(Exception):
    """lmfit's own limit on evaluations is not used: on reaching it, lmfit evaluates a stale point again."""


def optimised(fit: Fit, steps: int = _IN_FULL) -> Fit:
    """The best fit nearby, found in so many steps at most. The search counts in typical moves."""
    scales, parameters, tried = np.array(fit.typical_moves), lmfit.Parameters(), dict[tuple, Fit]()
    for k, (name, scale) in enumerate(zip(fit.free, scales, strict=True)):
        least, most = fit.bounds(name)
        parameters.add(f"x{k}", fit.values[name] / scale, min=least / scale, max=most / scale)
    tried[tuple(x.value for x in parameters.values())] = fit

    def fit_at(trial: lmfit.Parameters) -> Fit:
        point = tuple(x.value for x in trial.values())
        if point not in tried:
            if len(tried) > steps or not all(map(math.isfinite, point)):
                raise _OutOfSteps
            tried[point] = fit.moved_to((scales * point).tolist())
        return tried[point]

    def residuals(trial: lmfit.Parameters) -> np.ndarray:
        return fit_at(trial).white_residual.copy()  # a solver may write into the array that it is given

    if len(fit.record.pv) > len(parameters):
        with suppress(_OutOfSteps), np.errstate(all="ignore"):
            lmfit.Minimizer(residuals, parameters, nan_policy="propagate").least_squares(
                jac=lambda trial: fit_at(trial).jacobian.T * scales,
                ftol=_NEGLIGIBLE_DEVIANCE / len(fit.record.pv),
                gtol=None,
                xtol=1e-5,
            )
    return min(tried.values(), key=misfit)


def settled(fit: Fit, dither: float | None = None) -> Fit:
    """With the noise estimated anew, and optimised under it."""
    return optimised(fit.reweighted(dither))


def prefiltered(fit: Fit, share: float = 0.1) -> Fit:
    """Optimised with what is slower than that share of the log filtered out, and the rest weighted alike."""
    return optimised(replace(fit, noise=prefilter(fit.record, share)))


def misfit(fit: Fit) -> tuple[bool, float]:
    """For choosing among fits under one noise. A sign that the controller contradicts comes last."""
    return not fit.has_known_sign, fit.squares
