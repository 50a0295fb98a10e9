"""Find the structure, the curves, the effects and the noise that explain a record most simply."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from tuning.identify.fit.by_eye import Shown, fit_to_show
from tuning.identify.fit.criterion import NEGLIGIBLE, criterion, merit
from tuning.identify.fit.curve_leads import GAIN_CURVES
from tuning.identify.fit.first import as_plain, first_fit, with_inputs, with_other_core
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.growth import READINGS_PER_TERM, Growth
from tuning.identify.fit.noise import FLOOR, first_guess
from tuning.identify.fit.optimiser import BRIEFLY, optimised, settled, stiffened
from tuning.identify.fit.record import Record
from tuning.identify.fit.staircase import merit_from_rest, with_sooner_answers
from tuning.identify.fit.structures import FIRST_ORDER, LAGGED_INTEGRATOR, PLAIN, SECOND_ORDER, Structure
from tuning.identify.prepare.cleaning import robust_sigma
from tuning.identify.prepare.recognition import Test

_OUTLIER_SIGMAS = 6
# Deviances. A term that gains more than the first is not needless; a structure that gains the second has
# changed the residuals enough for the noise to be estimated again.
_SURELY_NEEDED, _CHANGES_THE_NOISE = 150, 15
# In steps. A shorter further lag only mends the rounding of the sampling.
_LEAST_LAG = 0.5
_CURVES = (*GAIN_CURVES, ("flow",), ("holdup",), ("backlash",), ("stick",), ("stroke",))
_VALVE_FAULTS = {"backlash", "stick", "stroke"}
# Up, down and back: with fewer moves PV passes no level twice in one direction.
_MOVES_FOR_A_CURVE = 3


@dataclass(frozen=True)
class Findings:
    """`fits` differ in structure alone, and the likeliest comes first.

    `first_order` and `second_order` stand in for the fit that is `shown`, whatever its kind. A start-up
    cannot tell slow modes from a process that changes with its level; `by_level` takes it for the latter.
    """

    fits: list[Fit]
    shown: Shown
    first_order: Fit
    second_order: Fit
    by_level: Fit | None
    outliers: int


def search(record: Record, kind: str, test: Test) -> Findings:
    """`kind` is the user's choice of model."""
    first = {"fopdt": FIRST_ORDER, "integrating": LAGGED_INTEGRATOR}.get(kind, SECOND_ORDER)
    fit = first_fit(record, first)
    fit = with_inputs(fit) if record.inputs else fit
    outliers, by_level = np.zeros(0, bool), None
    growth = Growth(kind, _ruled_out(record, test, kind), test.under_feedback)
    if len(record.pv) >= 2 * READINGS_PER_TERM:
        if (outliers := _outliers(fit)).any():
            record = record.without(outliers)
            fit = settled(replace(fit, record=record, noise=first_guess(record)))
        if test.starts_up and test.kind == "closed_loop" and fit.structure == SECOND_ORDER:
            by_level = settled(stiffened(fit.with_values(outflow=0.0)))
        fit, growth = _grown(fit, growth)
    fit = _pruned(fit)
    fits = _ranked(fit, kind, growth.rivals)
    if criterion(fits[0]) < criterion(fit) - _CHANGES_THE_NOISE:
        fits = _ranked(_pruned(settled(fits[0])), kind, {other.structure: other for other in fits})
    known = {fit.structure: fit for fit in fits}
    while _has_unseen_lag(fits[0]) and not all(map(_has_unseen_lag, fits)):
        fits.pop(0)
    shown = fit_to_show(fits[0], growth.excluded, under_feedback=test.under_feedback)
    known = known if shown.fit is fits[0] else {}
    first_order, second_order = (known.get(s) or as_plain(s, shown.fit) for s in (FIRST_ORDER, SECOND_ORDER))
    if shown.fit.structure.kind == "transfer_function":
        first_order, second_order = map(_for_the_rules, (first_order, second_order))
    return Findings(fits, shown, first_order, second_order, by_level, int(outliers.sum()))


def _grown(first: Fit, growth: Growth) -> tuple[Fit, Growth]:
    """From the first fit, or from a sooner dead time if that leads to a better one."""
    fit = growth.grown(first)
    found = [(fit, growth)]
    if not (growth.under_feedback or "bend" in growth.excluded):
        for sooner in with_sooner_answers(fit, first):
            afresh = replace(growth, rivals={})
            found.append((afresh.grown(sooner), afresh))
    if len(found) == 1:
        return fit, growth
    dither = min(one.noise.dither for one, _ in found)
    return min(found, key=lambda pair: merit_from_rest(pair[0], dither))


def _for_the_rules(fit: Fit) -> Fit:
    """A plain fit to a richer process must give something up. It keeps PV's quick moves, as rules need."""
    return settled(settled(fit, FLOOR), FLOOR)


def _ruled_out(record: Record, test: Test, kind: str) -> set[str]:
    """The leads that this test cannot tell from the process, or that its actuator cannot have."""
    names = set() if kind == "auto" else {"slow_mode"}
    if test.cycle:  # its harmonics can be bent to any of these
        names |= _VALVE_FAULTS | {"direction", "oscillation", "resonance", "notch", "recycle"}
    if not all(stretch.has_valve for stretch in record.stretches):
        names |= _VALVE_FAULTS
    # One transient cannot tell a curve from the shape of the response.
    if test.starts_up:
        names |= _VALVE_FAULTS | {"bend", "kink", "steepness", "outflow", "flow", "holdup"}
    if test.starts_up and test.kind == "closed_loop":  # a free start would explain all of it
        names.add("unsettled")
    if test.kind != "closed_loop" and test.moves < _MOVES_FOR_A_CURVE and not test.wanders:
        names |= {"steepness", "outflow", "flow", "holdup"}
    return names


def _pruned(fit: Fit) -> Fit:
    """Without the terms that later ones have made needless."""
    earlier = [(name,) for name in fit.values if name.startswith("earlier")]
    curves = [names for names in _CURVES if names[0] in fit.values]
    effects = [effect for effect in reversed(fit.effects) if effect.name != "input"]
    for term in [*effects, *earlier, *curves]:
        simpler = fit.without(term) if isinstance(term, tuple) else fit.without_effect(term)
        if merit(simpler) < merit(fit) + _SURELY_NEEDED:
            fit = min(fit, optimised(simpler), key=merit)
    return fit


def _ranked(fit: Fit, kind: str, rivals: dict[Structure, Fit]) -> list[Fit]:
    """The fit, every plain structure, and the richer ones that were tried; all under its noise."""
    fits = {fit.structure: fit}
    for structure, rival in rivals.items():
        if structure not in fits and structure not in PLAIN:
            own = {name: rival.values[name] for name in structure.free}
            fits[structure] = optimised(fit.with_structure(structure, **own), BRIEFLY)
    for structure in PLAIN:
        if structure not in fits and kind in ("auto", structure.kind):
            fits[structure] = as_plain(structure, fit)
    if fit.structure.extension and kind == "auto" and (other := with_other_core(fit)):
        fits[other.structure] = other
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
    return abs(rough) > _OUTLIER_SIGMAS * sigma + pace + one_step + NEGLIGIBLE
