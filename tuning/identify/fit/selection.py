"""Choose the effects that a fit needs, and no others."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from tuning.identify.fit.explanations import HURDLES, leads, near_a_move
from tuning.identify.fit.fitter import Fit
from tuning.identify.prepare.cleaning import quantum_of

_MAX_EFFECTS = 4
READINGS_PER_EFFECT = 10
LEAST_UPSET = 0.04
LEAST_EFFECT_SHARE = 0.004  # of the PV's range; anything smaller only patches a near-perfect fit


def with_effects(fit: Fit, excluded: set[str]) -> Fit:
    """Add effects one at a time, while they earn their place."""
    for _ in range(min(_MAX_EFFECTS, len(fit.record.pv) // READINGS_PER_EFFECT - 1)):
        if unexplained(fit) < LEAST_EFFECT_SHARE:
            break
        promising = [lead for lead in leads(fit, excluded) if lead.promise > _bar(lead.effect.name)]
        trials = [replace(fit, effects=(*fit.effects, lead.effect)).optimised() for lead in promising[:2]]
        trials = [trial for trial in trials if _is_credible(trial, fit)]
        best = min((trial.reweighted() for trial in trials), key=merit, default=fit)
        best = best if best is fit else best.optimised()
        if merit(best) >= merit(fit):
            break
        fit = best
    return without_needless_effects(fit) if len(fit.effects) > 1 else fit


def without_needless_effects(fit: Fit) -> Fit:
    for k in reversed(range(len(fit.effects))):
        simpler = replace(fit, effects=fit.effects[:k] + fit.effects[k + 1 :])
        if (
            not fit.effects[k].own
            and merit(simpler) < merit(fit) + 150
            and merit(simpler := simpler.optimised()) < merit(fit)
        ):
            fit = simpler
    return fit


def merit(fit: Fit) -> float:
    return (
        fit.criterion
        + sum(HURDLES[effect.name] for effect in fit.effects)
        + 6 * len(fit.noise.autoregression)
    )


def unexplained(fit: Fit) -> float:
    """The range of the residuals, less their fast noise."""
    residual = fit.residual
    return float(np.ptp(ndimage.uniform_filter1d(residual, max(1, len(residual) // 25))))


def _is_credible(trial: Fit, without: Fit) -> bool:
    """A load step is free to take any size and time, so it could also patch a model that is a little too
    simple.
    """
    effect = trial.effects[-1]
    if effect.name == "shift":  # a coarse sensor jumps all the time
        return abs(trial.size_of(effect)) > 2.5 * quantum_of(trial.record.pv)
    if effect.name != "upset":
        return True
    stands_out = unexplained(without) > LEAST_UPSET and unexplained(trial) < 0.6 * unexplained(without)
    size = abs(trial.size_of(effect)) * np.ptp(trial.columns[-2])
    return (
        stands_out and size < 4 * unexplained(without) and not near_a_move(trial, np.array([effect.time]))[0]
    )


def _bar(name: str) -> float:
    """Noise fitted without an effect has absorbed much of it, so a modest promise deserves a trial."""
    return 3 + HURDLES[name] / 2
