"""Choose a model by stepwise selection: add the best term while one pays, then rank the structures tried.

A term pays if it lowers the information criterion and, where the test has several moves, also predicts those
that it was not fitted to better. A term for a disturbance cannot predict, and must explain much instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tuning.identify.fit.candidates import candidates, ruled_out
from tuning.identify.fit.criterion import criterion, is_identifiable
from tuning.identify.fit.first import as_structure, explains_more
from tuning.identify.fit.fitter import INVISIBLE, Fit
from tuning.identify.fit.noise import noise_floor_for, prefilter, white_noise
from tuning.identify.fit.optimiser import BRIEFLY, finished, misfit, optimised, prefiltered, settled
from tuning.identify.fit.parameters import apparent_delay
from tuning.identify.fit.score_test import ScoreTest
from tuning.identify.fit.structures import PLAIN, Structure
from tuning.identify.prepare.recognition import Test
from tuning.identify.validate.cross_validation import folds_of, predicts_better

_MOST_TERMS, _READINGS_PER_TERM = 6, 10
# In each round so many candidates are fitted: under the fit's own noise, and under the prefilter.
_FITTED = (3, 2)
# Deviances: the least gain that is worth a closer look, and one that leaves no need for it.
_LEAST_GAIN, _DECISIVE = 6, 150
# Of PV's variance: an integrator that misses this much may be a lag.
_DOES_NOT_FOLLOW = 0.03
# A fit follows PV about as well as plain least squares if it leaves at most so many times as much.
_ABOUT_AS_WELL = 1.5
# A valve's band is a large effect, so it must leave at most this share of the misfit.
_BAND_LEAVES = 0.75
# Two responses that differ by less than this share give much the same advice.
_ALIKE = 0.3


@dataclass(frozen=True)
class Selection:
    """`fits` differ in structure alone, and the chosen one comes first. `shown` is the one to report."""

    first: Fit
    fits: list[Fit]
    shown: Fit
    folds: list[np.ndarray]


def select(first: Fit, test: Test) -> Selection:
    folds = folds_of(first.record, test)
    search = _Search(folds, ruled_out(first.record, test, several_moves=bool(folds)))
    fits = search.ranked(search.grown(settled(first)))
    best, shown = _integrating_or_not(fits, test)
    return Selection(first, [best, *(fit for fit in fits if fit is not best)], finished(shown), folds)


@dataclass(frozen=True)
class _Search:
    """`tried` gathers a fit of each structure on the way."""

    folds: list[np.ndarray]
    ruled_out: set[str]
    tried: dict[Structure, Fit] = field(default_factory=dict)

    def grown(self, fit: Fit) -> Fit:
        for _ in range(min(_MOST_TERMS, len(fit.record.pv) // _READINGS_PER_TERM - 1)):
            trials = [settled(trial, fit.noise.noise_floor) for trial in self._trials(fit)]
            trials.sort(key=criterion)
            if not (richer := next((trial for trial in trials if self._pays(trial, fit)), None)):
                break
            self.tried[fit.structure] = fit
            needs_less_floor = noise_floor_for(fit.record, richer.residual) < fit.noise.noise_floor
            fit = settled(richer) if needs_less_floor else richer
        return fit

    def _trials(self, fit: Fit) -> Iterator[Fit]:
        """The best candidate under each weighting."""
        tests = [ScoreTest(weighted) for weighted in _weightings(fit)]
        offered = [starts for starts in candidates(tests[0], self.ruled_out) if starts]
        for test, count in zip(tests, _FITTED, strict=False):
            scores = [test.score(starts, fit) for starts in offered]
            best = sorted(range(len(offered)), key=lambda k: -scores[k][0])[:count]
            trials = {k: self._fitted(scores[k][1]) for k in best if scores[k][0] > _LEAST_GAIN}
            base = test.fit if test.fit is fit else optimised(test.fit, BRIEFLY)
            if hopeful := [k for k, trial in trials.items() if _is_hopeful(trial, base)]:
                del offered[k := min(hopeful, key=lambda k: criterion(trials[k]))]
                yield trials[k]

    def _fitted(self, starts: list[Fit]) -> Fit:
        starts = [optimised(start, BRIEFLY) for start in starts] if len(starts) > 1 else starts
        trial = optimised(min(starts, key=misfit))
        self.tried.setdefault(trial.structure, trial)
        return trial

    def _pays(self, richer: Fit, simpler: Fit) -> bool:
        if criterion(richer) >= criterion(simpler) or _mimics_a_jump(richer):
            return False
        simpler = optimised(replace(simpler, noise=richer.noise), BRIEFLY)  # lest the noise model alone gain
        if _band_mends_little(richer, simpler):
            return False
        predicts = _adds_disturbance(richer, simpler) or predicts_better(richer, simpler, self.folds)
        return predicts and criterion(richer) < criterion(simpler)

    def ranked(self, fit: Fit) -> list[Fit]:
        """The fit, the simpler structures, and the richer ones that were tried; all under its noise."""
        own, fits = fit.structure, {fit.structure: fit}
        simpler = [*PLAIN, *map(own.without, own.extensions)]
        if "b" in own.core and "slow" not in fit.values:
            simpler += [Structure(core, own.extensions) for core in (("a", "b"), ("b",))]
        for structure in simpler:
            fits[structure] = fits.get(structure) or as_structure(structure, fit)
        for structure, trial in self.tried.items():
            if structure not in fits:
                alternative = optimised(fit.with_structure(structure, **trial.values), BRIEFLY)
                is_close = criterion(alternative) < criterion(fit) + _DECISIVE
                fits[structure] = optimised(alternative) if is_close else alternative
        ranked = sorted((other for other in fits.values() if other.k * fit.k > 0), key=criterion)
        best = next((one for one in ranked if is_identifiable(one) and self._is_earned(one, ranked)), fit)
        return [best, *(other for other in ranked if other is not best)]

    def _is_earned(self, fit: Fit, ranked: list[Fit]) -> bool:
        """Whether it predicts better than the best of the simpler structures of its kind."""
        alike = (other for other in ranked if other.structure.integrates == fit.structure.integrates)
        simpler = next((other for other in alike if len(other.free) < len(fit.free)), None)
        return not simpler or predicts_better(fit, simpler, self.folds)


def _weightings(fit: Fit) -> list[Fit]:
    """A noise model that was fitted without a term has absorbed much of it, which a prefilter brings out."""
    hides_much = fit.error_share_of(fit.residual) > INVISIBLE / 2
    return [fit, replace(fit, noise=prefilter(fit.record, 0.1))] if hides_much else [fit]


def _is_hopeful(trial: Fit, fit: Fit) -> bool:
    if trial.deviance > fit.deviance - _LEAST_GAIN:
        return False
    if _adds_disturbance(trial, fit):
        return explains_more(trial, fit)
    return trial.structure == fit.structure or is_identifiable(trial, may_integrate=True)


def _mimics_a_jump(fit: Fit) -> bool:
    """A curve that runs to its bound is no valve's: it stands in for a jump, as a sticking valve makes."""
    return bool(np.isclose(abs(fit.values.get("bend", 0.0)), fit.bounds("bend")[1]))


