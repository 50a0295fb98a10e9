"""What the workbench's templates and script are given."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from flask import render_template

from service.analyses.drafts import Draft
from tuning.presenting.charts import measured_response_charts, warm_up_charts
from tuning.presenting.construction import construction_chart
from tuning.presenting.tuning_charts import loops_of, step_charts
from tuning.presenting.view import View, presented
from tuning.presenting.wording import log_analysis_in, terms_of
from tuning.results.reading import Reading, Signals, Units

_BRIEF_PARTS, _FURTHER_PARTS = ("proposal", "foremost", "notes", "reasons"), ("classics", "rules", "further")


def bench_values(draft: Draft) -> dict[str, Any]:
    view, analysis = presented(draft.result, draft.options), log_analysis_in(draft.result)
    state = {
        "given": draft.given,
        "defaults": draft.defaults,
        "design_inputs": draft.design_inputs,
        "units": draft.units,
        "tag": draft.tag,
        "analysis": draft.analysis_id,
        "is_saved": "id" in draft.result,
        "model": draft.result["model"],
        "trend": None,
        "shown": shown_of(view, draft.units, ()),
    }
    if analysis and draft.drawing:
        state["trend"] = trend_of(
            draft.drawing, analysis["reading"], draft.units, draft.given.get("timezone")
        )
    measured = measured_response_charts(draft.drawing.get("witness")) if draft.drawing else []
    drawn = analysis and draft.drawing and construction_chart(analysis, draft.drawing, draft.units)
    charts = {"measured": measured, "construction": drawn}
    return {"draft": draft, "state": state, **charts, **_part_values(view, draft.units)}


def trial_answer(view: View, units: Units, *, brief: bool, with_loops: bool) -> dict[str, Any]:
    shown = shown_of(view, units, _BRIEF_PARTS if brief else _BRIEF_PARTS + _FURTHER_PARTS)
    return shown | {"loops": loops_of(view) if with_loops else None}


def shown_of(view: View, units: Units, parts: tuple[str, ...]) -> dict[str, Any]:
    """The parts as HTML, the charts, and the terms behind the settings."""
    tunings = {
        "best": view.best,
        "proposed": view.proposed,
        "first_step": view.first_step,
        "present": view.present,
    }
    values = _part_values(view, units)
    return {
        "parts": {name: render_template(f"bench/{name}.html", **values) for name in parts},
        "charts": step_charts(view, units),
        "terms": {role: terms_of(tuning) for role, tuning in tunings.items() if tuning},
        "can_record": bool(view.proposed and view.proposed["stable"] and view.proposed["settings"]),
        "ms_limit": view.options.ms_limit,
    }


def trend_of(signals: Signals, reading: Reading, units: Units, zone: str | None) -> dict[str, Any]:
    zone_name = "as logged" if "zone_assumed" in reading else "UTC"
    return {
        **{name: values for name, values in signals.items() if name != "witness"},
        "names": reading["columns"],
        "units": units,
        "clock": clock_of(reading["start"], zone, zone_name) if reading["start"] else None,
        "window_start": reading.get("window_start", 0.0),
        "is_thinned": len(signals["time"]) < reading["rows"],
    }


def clock_of(instant: str, zone: str | None, otherwise: str) -> dict[str, str]:
    """The time on the wall in that zone, or else in UTC under that name."""
    start = datetime.fromisoformat(instant).astimezone(ZoneInfo(zone or "UTC"))
    return {"start": start.replace(tzinfo=None).isoformat(timespec="milliseconds"), "zone": zone or otherwise}


def _part_values(view: View, units: Units) -> dict[str, Any]:
    return {
        "view": view,
        "units": units,
        "warm_up": warm_up_charts(view.warm_up, units) if view.warm_up else [],
    }
