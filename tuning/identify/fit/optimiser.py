"""Separable least squares (Golub and Pereyra, 1973): the nonlinear parameters are searched, and the linear
ones are solved directly at each trial. The Jacobian is Kaufman's (1975).

lmfit finishes each model that is reported. Choosing one takes about a hundred short searches, and lmfit's
set-up would cost as much as each of them, so those take Levenberg-Marquardt steps directly (Moré, 1978).
"""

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
# In typical moves: the first trust region.
_FIRST_RADIUS = 2.0
# Marquardt's parameters to choose from, as shares of the largest curvature.
_DAMPINGS = np.geomspace(1e-12, 1e4, 80)[:, None]


class _OutOfSteps(Exception):
    """lmfit's own limit on evaluations is not used: on reaching it, lmfit evaluates a stale point again."""


@np.errstate(all="ignore")
def optimised(fit: Fit, steps: int = _IN_FULL) -> Fit:
    """The best fit nearby, found in so many steps at most."""
    radius, count = _FIRST_RADIUS, len(fit.record.pv)
    for _ in range(steps if count > len(fit.free) else 0):
        step, promised = _step_within(fit, radius)
        if not promised > _NEGLIGIBLE_DEVIANCE * fit.squares / count:
            break
        trial = fit.moved_to((fit.point + step * fit.typical_moves).tolist())
        gained, length = fit.squares - trial.squares, float(np.linalg.norm(step))
        if not gained > promised / 4:
            radius = length / 3
        elif gained > promised * 3 / 4:
            radius = max(radius, 2 * length)
        fit = min(fit, trial, key=misfit)
    return fit


def _step_within(fit: Fit, radius: float) -> tuple[np.ndarray, float]:
    """In typical moves, with the squares that it should gain. A parameter stops at its bound."""
    scales = np.array(fit.typical_moves)
    slopes = fit.jacobian * scales[:, None]
    curvature, gradient = slopes @ slopes.T, slopes @ fit.white_residual
    least, most = (np.transpose([fit.bounds(name) for name in fit.free]) - fit.point) / scales
    step, free = np.zeros(len(scales)), np.full(len(scales), np.isfinite(curvature).all())
    while free.any():
        values, vectors = np.linalg.eigh(curvature[free][:, free])
        pull = (gradient + curvature @ (step * ~free))[free] @ vectors
        options = -pull / (abs(values) + _DAMPINGS * values[-1] + 1e-300)
        step[free] = vectors @ options[np.argmax((options * options).sum(axis=1) <= radius**2)]
        if not (beyond := (step < least) | (step > most)).any():
            break
        step, free = step.clip(least, most), free & ~beyond
    return step, float(-step @ (2 * gradient + curvature @ step))


@np.errstate(all="ignore")
def finished(fit: Fit) -> Fit:
    """Optimised by lmfit, which counts in typical moves."""
    scales, parameters = np.array(fit.typical_moves), lmfit.Parameters()
    for k, (name, scale) in enumerate(zip(fit.free, scales, strict=True)):
        least, most = fit.bounds(name)
        parameters.add(f"x{k}", fit.values[name] / scale, min=least / scale, max=most / scale)
    tried = {tuple(x.value for x in parameters.values()): fit}

    def fit_at(trial: lmfit.Parameters) -> Fit:
        point = tuple(x.value for x in trial.values())
        if point not in tried:
            if len(tried) > _IN_FULL or not np.isfinite(point).all():
                raise _OutOfSteps
            tried[point] = fit.moved_to((scales * point).tolist())
        return tried[point]

    def residuals(trial: lmfit.Parameters) -> np.ndarray:
        return fit_at(trial).white_residual.copy()  # a solver may write into the array that it is given

    if len(fit.record.pv) > len(parameters):
        with suppress(_OutOfSteps):
            lmfit.Minimizer(residuals, parameters, nan_policy="propagate").least_squares(
                jac=lambda trial: fit_at(trial).jacobian.T * scales,
                ftol=_NEGLIGIBLE_DEVIANCE / len(fit.record.pv),
                gtol=None,
                xtol=1e-5,
            )
    return min(tried.values(), key=misfit)


def settled(fit: Fit, noise_floor: float | None = None) -> Fit:
    """With the noise estimated anew, and optimised under it."""
    return optimised(fit.reweighted(noise_floor))


def prefiltered(fit: Fit, share: float = 0.1) -> Fit:
    """Optimised with what is slower than that share of the log filtered out, and the rest weighted alike."""
    return optimised(replace(fit, noise=prefilter(fit.record, share)))


def misfit(fit: Fit) -> tuple[bool, float]:
    """For choosing among fits under one noise. A sign that the controller contradicts comes last."""
    return not fit.has_known_sign, fit.squares