def _band_mends_little(richer: Fit, simpler: Fit) -> bool:
    """A band mimics a little of any nonlinearity, such as a pendulum's, which would blame the valve."""
    adds_a_band = bool({"backlash", "stick"} & (richer.values.keys() - simpler.values.keys()))
    return adds_a_band and richer.least_output_error > _BAND_LEAVES * simpler.least_output_error


def _adds_disturbance(richer: Fit, simpler: Fit) -> bool:
    added = richer.values.keys() - simpler.values.keys()
    return richer.effects != simpler.effects or any(name.startswith("earlier") for name in added)


def _integrating_or_not(fits: list[Fit], test: Test) -> tuple[Fit, Fit]:
    """The fit to choose, and the same as it follows PV.

    To a noise model a long lag and an integrator are much alike, so PV's slow course decides between them.
    """
    best, shown = fits[0], _following_pv(fits[0], test)
    other = next((fit for fit in fits if fit.structure.integrates != best.structure.integrates), None)
    if not other:
        return best, shown
    if best.structure.integrates and shown.output_error > _DOES_NOT_FOLLOW:
        lagging = _following_pv(other, test)
        if is_identifiable(lagging) and _ABOUT_AS_WELL * lagging.output_error < shown.output_error:
            return other, lagging
    if is_identifiable(shown, may_integrate=True) and not is_identifiable(shown):
        return other, _following_pv(other, test)
    return best, shown


def _following_pv(best: Fit, test: Test) -> Fit:
    """The likeliest fit heeds PV's quick moves most, and may leave so much to drift that it misses the gain.

    The weighting is then eased until the fit follows PV. Loads under feedback would bias that.
    """
    if best.output_error < INVISIBLE:
        return best
    plain = optimised(replace(best, noise=white_noise(best.record)))
    allowed = _ABOUT_AS_WELL * plain.output_error + INVISIBLE
    if best.output_error <= allowed:
        return best
    eased = (prefiltered(plain, share) for share in (0.02, 0.06, 0.2))
    fit = next((fit for fit in eased if fit.output_error <= allowed), plain)
    delay = max(apparent_delay(best.values), 1) * best.record.step
    s = np.array([0.25j, 0.5j]) / delay  # where a loop would work
    change = abs(fit.model().at(s) / best.model().at(s) - 1).max()
    is_biased = test.under_feedback and not test.starts_up and change > _ALIKE
    return best if is_biased or fit.k * best.k < 0 else fit
