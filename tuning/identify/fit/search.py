"""Find the structure, the curves, the effects and the noise that explain a record most simply."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from tuning.identify.fit.by_eye import Shown, fit_to_show
from tuning.identify.fit.extensions import MANY_MODES, RECYCLE, SLOW_MODE
from tuning.identify.fit.first import as_plain, first_fit, with_inputs
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.merit import HURDLES, LENIENT, criterion, merit, slow_residual, unexplained
from tuning.identify.fit.noise import dither_for, first_guess
from tuning.identify.fit.optimiser import misfit, optimised, settled, stiffened
from tuning.identify.fit.outside import is_credible, outside_leads
from tuning.identify.fit.probe import Lead, Probe
from tuning.identify.fit.record import Record
from tuning.identify.fit.richer import curve_leads, dynamics_leads, further_leads
from tuning.identify.fit.structures import FIRST_ORDER, LAGGED_INTEGRATOR, PLAIN, SECOND_ORDER, Structure
from tuning.identify.prepare.cleaning import noise_level, robust_sigma
from tuning.identify.prepare.recognition import Test

_READINGS_PER_TERM = 10
_MOST_TERMS = 6
# In each round so many leads are fitted under the present noise, and the best of those under their own.
_LEADS_FITTED, _LEADS_SETTLED = 4, 2
_BRIEFLY = 0.25
# A better fit calls for less dither. Below this share of it, the noise is estimated anew.
_DITHER_OUTGROWN = 0.8
# Of PV's range: anything less only patches a near-perfect fit.
_NEGLIGIBLE = 0.003
_OUTLIER_SIGMAS = 6
# Deviances. A term that gains more than the first is not needless; a structure that gains the second has
# changed the residuals enough for the noise to be estimated again.
_SURELY_NEEDED, _CHANGES_THE_NOISE = 150, 15
# In steps. A shorter further lag only mends the rounding of the sampling.
_LEAST_LAG = 0.5
_CURVES = (("bend",), ("kink", "knot"), ("steepness", "middle"), ("backlash",), ("stick",), ("stroke",))


@dataclass(frozen=True)
class Findings:
    """`fits` differ in structure alone, and the likeliest comes first.

    `first_order` and `second_order` stand in for the fit that is `shown`, whatever its kind.
    """

    fits: list[Fit]
    shown: Shown
    first_order: Fit
    second_order: Fit
    outliers: int


def search(record: Record, kind: str, test: Test) -> Findings:
    """`kind` is the user's choice of model."""
    first = {"fopdt": FIRST_ORDER, "integrating": LAGGED_INTEGRATOR}.get(kind, SECOND_ORDER)
    fit = first_fit(record, first)
    fit = with_inputs(fit) if record.inputs else fit
    outliers = np.zeros(0, bool)
    rivals: dict[Structure, Fit] = {}
    if len(record.pv) >= 2 * _READINGS_PER_TERM:
        if (outliers := _outliers(fit)).any():
            record = record.without(outliers)
            fit = settled(replace(fit, record=record, noise=first_guess(record)))
        fit = _Growth(kind, _ruled_out(record, test), test.under_feedback, rivals).grown(fit)
    fit = _pruned(fit)
    fits = _ranked(fit, kind, rivals)
    if criterion(fits[0]) < criterion(fit) - _CHANGES_THE_NOISE:
        fits = _ranked(_pruned(settled(fits[0])), kind, {other.structure: other for other in fits})
    known = {fit.structure: fit for fit in fits}
    while _has_unseen_lag(fits[0]) and not all(map(_has_unseen_lag, fits)):
        fits.pop(0)
    shown = fit_to_show(fits[0], _ruled_out(record, test), under_feedback=test.under_feedback)
    known = known if shown.fit is fits[0] else {}
    first_order, second_order = (known.get(s) or as_plain(s, shown.fit) for s in (FIRST_ORDER, SECOND_ORDER))
    return Findings(fits, shown, first_order, second_order, int(outliers.sum()))


def _ruled_out(record: Record, test: Test) -> set[str]:
    """The leads that this test cannot tell from the process, or that its actuator cannot have."""
    names = (
        {"direction", "oscillation", "backlash", "stick", "stroke", "resonance", "notch", "recycle"}
        if test.cycle
        else set()
    )
    if not all(stretch.has_valve for stretch in record.stretches):
        names |= {"backlash", "stick", "stroke"}
    # One transient cannot tell a curve from the shape of the response.
    if test.starts_up:
        names |= {"bend", "kink"}
    if test.starts_up or (test.kind != "closed_loop" and test.moves < 3 and not test.wanders):
        names.add("steepness")
    return names


