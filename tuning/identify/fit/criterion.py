"""The information criterion that ranks fits of one record: Schwarz's (1978), with two priors of our own."""

import math

import numpy as np

from tuning.identify.fit.curves import VALVE_FAULTS
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import FLOOR
from tuning.identify.fit.structures import PLAIN

# No model is exact, so with enough readings any term gains something. Beyond so many, the priors grow too.
_USUAL_READINGS = 500
# A drift can be of any size at little cost in likelihood, but people test when the plant is quiet. This
# belief counts as so many independent readings of the residuals' size.
_QUIET_PLANT = 8
# The deviance that a term must gain beyond Schwarz's penalty. A usual trait of processes needs little, and a
# disturbance more. A fault or an oscillating mode is rarer still, and is picked from many sizes and times.
_USUAL_TERM, _DISTURBANCE, _RARE_TERM = 3, 10, 16
_USUAL = {"lead", "minor_lag", "slow", "bend", "kink", "steepness", "outflow", "flow", "low_limit", "earlier"}
_RARE = {"growth", "recycle_delay", "resonance_time", "notch", "holdup", "time", *VALVE_FAULTS}
# With more damping a mode does not ring, and could be bent to any shape.
_RINGS = 0.3
# Of the gain: after a single step, a slow mode with less than this share may as well be drift.
_CREEP = 0.2


def criterion(fit: Fit) -> float:
    """Less is better. Fits compare only at one noise floor."""
    if not fit.has_known_sign:
        return math.inf
    count, size = len(fit.record.pv), len(fit.linear) + len(fit.free)
    small_sample = 4 * size * (size + 1) / max(count - size - 1, 0.1)
    names = [name.partition(":")[0] for name in fit.values]
    priors = sum(_USUAL_TERM * (name in _USUAL) + _RARE_TERM * (name in _RARE) for name in names)
    priors += _DISTURBANCE * len(fit.effects)
    quiet = _QUIET_PLANT * math.log(np.var(fit.residual) + FLOOR**2)
    schwarz = fit.deviance + size * math.log(count) + small_sample + fit.noise.penalty
    return schwarz + max(1.0, count / _USUAL_READINGS) * (priors + quiet)


def is_identifiable(fit: Fit, *, may_integrate: bool = False) -> bool:
    """Whether the log could show each part of these dynamics. If not, a simpler structure is truer."""
    values, record = fit.values, fit.record
    minor_lag = values.get("minor_lag", values.get("b", 1.0) if fit.structure in PLAIN else 1.0)
    main_rate = values.get("growth", 1.0 if may_integrate else values.get("a", 1.0))
    flaws = (
        2 * minor_lag < 1,  # it only mends the rounding of the sampling
        2 * record.size * main_rate < 1,  # a lag of twice the log is an integrator
        min(values.get("damping", 0.0), values.get("notch_damping", 1.0)) > _RINGS,
        values.get("recycle_lag", 0.0) > values.get("recycle_delay", 0.0),  # that is a slow mode
        len(record.moves) <= 2 and values.get("fast_share", 0.0) > 1 - _CREEP,
        # Under feedback OP answers PV's noise at once, which looks like PV going the wrong way at once.
        "lead" in values and record.known.sign and values["delay"] < 1,
    )
    return not any(flaws)
