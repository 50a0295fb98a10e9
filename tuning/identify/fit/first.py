"""The first fit of a record, and the fit of one structure from that of another."""

import math
from dataclasses import replace

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import prefilter
from tuning.identify.fit.optimiser import BRIEFLY, misfit, optimised
from tuning.identify.fit.parameters import Values, main_lag
from tuning.identify.fit.record import Record
from tuning.identify.fit.starts import find_starts
from tuning.identify.fit.structures import Structure

# A disturbance can take almost any shape, so its term must leave at most this share of the misfit.
_DISTURBANCE_LEAVES = 0.65
# One that takes from OP's response, or adds to it, so many times the variance that it explains is confounded
# with that response, and could even turn its sign.
_CONFOUNDED = 50
# Of PV's variance: a fit must miss this much before an upset, or a confounded start, is believed.
PLAINLY_MISSES = 0.005


def first_fit(record: Record, structure: Structure) -> Fit:
    """From several dead times, with slow drift filtered out. It starts at rest unless PV says otherwise."""
    unknown = [k for k, segment in enumerate(record.segments) if not segment.begins_at_rest]
    at_rest = _from_each_start(record, structure, [])
    if not unknown:
        return at_rest
    moving = _from_each_start(record, structure, unknown)
    is_better = explains_more(moving, at_rest) or not at_rest.has_known_sign
    return moving if moving.has_known_sign and is_better else at_rest


def explains_more(with_disturbance: Fit, without: Fit) -> bool:
    """Whether a term for a disturbance, or for an earlier OP, is called for."""
    added = {effect.name for effect in with_disturbance.effects if effect not in without.effects}
    before, after = without.least_output_error, with_disturbance.least_output_error
    due_to_op = [fit.k * fit.without_earlier_op().columns[0] for fit in (with_disturbance, without)]
    is_confounded = (
        np.var(due_to_op[0] - due_to_op[1]) > _CONFOUNDED * (before - after) * without.record.variance
    )
    if is_confounded and added - {"unsettled"}:
        return False
    is_suspect = is_confounded or "upset" in added
    return after < _DISTURBANCE_LEAVES * before and (before > PLAINLY_MISSES or not is_suspect)


def _from_each_start(record: Record, structure: Structure, moving: list[int]) -> Fit:
    fits = []
    for start in find_starts(record, second_order="b" in structure.core, at_rest=not moving):
        fit = Fit(record, prefilter(record), structure, {}).with_values(**_adapted(start, structure, record))
        for k in moving:
            fit = with_earlier_op(fit, k)
        fits.append(optimised(fit))
    best = min(fits, key=misfit)
    if not record.known.sign or len(fits) == 1:
        return best
    # Under feedback OP answers the noise, which favours a long dead time unless the noise is modelled.
    noise = best.reweighted().noise
    return min(fits, key=lambda fit: misfit(optimised(replace(fit, noise=noise), BRIEFLY)))


def with_earlier_op(fit: Fit, segment: int) -> Fit:
    """With the OP before that segment set free, from where a regression puts it."""
    record, fit = fit.record, fit.with_values(**{f"earlier:{segment}": 0.0})
    step = record.in_each_segment(fit.dynamics.response, record.unit_step(record.edges[segment] + 1))
    white = fit.noise.whiten(np.vstack([record.at_readings(step), fit.columns, record.pv]))
    weights = np.linalg.lstsq(white[:-1].T, white[-1])[0]
    return fit.with_values(**{f"earlier:{segment}": float(weights[0] / (weights[1] or math.inf))})


def as_structure(structure: Structure, fit: Fit) -> Fit:
    """The best fit of a structure that has no more extensions, with the same noise, curves and effects."""
    starts = [fit.with_structure(structure, **start) for start in core_starts(structure, fit)]
    return optimised(min(starts, key=misfit))


def core_starts(structure: Structure, fit: Fit) -> list[dict[str, float]]:
    """Values for the structure's core that may stand in for the whole of a fit's dynamics."""
    values = fit.values
    a, b, delay = values.get("a", 0.0), values.get("b", 0.0), values["delay"]
    cores = [(a, b, delay)]
    if pair := values.get("minor_lag"):
        cores += [(a, b + 0.5 * pair, delay + 1.2 * pair)]
    if lead := values.get("lead"):  # an inverse response passes for dead time
        cores += [(a, b, min(delay - share * lead, fit.record.size / 2)) for share in (1, 1.8)]
    if share := values.get("fast_share", 1 - values.get("recycle_share", 1.0)):
        cores += [(a * share, b, delay), (a * math.sqrt(share), b, delay)]
    return [_adapted({"a": a, "b": b, "delay": delay}, structure, fit.record) for a, b, delay in cores]


def _adapted(core: Values, structure: Structure, record: Record) -> dict[str, float]:
    """The nearest values that the structure's core can have."""
    a, b, delay = core["a"], core["b"], core["delay"]
    lag = main_lag(core, record.size)
    if "b" not in structure.core:
        second = min(b, math.sqrt(b * lag) / 2)
        delay += second if structure.integrates else 0.7 * second
    elif b < delay / 20 and not structure.extensions:  # so short a lag has no slope to grow it by
        moved = min(0.3 * delay, 0.2 * lag)
        b, delay = b + moved, delay - moved
    return {name: value for name, value in {"a": a, "b": b, "delay": delay}.items() if name in structure.free}
