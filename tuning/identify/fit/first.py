"""The first fit of a record, and the fit of one structure from that of another."""

import math
from dataclasses import replace

import numpy as np

from tuning.identify.fit.criterion import merit
from tuning.identify.fit.effects import Effect
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import dither_for, first_guess
from tuning.identify.fit.optimiser import misfit, optimised, settled
from tuning.identify.fit.parameters import Values, main_lag
from tuning.identify.fit.record import Record
from tuning.identify.fit.starts import find_starts
from tuning.identify.fit.structures import FIRST_ORDER, Structure

# A second lag under this share of the dead time has no slope for the optimiser to grow it by.
_VANISHED = 0.05
_ROUNDS_OF_INPUTS = 3
# A log of so many lags shows that the process settles.
_LAGS_TO_TELL = 4


def first_fit(record: Record, structure: Structure) -> Fit:
    """From several dead times, then again with the residuals weighted by their own noise."""
    noise, unknown = first_guess(record), [not stretch.begins_at_rest for stretch in record.stretches]
    found = []
    beginnings = (True, False) if any(unknown) else (True,)
    for at_rest in beginnings:
        starts = find_starts(record, second_order="b" in structure.core, at_rest=at_rest)
        fits = [Fit(record, noise, structure, adapted(start, structure, record.size)) for start in starts]
        fits = [fit.with_values() if at_rest else with_earlier_ops(fit, unknown) for fit in fits]
        found.append(min(map(optimised, fits), key=misfit))
    if unknown[0] and not found[-1].has_known_sign:
        found.append(_from_a_kick(found[-1]))
    dither = min(dither_for(record, fit.residual) for fit in found)
    return min((settled(fit, dither) for fit in found), key=merit)


def _from_a_kick(fit: Fit) -> Fit:
    """A start that has OP jump by its whole range at the first row, in the way that PV then goes."""
    record, op = fit.record, fit.record.op.copy()
    kick = math.copysign(1, record.known.sign * (np.median(record.pv) - record.pv[0]))
    op[0] -= kick
    start = find_starts(replace(record, op=op), second_order="b" in fit.values, at_rest=True)[0]
    return optimised(fit.with_values(**adapted(start, fit.structure, record.size), **{"earlier:0": kick}))


def with_earlier_ops(fit: Fit, unknown: list[bool]) -> Fit:
    """With the OP before those stretches set free, from where a regression puts it."""
    record, stretches = fit.record, np.flatnonzero(unknown).tolist()
    if not stretches:
        return fit
    steps = [record.unit_step(record.edges[k] + 1) for k in stretches]
    shapes = [record.at_readings(record.in_each_stretch(fit.dynamics.response, step)) for step in steps]
    fit = fit.with_values(**{f"earlier:{k}": 0.0 for k in stretches})
    white = fit.noise.whiten(np.vstack([*shapes, fit.columns, record.pv]))
    weights = np.linalg.lstsq(white[:-1].T, white[-1])[0]
    sizes = weights[: len(shapes)] / (weights[len(shapes)] or math.inf)
    return fit.with_values(
        **{f"earlier:{k}": size for k, size in zip(stretches, sizes.tolist(), strict=True)}
    )


def with_inputs(fit: Fit) -> Fit:
    """Each disturbance is fitted to what the others leave, a few times over, and then all together."""
    record, main = fit.record, fit
    unlimited = replace(record.known, sign=0.0, longest_delay=math.inf)
    alone: dict[str, Fit] = {}
    for _ in range(_ROUNDS_OF_INPUTS):
        for name, (signal, _scale) in record.inputs.items():
            others = sum(other.driven for label, other in alone.items() if label != name)
            left = replace(record, op=signal, pv=record.pv - main.driven - others, known=unlimited)
            alone[name] = first_fit(left, FIRST_ORDER)
        left = replace(record, pv=record.pv - sum(other.driven for other in alone.values()))
        main = first_fit(left, fit.structure)
    fit = replace(main, record=record)
    for name, other in alone.items():
        fit = fit.with_effect(Effect("input", label=name), a=other.values["a"], delay=other.values["delay"])
    return settled(optimised(fit))


def as_plain(structure: Structure, fit: Fit) -> Fit:
    """The best fit of a structure with no extension, with the same noise, curves and effects."""
    if structure == fit.structure:
        return fit
    size = fit.record.size
    starts = [fit.with_structure(structure, **adapted(core, structure, size)) for core in _cores_like(fit)]
    return optimised(min(starts, key=misfit))


def with_other_core(fit: Fit) -> Fit | None:
    """Integrating where the fit settles too slowly for the log to show, and the other way round."""
    structure, size = fit.structure, fit.record.size
    if structure.integrates and "b" in structure.core:
        return optimised(fit.with_structure(Structure(("a", "b"), structure.extension), a=1 / size))
    may_integrate = structure.core == ("a", "b") and fit.values["a"] * size < _LAGS_TO_TELL
    if may_integrate and not {"slow", "echo", "outflow"} & set(fit.values):
        return optimised(fit.with_structure(Structure(("b",), structure.extension)))
    return None


def _cores_like(fit: Fit) -> list[Values]:
    """Second-order cores that may stand in for the whole of a fit's dynamics."""
    values = fit.values
    a, b, delay = values.get("a", 0.0), values.get("b", 0.0), values["delay"]
    cores = [(a, b, delay)]
    if pair := values.get("pair"):
        cores = [(a, b + 0.5 * pair, delay + 1.2 * pair)]
    if (lead := values.get("lead", 0.0)) < 0:  # an inverse response passes for dead time
        cores += [(a, b, min(delay - share * lead, fit.record.size / 2)) for share in (1, 1.8)]
    if lead > 0:
        cores += [(a * share, b / share, delay) for share in (2, 5)]
    if share := values.get("fast_share", 1 - values.get("returned", 1.0)):
        cores += [(a * share, b, delay), (a * math.sqrt(share), b, delay)]
    return [dict(zip(("a", "b", "delay"), core, strict=True)) for core in cores]


def adapted(core: Values, structure: Structure, size: int) -> dict[str, float]:
    """The nearest values that the structure can have."""
    a, b, delay = core["a"], core["b"], core["delay"]
    lag = main_lag(core, size)
    if "b" not in structure.core:
        second = min(b, math.sqrt(b * lag) / 2)
        delay += second if structure.integrates else 0.7 * second
    elif b < _VANISHED * delay:
        moved = min(0.3 * delay, 0.2 * lag)
        b, delay = b + moved, delay - moved
    values = {"a": a, "b": b, "delay": delay}
    return {name: values[name] for name in structure.free}
