"""Find the structure, the effects and the noise that explain a record most simply."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from tuning.identify.fit.effects import Effect
from tuning.identify.fit.explanations import HURDLES, sticking_inputs, with_valve
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import first_guess
from tuning.identify.fit.record import Record
from tuning.identify.fit.selection import (
    LEAST_EFFECT_SHARE,
    LEAST_UPSET,
    READINGS_PER_EFFECT,
    merit,
    unexplained,
    with_effects,
    without_needless_effects,
)
from tuning.identify.fit.starts import find_starts
from tuning.identify.fit.structures import (
    FIRST_ORDER,
    FOURTH_ORDER,
    LAGGED_INTEGRATOR,
    SECOND_ORDER,
    STRUCTURES,
    WITH_ZERO,
    Dynamics,
    Structure,
)
from tuning.identify.prepare.cleaning import robust_sigma

# Under feedback the fit is unbiased only if the noise is modelled well, so less is given up there.
_LEAST_WHITE, _LEAST_WHITE_IN_CLOSED_LOOP = 0.25, 0.05


@dataclass(frozen=True)
class Findings:
    """`fits` share their noise and effects, best first.

    `stiction` is a band, as a share of the OP's range.
    """

    fits: list[Fit]
    outliers: int
    stiction: float


def search(record: Record, kind: str, *, starts_at_step: bool, cycles: bool, feedback: bool) -> Findings:
    structures = [structure for structure in STRUCTURES if kind in ("auto", structure.kind)]
    record = replace(record, least_white=_LEAST_WHITE_IN_CLOSED_LOOP if feedback else _LEAST_WHITE)
    excluded = {"unsettled"} if starts_at_step else set()
    if cycles:
        structures += [FOURTH_ORDER] * (kind == "auto")
        excluded |= {"direction", "level", "oscillation"}
    fit = first_fit(record, {"fopdt": FIRST_ORDER, "integrating": LAGGED_INTEGRATOR}.get(kind, SECOND_ORDER))
    fit = _with_inputs(fit) if record.inputs else fit
    if len(record.pv) < 2 * READINGS_PER_EFFECT:
        return Findings(_ranked([_as(structure, fit) for structure in structures]), 0, 0.0)

    outliers = _outliers(fit)
    if outliers.any():
        record = record.without(outliers)
        fit = replace(fit, record=record, noise=first_guess(record.position)).reweighted().optimised()
    richer = [_as(structure, fit) for structure in (WITH_ZERO, FOURTH_ORDER) if structure in structures]
    if richer and (rival := _ranked(richer)[0]).criterion < fit.criterion - 4:
        fit = rival.reweighted().optimised()
    before = fit
    fit, stiction = (fit, 0.0) if cycles or unexplained(fit) < LEAST_UPSET / 2 else _with_stiction(fit)
    fit = with_effects(fit, excluded)
    if stiction:  # a load upset can mimic it
        rival = with_effects(before, excluded)
        fit, stiction = (rival, 0.0) if merit(rival) < merit(fit) + HURDLES["stiction"] else (fit, stiction)

    fits = _ranked([fit if structure is fit.structure else _as(structure, fit) for structure in structures])
    if fits[0].criterion < fit.criterion - 15:
        fit = without_needless_effects(fits[0].reweighted().optimised())
        fits = _ranked([fit, *(_alike(other, fit).optimised() for other in fits[1:])])
    while len(fits) > 1 and _has_unseen_lag(fits[0]) and not all(map(_has_unseen_lag, fits)):
        fits.pop(0)
    return Findings(fits, int(outliers.sum()), stiction)


def first_fit(record: Record, structure: Structure) -> Fit:
    """From several dead times, then again with the residuals weighted by their own noise."""
    noise = first_guess(record.position)
    starts = find_starts(record, record.pv, second_order="b" in structure.free, most=3)
    fits = [
        Fit(record, noise, structure, _adapted(start, structure, len(record.op))).optimised()
        for start in starts
    ]
    return min(fits, key=lambda fit: fit.squares).reweighted().optimised()


def _with_inputs(fit: Fit) -> Fit:
    """Each input is fitted to what the others leave, a few times over, and then all together."""
    record = fit.record
    main, parts, effects = fit, {name: np.zeros(len(record.pv)) for name in record.inputs}, {}
    for _ in range(3):
        for name, (signal, _scale) in record.inputs.items():
            left = record.pv - main.driven - sum(parts.values()) + parts[name]
            alone = first_fit(replace(record, op=signal, pv=left), FIRST_ORDER)
            parts[name], effects[name] = (
                alone.driven,
                Effect("input", signal=signal, own=alone.dynamics, label=name),
            )
        main = first_fit(replace(record, pv=record.pv - sum(parts.values())), fit.structure)
    return replace(main, record=record, effects=tuple(effects.values())).optimised().reweighted().optimised()


def _ranked(fits: list[Fit]) -> list[Fit]:
    return sorted(fits, key=lambda fit: fit.criterion)


def _has_unseen_lag(fit: Fit) -> bool:
    """A further lag shorter than a step only mends the rounding of the sampling."""
    return (
        any(name in fit.structure.free and getattr(fit.dynamics, name) < 0.5 for name in ("b", "c"))
        and not fit.structure.has_zero
    )


def _alike(fit: Fit, leader: Fit) -> Fit:
    return replace(fit, noise=leader.noise, effects=leader.effects)


def _adapted(dynamics: Dynamics, structure: Structure, size: int) -> Dynamics:
    """The nearest dynamics that the structure can have."""
    a, b, delay, c = dynamics
    if "c" in structure.free:
        return Dynamics(a, 0.4 * b + 0.05 * delay, 0.4 * delay, c + 0.3 * delay)
    b, delay = b + 0.5 * c, delay + 1.2 * c
    lag = min(1 / max(a, 1e-9), size)
    second = min(b, np.sqrt(b * lag) / 2)
    if "b" not in structure.free:
        return Dynamics(a, 0.0, delay + (0.7 * second if "a" in structure.free else second))
    if b < 0.05 * delay:
        moved = min(0.3 * delay, 0.2 * lag)
        return Dynamics(a, b + moved, delay - moved)
    return Dynamics(a, b, delay)


def _as(structure: Structure, fit: Fit) -> Fit:
    """The best fit of another structure, with the same noise and effects."""
    size = len(fit.record.op)
    a, b, delay, _ = nearest = _adapted(fit.dynamics, structure, size)
    starts = [nearest]
    if structure.has_zero:
        # An inverse response passes for dead time, and a lead for one lag where there are two.
        starts += [Dynamics(a, b + 0.15 * delay, share * delay) for share in (0.2, 0.55)]
        starts += [Dynamics(a / 2, 0.15 / max(a, 1 / size), delay)]
    elif "c" in structure.free:
        lag = np.sqrt(b / max(a, 1 / size))
        starts += [Dynamics(1 / (2 * x * lag), x * lag / 2, delay / 2, nearest.c) for x in (0.7, 1.2)]
    elif fit.structure.has_zero:
        linear = fit.solution[0]
        lead = linear[1] / linear[0] if linear[0] else 0.0
        starts += [Dynamics(a, b, min(delay - share * lead, size / 2)) for share in (1, 1.8) if lead < 0]
        starts += [Dynamics(a * share, b / share, delay) for share in (2, 5) if lead > 0]
    trials = sorted((replace(fit, structure=structure, dynamics=s) for s in starts), key=_squares_at_start)
    best = trials[0].optimised()
    if structure.has_zero and (trials[0].dynamics == nearest or best.criterion < fit.criterion):
        best = min(best, trials[1].optimised(), key=lambda trial: trial.squares)
    return best


def _squares_at_start(fit: Fit) -> float:
    return fit.moved_to(fit.point).squares


def _outliers(fit: Fit) -> np.ndarray:
    """Spikes too small to see in the raw signal."""
    residual = fit.residual
    rough = residual - ndimage.median_filter(residual, 7, mode="mirror")
    typical = max(robust_sigma(np.diff(residual)) / np.sqrt(2), float(np.quantile(abs(rough), 0.9)) / 1.6)
    pace = ndimage.maximum_filter1d(abs(np.diff(fit.fitted, prepend=fit.fitted[0])), 5)
    return abs(rough) > 6 * typical + pace + LEAST_EFFECT_SHARE


def _with_stiction(fit: Fit) -> tuple[Fit, float]:
    trials = []
    for band, valve in sticking_inputs(fit):
        trial = with_valve(fit, valve)
        trials.append(
            (
                min(
                    trial.optimised().reweighted(),
                    first_fit(
                        trial.record,
                        fit.structure if fit.structure.kind in ("fopdt", "integrating") else SECOND_ORDER,
                    ),
                    key=merit,
                ),
                band,
            )
        )
    best, band = min(trials, key=lambda trial: merit(trial[0]), default=(fit, 0.0))
    clear = merit(best) < merit(fit) - max(HURDLES["stiction"], 0.1 * len(fit.record.pv))
    clear = clear and unexplained(best) < 0.6 * unexplained(fit)
    return (best, band) if clear else (fit, 0.0)
