"""Several tests or loops in the same charts."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from service.analyses.drafts import Draft
from tuning.identify.adjustment import step_response
from tuning.models import Model
from tuning.plain import plain
from tuning.presenting.charts import COLOURS, Chart, Series, line, over_time, with_unit
from tuning.presenting.view import presented

MOST_OVERLAID = 8
# Of a model's time scale: by then its step response has all but settled.
_SETTLED = 5


def overlay_charts(drafts: Sequence[Draft]) -> list[Chart]:
    """Tests of one loop are drawn in its units. Different loops are scaled, so that their shapes compare."""
    one_loop = len({draft.tag for draft in drafts}) == 1
    named = {f"{'Test' if one_loop else f'{draft.tag}, test'} {draft.analysis_id}": draft for draft in drafts}
    pv_unit, op_unit = (drafts[0].units["pv"], drafts[0].units["op"]) if one_loop else (None, None)
    pv_title = with_unit("PV change", pv_unit) if one_loop else "PV change, over its range"
    op_title = with_unit("OP change", op_unit) if one_loop else "OP change, over its range"
    step_title = "PV for each unit of OP" if one_loop else "Share of the change"
    charts = [
        over_time(
            "The tests", pv_title, [_logged(*item, "pv", scaled=not one_loop) for item in named.items()]
        ),
        over_time(
            "Their OP", op_title, [_logged(*item, "op", scaled=not one_loop) for item in named.items()]
        ),
        over_time("Each model after a step in OP", step_title, _models(named, scaled=not one_loop)),
        over_time("Present settings after a setpoint step", "Share of the step", _closed(named)),
    ]
    order = list(named)
    for series in (series for chart in charts for series in chart["series"]):
        series["colour"] = COLOURS[order.index(series["name"])]
    return plain([chart for chart in charts if chart["series"]])


def _logged(name: str, draft: Draft, signal: Literal["pv", "op"], *, scaled: bool) -> Series:
    """From the first reading of the longest segment that was fitted."""
    assert draft.drawing
    time, values = np.array(draft.drawing["time"]), np.array(draft.drawing[signal], float)
    fitted = [mark for mark in draft.drawing.get("marks", []) if mark["kind"] == "fitted"]
    rows = np.isfinite(values)
    if longest := max(fitted, key=lambda mark: mark["end"] - mark["start"], default=None):
        rows &= (time >= longest["start"]) & (time <= longest["end"])
    if not rows.any():
        return line(name, [0.0], [None])
    time, change = time[rows] - time[rows][0], values[rows] - values[rows][0]
    scale = (np.ptp(change) or 1.0) if scaled else 1.0
    return line(name, time.tolist(), (change / scale).tolist(), "held" if signal == "op" else "line")


def _models(named: dict[str, Draft], *, scaled: bool) -> list[Series]:
    fitted = {
        name: Model.from_dict(found) for name, draft in named.items() if (found := draft.result["model"])
    }
    models = {name: model for name, model in fitted.items() if not model.unstable_poles}
    seconds = _SETTLED * max((model.time_scale for model in models.values()), default=0.0) or 1.0
    time, lines = np.linspace(0, seconds, 600), []
    for name, model in models.items():
        pv = step_response(model, time)
        lines.append(line(name, time.tolist(), (pv / pv[-1] if scaled else pv).tolist()))
    return lines


def _closed(named: dict[str, Draft]) -> list[Series]:
    lines = []
    for name, draft in named.items():
        view = presented(draft.result, draft.options)
        if view.present and view.present["stable"] and (scenario := view.scenario):
            step = scenario.setpoint
            lines.append(
                line(
                    name, step.time.tolist(), ((step.traces["present"].pv - scenario.pv) / step.size).tolist()
                )
            )
    return lines
