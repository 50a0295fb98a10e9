"""The models of measured disturbances: further columns that are fitted as inputs beside OP."""

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.structures import FIRST_ORDER, INTEGRATOR
from tuning.models import Model

# A lag of this many times the log's length cannot be told from an integrator.
_AS_IF_INTEGRATING = 2


def disturbance_models(fit: Fit) -> dict[str, Model]:
    record, models = fit.record, {}
    for effect in fit.effects:
        if effect.name == "input":
            values = effect.own(fit.values)
            structure = INTEGRATOR if values["a"] * record.size * _AS_IF_INTEGRATING < 1 else FIRST_ORDER
            rate = float(fit.weights_of(effect)[0]) * record.pv_scale / record.inputs[effect.label][1]
            models[effect.label] = structure.model(rate or 1e-30, values, record.step)
    return models
