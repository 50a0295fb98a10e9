"""Which of two explanations is the better: the likelihood, less a price for everything that it assumes."""

import math

import numpy as np
from scipy import ndimage

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import FLOOR
from tuning.identify.fit.structures import UNSTABLE

# The deviance that each must gain beyond Schwarz's penalty: more where it is rare or picked among many.
HURDLES = {
    "earlier": 4,
    "unsettled": 7,
    "drift": 8,
    "upset": 14,
    "shift": 18,
    "oscillation": 25,
    "direction": 14,
    "bend": 2,
    "kink": 6,
    "steepness": 6,
    "outflow": 2,
    "flow": 6,
    "holdup": 10,
    "backlash": 16,
    "stick": 30,
    "stroke": 16,
    "low_limit": 6,
}
# A wander can be of any size at little cost in likelihood, but people test when the plant is quiet. This
# belief counts as so many independent readings of the residuals' size.
_QUIET_PLANT = 8
# For each reading: an integrator in a load's drift looks much like a process that slowly runs away.
# Less so where the setpoint goes both ways, as the load would have to turn round with it.
_RUNAWAY, _RUNAWAY_BOTH_WAYS = 0.05, 0.025
# Of PV's range: anything less only patches a near-perfect fit.
NEGLIGIBLE = 0.003
_USUAL_READINGS = 500
# A rare kind of model must be plain to see before it is reported. To be allowed for, it needs this share.
LENIENT = 0.03
# For each factor of e by which a lag outlasts the log, which then cannot have shown it.
_UNSEEN_LAG = 12
# For each reading. A lead on two lags can mimic less dead time, and so flatter the process.
_LEAD = 0.15
# In steps: with less dead time than this, PV answers within the row that moved OP.
_AT_ONCE = 0.5
# The residuals are smoothed over this share of the log to leave what is not noise.
_SMOOTHING = 1 / 25


def criterion(fit: Fit, strictness: float = 1.0) -> float:
    """Schwarz's criterion, stiffened where there are few readings for each parameter. Less is better.

    `strictness` scales what a rare kind of model must gain besides.
    """
    if not fit.has_known_sign:
        return math.inf
    count, size = len(fit.record.pv), len(fit.linear) + len(fit.free)
    crowding = 4 * size * (size + 1) / max(count - size - 1, 0.1)
    loads = _rising(fit) * _QUIET_PLANT * math.log(np.var(fit.residual) + FLOOR**2)
    return fit.deviance + size * math.log(count) + crowding + loads + _oddness(fit, strictness)


def merit(fit: Fit) -> float:
    """The criterion for fits that differ in their curves, effects and noise too."""
    names = [*(name.partition(":")[0] for name in fit.values), *(effect.name for effect in fit.effects)]
    return criterion(fit) + _rising(fit) * sum(HURDLES.get(name, 0) for name in names) + fit.noise.penalty


def _rising(fit: Fit) -> float:
    """No model is exact, so with enough readings any term gains something. The hurdles rise with them."""
    return max(1.0, len(fit.record.pv) / _USUAL_READINGS)


def _oddness(fit: Fit, strictness: float) -> float:
    structure, values, size = fit.structure, fit.values, fit.record.size
    oddness = strictness * _rising(fit) * structure.extension.rarity if structure.extension else 0.0
    if structure == UNSTABLE:
        oddness += (_RUNAWAY_BOTH_WAYS if fit.record.setpoint_returns else _RUNAWAY) * len(fit.record.pv)
    if "a" in values and values["a"] * size < 1:
        oddness += _UNSEEN_LAG * (1 / 3 - math.log(max(values["a"] * size, 0.01)))
    if values.get("lead", 0.0) > 0 or _mirrors_the_controller(fit):
        oddness += _LEAD * len(fit.record.pv)
    return oddness


def _mirrors_the_controller(fit: Fit) -> bool:
    """Under feedback OP answers PV's noise at once, which looks like PV going the wrong way at once."""
    is_inverse = fit.values.get("lead", 0.0) < 0
    return bool(fit.record.known.sign) and is_inverse and fit.values["delay"] < _AT_ONCE


def slow_residual(fit: Fit) -> np.ndarray:
    """The residuals less their fast noise."""
    return ndimage.uniform_filter1d(fit.residual, max(1, int(_SMOOTHING * len(fit.record.pv))))


def unexplained(fit: Fit) -> float:
    """As a share of PV's range."""
    return float(np.ptp(slow_residual(fit)))
