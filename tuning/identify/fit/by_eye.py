"""Engineers judge a model by eye, so it should follow the data where that does not mislead."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tuning.identify.fit.curve_leads import curve_leads
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import white_noise
from tuning.identify.fit.optimiser import misfit, optimised, stiffened
from tuning.identify.fit.outside import is_credible, outside_leads
from tuning.identify.fit.parameters import quickness
from tuning.identify.fit.richer import slow_leads
from tuning.identify.fit.score_test import Probe
from tuning.identify.prepare.cleaning import noise_level

# A fit follows about as well as plain least squares if it leaves at most so many times its variance, plus
# that share of PV's, which no eye would see.
_ABOUT_AS_WELL, _INVISIBLE = 1.5, 0.004
# Two fits whose responses differ by less than this share, where a loop would work, give much the same advice.
_ALIKE = 0.3
# Weightings that heed what is slower than these shares of the log less and less.
_SLOW_SHARES = (0.02, 0.06, 0.2)
# These terms may be added for the eye's sake, where they leave at most this share of the variance.
_OBVIOUS = ("slow_mode", "bend", "kink", "steepness", "outflow", "holdup", "unsettled", "drift", "upset")
_LEAVES = 0.45
# A misfit under this share of PV's variance is too slight to say what it is.
_STRIKING = 0.008
_MOST_TERMS, _LEADS_FITTED = 2, 3


class Shown(NamedTuple):
    """The fit to report. `plain` is that of plain least squares, where it is far closer but not shown."""

    fit: Fit
    plain: Fit | None = None


def fit_to_show(best: Fit, excluded: Collection[str], *, under_feedback: bool) -> Shown:
    """The likeliest fit heeds PV's quick moves most, and may leave slow ones to the noise.

    Under feedback plain least squares is biased, so there it may take over only if it changes little.
    """
    if _left(best) < _INVISIBLE:
        return Shown(best)
    plain = optimised(replace(best, noise=white_noise(best.record)))
    for _ in range(_MOST_TERMS):
        if _left(plain) < _STRIKING or not (richer := _with_an_obvious_term(plain, excluded)):
            break
        plain = richer

    def follows(fit: Fit) -> bool:
        return _left(fit) <= _ABOUT_AS_WELL * _left(plain) + _INVISIBLE

    if follows(best):
        return Shown(best)
    fit = next(filter(follows, (stiffened(plain, share) for share in _SLOW_SHARES)), plain)
    if fit.has_known_sign and fit.k * best.k > 0 and (not under_feedback or _are_alike(fit, best)):
        return Shown(fit)
    return Shown(best, plain)


def _left(fit: Fit) -> float:
    """The share of PV's variance that neither the fit nor the sensor's noise accounts for."""
    return 1 - fit.r_squared - noise_level(fit.residual) ** 2 / np.var(fit.record.pv)


def _with_an_obvious_term(fit: Fit, excluded: Collection[str]) -> Fit | None:
    """A term that the eye would demand, though a wander explains the log as well."""
    probe = Probe(fit)
    leads = [
        lead
        for lead in (*curve_leads(probe), *slow_leads(probe), *outside_leads(probe))
        if lead.name not in excluded
    ]
    leads = sorted((lead for lead in leads if lead.name in _OBVIOUS), key=lambda lead: -lead.promise)
    trials = [optimised(min(lead.starts, key=misfit)) for lead in leads[:_LEADS_FITTED]]
    trials = [
        t for t in trials if t.has_known_sign and is_credible(t, fit) and _left(t) < _LEAVES * _left(fit)
    ]
    # A trait of the process is preferred to an effect from outside that does little better.
    return min(trials, key=lambda t: _left(t) / _LEAVES ** len(t.effects), default=None)


def _are_alike(one: Fit, other: Fit) -> bool:
    s = (
        1j
        * np.array([0.25, 0.5])
        / (max(quickness(one.values), quickness(other.values), 1) * one.record.step)
    )
    return bool(abs(one.model().at(s) / other.model().at(s) - 1).max() < _ALIKE)
