"""Measured disturbances: further columns that are fitted as inputs beside OP."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tuning.errors import Caution
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.structures import FIRST_ORDER, INTEGRATOR
from tuning.logs import Trend
from tuning.models import Model

_INSEPARABLE = 0.95


def held_inputs(trend: Trend) -> dict[str, np.ndarray]:
    return {
        name: pd.Series(values).ffill().bfill().fillna(0).to_numpy() for name, values in trend.others.items()
    }


def disturbance_models(fit: Fit) -> dict[str, Model]:
    record, models = fit.record, {}
    for effect in fit.effects:
        if effect.own:
            structure = INTEGRATOR if effect.own.a * len(record.op) < 0.5 else FIRST_ORDER
            rate = fit.size_of(effect) * record.pv_scale / record.inputs[effect.label][1]
            models[effect.label] = structure.model(rate or 1e-30, 0.0, effect.own, record.step)
    return models


def doubts_on_inputs(fit: Fit, trend: Trend) -> Iterator[Caution]:
    record = fit.record
    for name in trend.others:
        if name not in record.inputs:
            yield Caution(
                "input_never_moved", f"{name!r} never moves, so it got no model. Move it in the next test."
            )
            continue
        moves = [np.diff(signal, prepend=0) for signal in (record.op, record.inputs[name][0])]
        if abs(moves[0] @ moves[1]) > _INSEPARABLE * np.linalg.norm(moves[0]) * np.linalg.norm(moves[1]):
            message = (
                f"{name!r} moves together with OP, so their effects cannot be told apart. Move one at a time."
            )
            yield Caution("inputs_move_together", message)
