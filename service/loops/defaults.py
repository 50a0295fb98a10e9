"""What a loop's record contributes to its analyses."""

from collections.abc import Mapping
from typing import Any

from storage.tables.records import Loop
from tuning.controllers.faceplate import Faceplate
from tuning.controllers.presets import PRESETS
from tuning.errors import LoopwrightError
from tuning.models import Controller
from tuning.plain import plain
from tuning.recommend.retuning.scenario import range_holding
from tuning.results.evaluation import ControllerFields, Settings
from tuning.results.process import FitSummary


def defaults_of(loop: Loop | None) -> dict[str, Any]:
    """Options, named as `TuneOptions` has them."""
    if loop is None:
        return {}
    values = {
        "preset": loop.preset,
        "purpose": loop.purpose,
        "loop_kind": loop.kind,
        "pv_span": _span(loop.pv_low, loop.pv_high),
        "op_span": _span(loop.op_low, loop.op_high),
        "scan_time": loop.scan_time,
        "controller": loop.controller,
    }
    return {name: value for name, value in values.items() if value is not None}


def with_defaults(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    options = defaults | given
    if "present" in given and "controller" not in given:
        options.pop("controller", None)
    return options


def faceplate_of(loop: Loop) -> Faceplate:
    preset, spans = PRESETS[loop.preset or "ideal"], defaults_of(loop)
    if missing := [name[:2].upper() for name in preset.needs if name not in spans]:
        message = (
            f"{preset.title} scales its gain by span. "
            f"Give the loop's {' and '.join(missing)} range, low and high."
        )
        raise LoopwrightError("span_needed", message)
    return Faceplate(preset, spans.get("pv_span"), spans.get("op_span"), loop.scan_time)


def shown_on(loop: Loop, tuning: ControllerFields | None, form: Faceplate | None = None) -> Settings | None:
    """The tuning as that form shows it, by default the loop's; or in ideal form where it cannot."""
    if tuning is None:
        return None
    controller = Controller.from_dict(tuning)
    try:
        return plain((form or faceplate_of(loop)).show(controller))
    except LoopwrightError as error:
        shown = plain(Faceplate(PRESETS["ideal"]).show(controller))
        return shown | {"notes": [f"Not in this loop's form. {error.message}", *shown["notes"]]}


def keep_form(loop: Loop, options: Mapping[str, Any], fit: FitSummary | None) -> None:
    """Fill what the loop's record lacks from the options. A span becomes a range that holds the test."""
    loop.preset = loop.preset or options.get("preset")
    loop.scan_time = loop.scan_time or options.get("scan_time")
    if loop.pv_low is None and (span := options.get("pv_span")):
        loop.pv_low, loop.pv_high = range_holding(span, fit["pv_range"] if fit else (0, 0))
    if loop.op_low is None and (span := options.get("op_span")):
        loop.op_low, loop.op_high = range_holding(span, fit["op_range"] if fit else (0, 0))


def _span(low: float | None, high: float | None) -> float | None:
    return None if low is None or high is None else high - low