@dataclass(frozen=True)
class _Growth:
    """Adds one term at a time. Terms of the process and effects from outside compete on equal footing.

    `rivals` gathers the latest fit of each richer structure that was tried.
    """

    kind: str
    excluded: Collection[str]
    under_feedback: bool
    rivals: dict[Structure, Fit]

    def grown(self, fit: Fit) -> Fit:
        dynamics_are_new = False
        for _ in range(min(_MOST_TERMS, len(fit.record.pv) // _READINGS_PER_TERM - 1)):
            if unexplained(fit) < _NEGLIGIBLE and fit.noise.is_white:
                break
            dither = fit.noise.dither
            trials = self._trials(fit, dynamics_are_new)
            if _hides_much(fit):
                trials += self._trials(stiffened(fit), dynamics_are_new)
            best = min((settled(trial, dither) for trial in _one_of_each(trials)), key=merit, default=fit)
            if merit(best) >= merit(fit):
                break
            # The gain may come from a better noise alone.
            if merit(same := optimised(replace(fit, noise=best.noise))) <= merit(best):
                return same
            dynamics_are_new, fit = best.structure != fit.structure, best
            if dither_for(fit.record, fit.residual) < _DITHER_OUTGROWN * dither:
                fit = settled(fit)
            self.rivals[fit.structure] = fit
        return fit

    def _trials(self, fit: Fit, dynamics_are_new: bool) -> list[Fit]:
        """The best leads, fitted under the fit's noise."""
        trials = [self._fitted(lead, fit) for lead in self._leads(fit, dynamics_are_new)]
        hopeful = [t for t in trials if t.deviance < fit.deviance - _bar("") and is_credible(t, fit)]
        return sorted(hopeful, key=merit)[:_LEADS_SETTLED]

    def _leads(self, fit: Fit, dynamics_are_new: bool) -> list[Lead]:
        probe = Probe(fit)
        leads = [*curve_leads(probe), *outside_leads(probe)]
        if dynamics_are_new:
            leads += further_leads(probe)
        elif self.kind != "fopdt":
            leads += [
                lead
                for lead in self._on_dynamics(probe)
                if self.kind in ("auto", lead.starts[0].structure.kind)
            ]
        leads = [lead for lead in leads if lead.name not in self.excluded and lead.promise > _bar(lead.name)]
        return sorted(leads, key=lambda lead: _price(lead) - lead.promise)[:_LEADS_FITTED]

    def _on_dynamics(self, probe: Probe) -> Iterator[Lead]:
        """A further extension where one can be added, and others in the place of the present one."""
        fit = probe.fit
        if fit.structure in PLAIN:
            yield from dynamics_leads(probe, under_feedback=self.under_feedback)
            return
        yield from further_leads(probe)
        core = as_plain(SECOND_ORDER, fit)
        for lead in dynamics_leads(Probe(core), under_feedback=self.under_feedback):
            if lead.starts[0].structure != fit.structure:
                yield lead._replace(promise=lead.promise - (core.deviance - fit.deviance) / 2)

    def _fitted(self, lead: Lead, fit: Fit) -> Fit:
        starts = sorted(lead.starts, key=misfit)[:2]
        if len(starts) > 1:
            starts = [optimised(start, _BRIEFLY) for start in starts]
        trial = optimised(min(starts, key=criterion))
        if trial.structure != fit.structure:
            self.rivals[trial.structure] = trial
        return trial


def _one_of_each(trials: list[Fit]) -> list[Fit]:
    """Of those with the same terms, the first."""
    return list({(t.structure, *t.free, *(e.name for e in t.effects)): t for t in reversed(trials)}.values())


def _hides_much(fit: Fit) -> bool:
    """Whether the wander is so large that it may be a missing term, which its own weighting would hide."""
    return np.std(slow_residual(fit)) > max(_NEGLIGIBLE, noise_level(fit.residual))


def _price(lead: Lead) -> float:
    """What the lead must gain to count at all."""
    extension = lead.starts[0].structure.extension
    return HURDLES.get(lead.name) or (LENIENT * extension.rarity if extension else 0.0)


def _bar(name: str) -> float:
    """Noise fitted without a term has absorbed much of it, so a modest promise deserves a trial."""
    return 3 + HURDLES.get(name, 0) / 2


def _pruned(fit: Fit) -> Fit:
    """Without the terms that later ones have made needless."""
    earlier = [(name,) for name in fit.values if name.startswith("earlier")]
    for term in [*reversed(fit.effects), *earlier, *(names for names in _CURVES if names[0] in fit.values)]:
        if isinstance(term, tuple):
            simpler = fit.without(term)
        elif term.name != "input":
            simpler = fit.without_effect(term)
        else:
            continue
        if merit(simpler) < merit(fit) + _SURELY_NEEDED:
            fit = min(fit, optimised(simpler), key=merit)
    return fit


def _ranked(fit: Fit, kind: str, rivals: dict[Structure, Fit]) -> list[Fit]:
    """The fit, every plain structure, and the richer ones that were tried; all under its noise."""
    fits = {fit.structure: fit}
    for structure, rival in rivals.items():
        if structure not in fits and criterion(rival, LENIENT) < criterion(fit) + _SURELY_NEEDED:
            own = {name: rival.values[name] for name in structure.free}
            fits[structure] = optimised(fit.with_structure(structure, **own), _BRIEFLY)
    for structure in PLAIN:
        if structure not in fits and kind in ("auto", structure.kind):
            fits[structure] = as_plain(structure, fit)
    extension = fit.structure.extension
    if extension not in (None, SLOW_MODE, MANY_MODES, RECYCLE) and kind == "auto":
        integrating = Structure(("b",), extension)
        fits[integrating] = optimised(fit.with_structure(integrating))
    return sorted(fits.values(), key=criterion)


def _has_unseen_lag(fit: Fit) -> bool:
    shortest = min(fit.values.get(name, np.inf) for name in ("b", "pair"))
    return shortest < _LEAST_LAG and (fit.structure in PLAIN or "pair" in fit.values)


def _outliers(fit: Fit) -> np.ndarray:
    """Spikes too small to see in the raw signal."""
    residual = fit.residual
    rough = residual - ndimage.median_filter(residual, 7, mode="mirror")
    # Nine in ten normal values lie within 1.6 sigmas; that still measures a coarse sensor's noise.
    sigma = max(robust_sigma(np.diff(residual)) / np.sqrt(2), float(np.quantile(abs(rough), 0.9)) / 1.6)
    pace = ndimage.maximum_filter1d(abs(np.diff(fit.fitted, prepend=fit.fitted[0])), 5)
    one_step = fit.record.known.quantum / fit.record.pv_scale
    return abs(rough) > _OUTLIER_SIGMAS * sigma + pace + one_step + _NEGLIGIBLE
