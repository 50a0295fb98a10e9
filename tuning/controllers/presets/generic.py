"""The textbook forms, in each of the usual units."""

from itertools import product
from typing import get_args

from tuning.controllers.presets.preset import MINUTES, REPEATS_A_MINUTE, SECONDS, FilterField, Form, Preset

_GAINS = {"": "process units", "percent": "gain in %/%", "band": "proportional band"}
_TIMES = {"": SECONDS, "min": MINUTES, "repeats": REPEATS_A_MINUTE}


def _preset(form: Form, gain: str, time: str) -> Preset:
    fields = ("PB" if gain == "band" else "Kc", "Reset" if time == "repeats" else "Ti", "Td")
    return Preset(
        "_".join(filter(None, (form, gain, time))),
        f"{form.capitalize()} form, {_GAINS[gain]}, {_TIMES[time].name}",
        ("Kp", "Ki", "Kd") if form == "parallel" else fields,
        form,
        per="percent" if gain else "units",
        integral=_TIMES[time],
        derivative=MINUTES if time else SECONDS,
        band=gain == "band",
        filter_field=FilterField("Filter N", "n"),
        weight_field="Setpoint weight",
        generic=True,
    )


PRESETS = [
    _preset(form, gain, time)
    for form, gain, time in product(get_args(Form), _GAINS, _TIMES)
    if form != "parallel" or (gain != "band" and time != "repeats")
]
