"""Settings out to a controller's faceplate, and back in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from tuning.design.presets import Preset
from tuning.errors import LoopwrightError
from tuning.models import Controller

_SECONDS = {"s": 1.0, "min": 60.0, "repeats/min": 60.0}


@dataclass(frozen=True)
class Faceplate:
    """A preset with the spans that scale its gain. Refuses to exist without those that it needs."""

    preset: Preset
    pv_span: float | None = None
    op_span: float | None = None

    def __post_init__(self) -> None:
        if missing := [name for name in self.preset.needs if not getattr(self, name)]:
            flags = " and ".join(f"--{name.replace('_', '-')}" for name in missing)
            message = (
                f"{self.preset.title} scales its gain by span. "
                f"Give {flags} (high less low, in the log's units)."
            )
            raise LoopwrightError("span_needed", message, missing=missing)

    def show(self, controller: Controller) -> dict[str, Any]:
        """What to type in. A null value is a term to switch off."""
        preset = self.preset
        action = preset.action[controller.kc < 0]
        if action is None:
            raise LoopwrightError(
                "action_unsupported", f"{preset.title} cannot act on a negative gain. Check the OP."
            )
        kc, ti, td = (
            controller.to_series()
            if preset.form == "series"
            else (controller.kc, controller.ti, controller.td)
        )
        gain = (kc if preset.signed else abs(kc)) * self._scale
        ti, td = ti and ti / _SECONDS[preset.integral], td and td / _SECONDS[preset.derivative]
        values: tuple[float | None, ...]
        if preset.form == "parallel":
            values = gain, gain / ti if ti else 0.0, gain * td if td else 0.0
        else:
            values = (
                100 / gain if preset.band else gain,
                1 / ti if ti and preset.integral == "repeats/min" else ti,
                td,
            )
        fields = [
            {"name": n, "value": v, "unit": u}
            for n, v, u in zip(preset.fields, values, preset.units, strict=True)
        ]
        if preset.filter_field and controller.td:
            name, kind = preset.filter_field
            value = {"ratio": 1 / controller.n, "n": controller.n, "seconds": controller.td / controller.n}[
                kind
            ]
            fields.append({"name": name, "value": value, "unit": "s" if kind == "seconds" else ""})
        if preset.weight_field and controller.ti:
            fields.append({"name": preset.weight_field, "value": controller.setpoint_weight, "unit": ""})
        notes = [preset.note] if preset.note else []
        if controller.td:
            notes.append(f"Derivative on {'PV' if controller.derivative_on == 'pv' else 'error'}.")
        if preset.unverified:
            notes.append(f"Unverified: {preset.unverified}. Check against the manual of your version.")
        way = "rises" if controller.kc < 0 else "falls"
        return {
            "preset": preset.name,
            "title": preset.title,
            "fields": fields,
            "action": "direct" if controller.kc < 0 else "reverse",
            "action_text": f"{action}: OP {way} when PV rises.",
            "verified": not preset.unverified,
            "notes": notes,
        }

    def read(self, typed: Mapping[str, float | None], sign: float) -> Controller:
        """From the faceplate's fields, by name or by position from 1. `sign` serves where they carry none."""
        preset = self.preset
        values = self._by_field(typed)
        p, i, d = (values.get(name) or None for name in preset.fields)
        if (
            not p
            or (p < 0 and not preset.signed)
            or any(t and t * (p if preset.form == "parallel" else 1) < 0 for t in (i, d))
        ):
            signs = "of one sign" if preset.signed else "positive, as the faceplate shows them"
            message = f"{preset.title} needs {preset.fields[0]}, and {', '.join(preset.fields)} {signs}."
            raise LoopwrightError("invalid_settings", message)
        if preset.form == "parallel":
            i, d = i and p / i, d and d / p
        elif preset.integral == "repeats/min":
            i = i and 1 / i
        kc = (100 / p if preset.band else p) / self._scale
        terms = (
            kc if preset.signed else math.copysign(kc, sign),
            i and i * _SECONDS[preset.integral],
            d and d * _SECONDS[preset.derivative],
        )
        controller = Controller.from_series(*terms) if preset.form == "series" else Controller(*terms)
        if preset.filter_field and controller.td and (value := values.get(preset.filter_field[0])):
            n = {"ratio": 1 / value, "n": value, "seconds": controller.td / value}[preset.filter_field[1]]
            controller = replace(controller, n=abs(n))
        weight = values.get(preset.weight_field or "")
        return replace(
            controller,
            setpoint_weight=1.0 if weight is None else weight,
            derivative_on=preset.derivative_on or "error",
        )

    @property
    def _scale(self) -> float:
        if self.preset.per == "units" or not self.op_span:
            return 1.0
        return (
            self.preset.output_range if self.preset.per == "output" else self.pv_span or 1.0
        ) / self.op_span

    def _by_field(self, typed: Mapping[str, float | None]) -> dict[str, float | None]:
        preset = self.preset
        names = [
            *preset.fields,
            *filter(None, (preset.filter_field and preset.filter_field[0], preset.weight_field)),
        ]
        known = {name.casefold(): name for name in names} | {
            str(k): name for k, name in enumerate(preset.fields, 1)
        }
        if unknown := [name for name in typed if name.casefold() not in known]:
            message = f"{preset.title} has no field {unknown[0]!r}. Its fields are {', '.join(names)}."
            raise LoopwrightError("invalid_settings", message, candidates=names)
        return {known[name.casefold()]: value for name, value in typed.items()}
