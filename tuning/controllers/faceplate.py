"""Settings out to a controller's faceplate, and back in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from tuning.controllers.algorithm import Algorithm, Terms
from tuning.controllers.presets import Preset
from tuning.controllers.presets.preset import FilterField, Unit
from tuning.errors import LoopwrightError
from tuning.models import Controller
from tuning.phrases import duration, number
from tuning.results.evaluation import FaceplateField, Settings

Values = dict[str, float | None]  # by the field's name; None is a term that is switched off

# Enough to keep any number that was typed, and to lose what converting it there and back has added.
_CLEAN_DIGITS = 12


@dataclass(frozen=True)
class Faceplate:
    """A preset with the spans that scale its gain. Refuses to exist without those that it needs.

    `scan_time` is in seconds. `fixed` holds fields of the algorithm that the user knows better than we do.
    """

    preset: Preset
    pv_span: float | None = None
    op_span: float | None = None
    scan_time: float | None = None
    fixed: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if missing := [name for name in self.preset.needs if not getattr(self, name)]:
            flags = " and ".join(f"--{name.replace('_', '-')}" for name in missing)
            message = (
                f"{self.preset.title} scales its gain by span. "
                f"Give {flags} (high less low, in the log's units)."
            )
            raise LoopwrightError("span_needed", message, missing=missing)

    @cached_property
    def algorithm(self) -> Algorithm:
        usual = self.preset.algorithm(self.scan_time or self.preset.scan_time(0.0))
        return replace(usual, **self.fixed or {})

    def show(self, controller: Controller) -> Settings:
        """What to type in. A null value is a term to switch off."""
        preset, direct = self.preset, controller.kc < 0
        units = dict(zip(preset.fields, preset.units, strict=True))
        if preset.filter_field:
            name, kind = preset.filter_field
            units[name] = {"s": "s", "rad/s": "rad/s", "percent": "%"}.get(kind, "")
        fields: list[FaceplateField] = [
            {"name": name, "value": value, "unit": units.get(name, "")}
            for name, value in self.values(controller).items()
        ]
        return {
            "preset": preset.name,
            "title": preset.title,
            "fields": fields,
            "action": "direct" if direct else "reverse",
            "action_text": f"{preset.action[direct]}: OP {'rises' if direct else 'falls'} when PV rises.",
            "verified": not preset.unverified,
            "notes": self._notes(controller),
        }

    def values(self, controller: Controller) -> Values:
        preset = self.preset
        if preset.action[controller.kc < 0] is None:
            raise LoopwrightError(
                "action_unsupported", f"{preset.title} cannot act on a negative gain. Check the OP."
            )
        terms = self.algorithm.terms(controller)
        main = zip(preset.fields, self._main_values(terms), preset.digits, strict=True)
        values = {name: digits.off if value is None else value for name, value, digits in main}
        filters: Values = {}
        if preset.filter_field and terms.td:
            filters[preset.filter_field.name] = _filter_value(preset.filter_field, terms.td, terms.n)
        weights: Values = {}
        if preset.weight_field and terms.ti:
            weights[preset.weight_field] = terms.setpoint_weight
        if preset.derivative_weight_field and terms.td:
            weights[preset.derivative_weight_field] = float(terms.derivative_on == "error")
        # Programs count on the place that each field was released in.
        values |= weights | filters if preset.generic else filters | weights
        return {name: value and float(f"{value:.{_CLEAN_DIGITS}g}") for name, value in values.items()}

    def read(self, typed: Mapping[str, float | None], sign: float) -> Controller:
        """From the faceplate's fields, by name or by position from 1. `sign` serves where they carry none."""
        preset, values = self.preset, self._by_field(typed)
        p, i, d = (
            None if values.get(name) in (0, digits.off) else values[name]
            for name, digits in zip(preset.fields, preset.digits, strict=True)
        )
        times_sign = p if p and preset.form == "parallel" else 1
        if not p or (p < 0 and not preset.takes_sign) or any(t and t * times_sign < 0 for t in (i, d)):
            signs = "of one sign" if preset.signed else "positive, as the faceplate shows them"
            message = f"{preset.title} needs {preset.fields[0]}, and {', '.join(preset.fields)} {signs}."
            raise LoopwrightError("invalid_settings", message)
        terms = self._terms(p, i, d)
        if not preset.signed and p > 0:
            terms = replace(terms, kc=math.copysign(terms.kc, sign))
        if preset.filter_field and terms.td and (value := values.get(preset.filter_field.name)):
            terms = replace(terms, n=_filter_n(preset.filter_field, terms.td, abs(value)))
        if (weight := values.get(preset.weight_field or "")) is not None:
            terms = replace(terms, setpoint_weight=weight)
        if values.get(preset.derivative_weight_field or "") == 0:
            terms = replace(terms, derivative_on="pv")
        return self.algorithm.controller(terms)

    def _main_values(self, terms: Terms) -> tuple[float, float | None, float | None]:
        preset, ti, td = self.preset, terms.ti, terms.td
        gain = (terms.kc if preset.signed else abs(terms.kc)) * self._scale
        if preset.form == "parallel":
            integral = gain / _in_unit(ti, preset.integral) if ti else 0.0
            return gain, integral, gain * _in_unit(td or 0.0, preset.derivative)
        if td and preset.derivative_of_reset and not ti:
            message = f"{preset.title} has no derivative action without integral action. Use --mode PID."
            raise LoopwrightError("mode_unsupported", message)
        derivative = td and _in_unit(td, self._derivative_unit(ti))
        return 100 / gain if preset.band else gain, ti and _in_unit(ti, preset.integral), derivative

    def _terms(self, p: float, i: float | None, d: float | None) -> Terms:
        preset = self.preset
        if preset.form == "parallel":
            i, d = i and p / i, d and d / p
        ti = i and _in_seconds(i, preset.integral)
        td = d and _in_seconds(d, self._derivative_unit(ti))
        return Terms((100 / p if preset.band else p) / self._scale, ti, td or None, self.algorithm.n)

    def _derivative_unit(self, ti: float | None) -> Unit:
        return Unit("%", (ti or 0.0) / 400) if self.preset.derivative_of_reset else self.preset.derivative

    @property
    def _scale(self) -> float:
        """The field's gain for a Kc of 1."""
        preset = self.preset
        counts = -preset.gain_counts if preset.positive_is_direct else preset.gain_counts
        if preset.per == "units" or not self.op_span:
            return counts
        return (
            counts * (preset.output_range if preset.per == "output" else self.pv_span or 1.0) / self.op_span
        )

    def _by_field(self, typed: Mapping[str, float | None]) -> Values:
        preset = self.preset
        further = preset.filter_field and preset.filter_field.name, preset.weight_field
        names = [*preset.fields, *filter(None, (*further, preset.derivative_weight_field))]
        known = {name.casefold(): name for name in names}
        known |= {str(k): name for k, name in enumerate(preset.fields, 1)}
        known |= {former.casefold(): name for former, name in zip(preset.former_fields, names, strict=False)}
        if unknown := [name for name in typed if name.casefold() not in known]:
            message = f"{preset.title} has no field {unknown[0]!r}. Its fields are {', '.join(names)}."
            raise LoopwrightError("invalid_settings", message, candidates=names)
        return {known[name.casefold()]: value for name, value in typed.items()}

    def _notes(self, controller: Controller) -> list[str]:
        preset, scan = self.preset, self.algorithm.sampled_every
        notes = [preset.note] if preset.note else []
        if controller.pv_filter:
            notes.append(
                f"These settings need a first-order filter of {duration(controller.pv_filter)} on PV."
            )
        if controller.td:
            acts_on = "PV" if controller.derivative_on == "pv" else "error"
            notes.append(f"Derivative on {acts_on}{self._filter_remark(controller)}.")
        if scan:
            notes.append(f"For a scan of {duration(scan)}. If it runs at another rate, give the scan time.")
        if preset.unverified:
            notes.append(f"Unverified: {preset.unverified}. Check against the manual of your version.")
        return notes

    def _filter_remark(self, controller: Controller) -> str:
        preset = self.preset
        if preset.differences:
            lag = duration(controller.filter_time)
            return f", which it smooths over {lag}" if preset.differences.smoothing else ", with no filter"
        n = number(self.algorithm.terms(controller).n, 3)
        if preset.filter_field or preset.n or "n" in (self.fixed or {}):
            return f", with a filter of Td/{n}"
        return f", with a filter that is assumed to be Td/{n}"


def _in_unit(seconds: float, unit: Unit) -> float:
    return unit.seconds / seconds if unit.is_rate else seconds / unit.seconds


def _in_seconds(value: float, unit: Unit) -> float:
    return unit.seconds / value if unit.is_rate else value * unit.seconds


def _filter_value(field: FilterField, td: float, n: float) -> float:
    return {"n": n, "ratio": 1 / n, "percent": 100 / n, "s": td / n, "rad/s": n / td}[field.kind]


def _filter_n(field: FilterField, td: float, value: float) -> float:
    kinds = {"n": value, "ratio": 1 / value, "percent": 100 / value, "s": td / value, "rad/s": value * td}
    return kinds[field.kind]
