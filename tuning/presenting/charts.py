"""Charts as plain data, which the browser draws with plotly and the report as SVG."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np

from tuning.identify.prepare.gaps import dwarfing_gaps
from tuning.phrases import time_unit
from tuning.results import Numbers
from tuning.results.advice import WarmUp
from tuning.results.analysis import FittedSignals
from tuning.results.evaluation import ResponseCurve
from tuning.results.process import MeasuredResponse
from tuning.results.reading import Signals, Units
from tuning.results.structures import CaseCurve

Style = Literal["line", "thin", "dashed", "held", "dots", "points", "marked", "band", "limit"]
Side = Literal["above", "below", "right"]

# Of the time that holds data: the blank that is left where a gap was.
_CLOSED_GAP = 0.03


COLOURS = ("#0b62a4", "#d55e00", "#009e73", "#b0509a", "#c28500", "#56b4e9", "#7a5fd0", "#444444")
GUIDE = "#6b7884"  # of setpoints, limits and other lines to read against


class Series(TypedDict):
    name: str
    x: list[Any]  # numbers, or instants as text
    y: Numbers
    style: Style
    colour: NotRequired[str]
    is_guide: NotRequired[bool]  # has no entry in the legend


class Label(TypedDict):
    """Text beside a point, on that side of it."""

    x: float
    y: float
    text: str
    side: Side


class Chart(TypedDict):
    title: str
    x_title: str
    y_title: str
    series: list[Series]
    logarithmic: NotRequired[list[str]]  # the axes that are
    labels: NotRequired[list[Label]]


def with_unit(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title


def line(name: str, x: Sequence[Any], y: Sequence[float | None], style: Style = "line") -> Series:
    return {"name": name, "x": list(x), "y": list(y), "style": style}


def over_time(title: str, y_title: str, lines: list[Series]) -> Chart:
    """The lines' x is in seconds, and is shown in the unit that reads best."""
    unit, seconds = time_unit(max((series["x"][-1] for series in lines), default=0))
    scaled = [series | {"x": [x / seconds for x in series["x"]]} for series in lines]
    return {"title": title, "x_title": f"Time ({unit})", "y_title": y_title, "series": scaled}


def fit_charts(trend: FittedSignals, units: Units) -> list[Chart]:
    charts = log_charts(trend, units, trend["fitted"])
    if first_order := trend.get("first_order"):
        series = charts[0]["series"]
        series.append(line("First order", series[0]["x"], first_order, "dashed"))
    return charts


def log_charts(trend: Signals, units: Units, fitted: Numbers | None = None) -> list[Chart]:
    """PV and OP; and with the model's PV, that and the residuals."""
    time, pv = _with_gaps_closed(trend["time"]), trend["pv"]
    lines = [line("PV", time, pv, "dots")]
    if fitted:
        lines.append(line("Model", time, fitted))
    if trend["sp"] and len(set(trend["sp"])) > 1:
        lines.append(line("SP", time, trend["sp"], "dashed"))
    charts = [
        over_time("The fit over the data" if fitted else "The data", with_unit("PV", units["pv"]), lines),
        over_time("Controller output", with_unit("OP", units["op"]), [line("OP", time, trend["op"], "held")]),
    ]
    if fitted:
        left = [None if a is None or b is None else a - b for a, b in zip(pv, fitted, strict=True)]
        residuals = line("Residual", time, left, "dots")
        charts.append(over_time("Residuals", with_unit("PV − model", units["pv"]), [residuals]))
    if time is trend["time"]:
        return charts
    return [chart | {"x_title": f"{chart['x_title']}, with long gaps cut out"} for chart in charts]


def _with_gaps_closed(time: list[float]) -> list[float]:
    """Beside a gap of days, a test of minutes would be a vertical line."""
    spans = np.diff(np.array(time, float))
    if not len(spans) or not (gaps := dwarfing_gaps(spans)).any():
        return time
    return np.append(0, np.cumsum(np.where(gaps, _CLOSED_GAP * spans[~gaps].sum(), spans))).tolist()


def measured_response_charts(measured: MeasuredResponse | None) -> list[Chart]:
    """A Bode plot of the data, with its bounds, against the model. Older results have none."""
    if not measured:
        return []
    w = measured["frequency"]

    def bode(title: str, y_title: str, data: Numbers, model: Numbers, low: Numbers, high: Numbers) -> Chart:
        band = line("95 %", [*w, *reversed(w)], [*low, *reversed(high)], "band")
        series = [line("Data", w, data), line("Model", w, model, "dashed"), band]
        return {"title": title, "x_title": "Frequency (rad/s)", "y_title": y_title, "series": series}

    gains = (
        measured["magnitude"],
        measured["model_magnitude"],
        measured["magnitude_low"],
        measured["magnitude_high"],
    )
    phases = measured["phase"], measured["model_phase"], measured["phase_low"], measured["phase_high"]
    return [
        bode("Gain that the data shows", "PV per OP", *gains) | {"logarithmic": ["x", "y"]},
        bode("Phase", "Degrees", *phases) | {"logarithmic": ["x"]},
    ]


def response_chart(title: str, y_title: str, curves: Mapping[str, ResponseCurve | CaseCurve | None]) -> Chart:
    """Each curve ends where it has settled, and is drawn on from there. Unstable ones are left out."""
    drawn = [(name, c["time"], c["pv"]) for name, c in curves.items() if c and c["time"] and c["pv"]]
    end = max((time[-1] for _, time, _ in drawn), default=0)
    return over_time(title, y_title, [line(name, [*time, end], [*pv, pv[-1]]) for name, time, pv in drawn])


def warm_up_charts(warm_up: WarmUp, units: Units) -> list[Chart]:
    if not (curve := warm_up["curve"]):
        return []
    time, pv, op = curve["time"], curve["pv"], curve["op"]
    setpoint = line("SP", [time[0], time[-1]], [warm_up["setpoint"]] * 2, "dashed")
    return [
        over_time("PV from cold", with_unit("PV", units["pv"]), [line("PV", time, pv), setpoint]),
        over_time("OP from cold", with_unit("OP", units["op"]), [line("OP", time, op)]),
    ]
