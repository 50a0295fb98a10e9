"""Further measured inputs to PV: disturbances, or the OPs of other loops. All are fitted at once.

With the noise modelled, that holds in closed loop too, where the inputs move together (Ljung, 1999).
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.signal import lfilter

from tuning.identify.fit.criterion import criterion
from tuning.identify.fit.effects import Effect
from tuning.identify.fit.first import core_starts, first_fit
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import prefilter
from tuning.identify.fit.optimiser import optimised, settled
from tuning.identify.fit.parameters import apparent_delay
from tuning.identify.fit.record import Record
from tuning.identify.fit.structures import FIRST_ORDER, INTEGRATOR, LAGGED_INTEGRATOR, SECOND_ORDER, Structure
from tuning.models import Model

_LAGS_IN_A_CHAIN = 12
# Of the largest singular value. Without this floor, inputs that move alike get huge shares that cancel.
_LEAST_SINGULAR = 1e-4


def with_inputs(fit: Fit) -> Fit:
    """Each input is first fitted to its own share of PV, and then all together."""
    record = fit.record
    unlimited = replace(record.known, sign=0.0, longest_delay=math.inf)
    own, *shares = _shares_of_pv(record)
    left = record.pv - own - sum(shares)
    fit = replace(first_fit(replace(record, pv=own + left), fit.structure), record=record)
    separate = alike = fit
    for (name, (signal, _scale)), share in zip(record.inputs.items(), shares, strict=True):
        alone = first_fit(replace(record, op=signal, pv=share + left, known=unlimited), FIRST_ORDER).values
        separate = separate.with_effect(Effect("input", label=name), a=alone["a"], delay=alone["delay"])
        # Paths to one PV often share its lag, which is a better start where the regression is unsure.
        alike = alike.with_effect(
            Effect("input", label=name), a=fit.values["a"], delay=apparent_delay(fit.values)
        )
    fit = min((settled(optimised(start)) for start in (separate, alike)), key=criterion)
    for effect in inputs_of(plain := fit):
        richer = optimised(_with_structure(fit, effect, SECOND_ORDER))
        a, b = (richer.values[f"{name}:{effect.label}"] for name in "ab")
        if 4 * a * b < 1:  # one that would ring is standing in for something else
            fit = min(fit, richer, key=criterion)
    return fit if fit is plain else settled(fit)


def _shares_of_pv(record: Record) -> list[np.ndarray]:
    """What OP and each input cause, by a regression on a chain of lags, which has no local minima."""
    blocks = []
    for signal in (
        record.in_each_segment(lambda op: op - op[0], record.op),
        *(x for x, _ in record.inputs.values()),
    ):
        chain = []
        for kept in np.exp(-1 / np.geomspace(1, record.size / 4, _LAGS_IN_A_CHAIN)).tolist():
            signal = record.in_each_segment(partial(lfilter, [0, 1 - kept], [1, -kept]), signal)
            chain.append(record.at_readings(signal))
        blocks.append(np.array(chain))
    white = prefilter(record).whiten(np.vstack([*blocks, record.membership, record.pv]))
    weights = np.linalg.lstsq(white[:-1].T, white[-1], rcond=_LEAST_SINGULAR)[0]
    return [weights[k * _LAGS_IN_A_CHAIN :][:_LAGS_IN_A_CHAIN] @ block for k, block in enumerate(blocks)]


def inputs_of(fit: Fit) -> list[Effect]:
    return [effect for effect in fit.effects if effect.name == "input"]


def without_input(fit: Fit, effect: Effect) -> Fit:
    return replace(fit.without(effect.free), effects=tuple(other for other in fit.effects if other != effect))


def input_model(fit: Fit, effect: Effect, weight: float | None = None) -> Model:
    """In the log's units. `weight` takes the place of the fitted one."""
    record, values, structure = fit.record, effect.own(fit.values), effect.structure
    # A lag of twice the log's length cannot be told from an integrator.
    if 2 * record.size * values["a"] < 1:
        structure = LAGGED_INTEGRATOR if "b" in values else INTEGRATOR
    weight = float(fit.weights_of(effect)[0]) if weight is None else weight
    rate = weight * record.pv_scale / record.inputs[effect.label][1]
    return structure.model(rate or 1e-30, values, record.step)


def _with_structure(fit: Fit, effect: Effect, structure: Structure) -> Fit:
    own = replace(fit, structure=effect.structure, values=effect.own(fit.values))
    (start,) = core_starts(structure, own)
    return without_input(fit, effect).with_effect(replace(effect, structure=structure), **start)
