"""Add terms to a fit one at a time. Traits of the process and effects from outside compete as equals."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tuning.identify.fit.criterion import (
    HURDLES,
    LENIENT,
    NEGLIGIBLE,
    criterion,
    merit,
    slow_residual,
    unexplained,
)
from tuning.identify.fit.curve_leads import curve_leads, other_curves
from tuning.identify.fit.first import as_plain, with_other_core
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import dither_for
from tuning.identify.fit.optimiser import BRIEFLY, misfit, optimised, settled, stiffened
from tuning.identify.fit.outside import is_credible, outside_leads
from tuning.identify.fit.richer import dynamics_leads, further_leads
from tuning.identify.fit.score_test import Lead, Probe
from tuning.identify.fit.structures import LAGGED_INTEGRATOR, PLAIN, SECOND_ORDER, Structure
from tuning.identify.prepare.cleaning import noise_level

READINGS_PER_TERM = 10
_MOST_TERMS = 6
# In each round so many leads are fitted under the present noise, and the best of those under their own.
_LEADS_FITTED, _LEADS_SETTLED = 4, 2
# A better fit calls for less dither. Below this share of it, the noise is estimated anew.
_DITHER_OUTGROWN = 0.8
# A resonance that leaves only this share of the squares needs no further proof.
_PLAIN_TO_SEE = 0.15
# Deviances: the least that is worth a closer look, and the most by which a rival may trail and still count.
_LEAST_GAIN, _STILL_A_RIVAL = 3, 20


@dataclass(frozen=True)
class Growth:
    """`kind` is the user's choice of model, and `excluded` names the leads that the test rules out.

    `rivals` gathers a fit of each other structure that came close.
    """

    kind: str
    excluded: Collection[str]
    under_feedback: bool
    rivals: dict[Structure, Fit] = field(default_factory=dict)

    def grown(self, fit: Fit) -> Fit:
        dynamics_are_new = False
        fit = self._with_the_better_core(fit)
        for _ in range(min(_MOST_TERMS, len(fit.record.pv) // READINGS_PER_TERM - 1)):
            if unexplained(fit) < NEGLIGIBLE and fit.noise.is_white:
                break
            trials = self._trials(fit, dynamics_are_new)
            if _hides_much(fit):
                stiff = stiffened(fit)
                for_the_eye = self._trials(stiff, dynamics_are_new)
                # So poor a fit has so much dither that no gain could clear a rare kind's hurdle.
                if plain_to_see := [trial for trial in for_the_eye[:1] if _is_plain_to_see(trial, stiff)]:
                    dynamics_are_new, fit = True, settled(plain_to_see[0])
                    continue
                trials += for_the_eye
            best = _best_of(fit, _one_of_each(trials))
            if best is fit:
                break
            # The gain may come from a better noise alone.
            if merit(same := optimised(replace(fit, noise=best.noise))) <= merit(best):
                fit = same
                break
            self.rivals[fit.structure] = fit
            dynamics_are_new, fit = best.structure != fit.structure, best
            if dither_for(fit.record, fit.residual) < _DITHER_OUTGROWN * fit.noise.dither:
                fit = settled(fit)
            fit = self._with_the_better_core(fit) if dynamics_are_new else fit
        # The first curve to be found may only have been standing in for another.
        return _best_of(
            fit, [self._fitted(lead, fit) for lead in other_curves(fit) if lead.name not in self.excluded]
        )

    def _with_the_better_core(self, fit: Fit) -> Fit:
        other = with_other_core(fit) if self.kind == "auto" else None
        return _best_of(fit, [other]) if other else fit

    def _trials(self, fit: Fit, dynamics_are_new: bool) -> list[Fit]:
        """The best leads, fitted under the fit's noise."""
        trials = [self._fitted(lead, fit) for lead in self._leads(fit, dynamics_are_new)]
        hopeful = [t for t in trials if t.deviance < fit.deviance - _LEAST_GAIN and is_credible(t, fit)]
        return sorted(hopeful, key=merit)[:_LEADS_SETTLED]

    def _leads(self, fit: Fit, dynamics_are_new: bool) -> list[Lead]:
        probe = Probe(fit)
        leads = [*curve_leads(probe), *outside_leads(probe)]
        if self.kind != "fopdt":
            on_dynamics = further_leads(probe) if dynamics_are_new else self._on_dynamics(probe)
            leads += [lead for lead in on_dynamics if self.kind in ("auto", lead.starts[0].structure.kind)]
        allowed = [lead for lead in leads if lead.name not in self.excluded and _is_worth_a_trial(lead, fit)]
        return sorted(allowed, key=lambda lead: _price(lead) - lead.promise)[:_LEADS_FITTED]

    def _on_dynamics(self, probe: Probe) -> Iterator[Lead]:
        """A further extension where one can be added, and others in the place of the present one."""
        fit = probe.fit
        if fit.structure in PLAIN:
            yield from dynamics_leads(probe, under_feedback=self.under_feedback)
            return
        yield from further_leads(probe)
        core = as_plain(LAGGED_INTEGRATOR if fit.structure.integrates else SECOND_ORDER, fit)
        for lead in dynamics_leads(Probe(core), under_feedback=self.under_feedback):
            if lead.starts[0].structure != fit.structure:
                yield lead._replace(promise=lead.promise - (core.deviance - fit.deviance) / 2)

    def _fitted(self, lead: Lead, fit: Fit) -> Fit:
        starts = sorted(lead.starts, key=misfit)[:2]
        if len(starts) > 1:
            starts = [optimised(start, BRIEFLY) for start in starts]
        trial = optimised(min(starts, key=criterion))
        if trial.structure != fit.structure and criterion(trial, LENIENT) < criterion(fit) + _STILL_A_RIVAL:
            self.rivals.setdefault(trial.structure, trial)
        return trial


def _best_of(fit: Fit, trials: list[Fit]) -> Fit:
    """Each trial gets a noise of its own, at the fit's dither."""
    return min([fit, *(settled(trial, fit.noise.dither) for trial in trials)], key=merit)


def _one_of_each(trials: list[Fit]) -> list[Fit]:
    """Of those with the same terms, the first."""
    return list({(t.structure, *t.free, *(e.name for e in t.effects)): t for t in reversed(trials)}.values())


def _is_plain_to_see(trial: Fit, fit: Fit) -> bool:
    return "ring" in trial.values and trial.squares < _PLAIN_TO_SEE * fit.squares


def _hides_much(fit: Fit) -> bool:
    """Whether the wander is so large that it may be a missing term, which its own weighting would hide."""
    return np.std(slow_residual(fit)) > max(NEGLIGIBLE, noise_level(fit.residual))


def _is_worth_a_trial(lead: Lead, fit: Fit) -> bool:
    """A wander that was fitted without a term has absorbed much of it, so then a modest promise will do."""
    if fit.noise.is_white:
        return lead.promise > _price(lead) + _LEAST_GAIN + math.log(len(fit.record.pv))
    return lead.promise > _price(lead) / 2 + _LEAST_GAIN


def _price(lead: Lead) -> float:
    """What the lead must gain to count at all."""
    extension = lead.starts[0].structure.extension
    return HURDLES.get(lead.name) or (LENIENT * extension.rarity if extension else 0.0)
