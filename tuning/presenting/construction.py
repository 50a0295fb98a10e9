"""The textbook's readings, drawn on the log: the tangent and two points of a step, or a relay's cycle."""

import numpy as np

from tuning.identify.validate.reaction_curve import EARLY, LATE
from tuning.phrases import duration, number, time_unit
from tuning.plain import plain
from tuning.presenting.charts import (
    COLOURS,
    GUIDE,
    Chart,
    Label,
    Series,
    Side,
    Style,
    line,
    log_charts,
    with_unit,
)
from tuning.results.analysis import Drawing, LogAnalysis
from tuning.results.process import CycleFigures, ReactionCurve
from tuning.results.reading import Units

# A step is drawn for so many of the tangent's lags, and from this share of that before it.
_LAGS_DRAWN, _SHARE_BEFORE = 4, 0.1
_CYCLES_DRAWN = 3
_FIT, _READING, _POINTS = COLOURS[1], "#1b2733", COLOURS[2]


def construction_chart(result: LogAnalysis, drawing: Drawing, units: Units) -> Chart:
    """Any other test has just its fit. So has a step that an earlier release stored."""
    curve, cycle = result["reaction_curve"], result["test"]["cycle"]
    if curve and "step" in curve:
        return plain(_reaction_curve(curve, drawing, units))
    if cycle and cycle["amplitude"] and (chart := _cycle(cycle, drawing, units)):
        return plain(chart)
    return log_charts(drawing, units, drawing["fitted"])[0]


def _reaction_curve(curve: ReactionCurve, drawing: Drawing, units: Units) -> Chart:
    step, tangent = curve["step"], curve["tangent"]
    low, high, delay, lag = (
        step["pv_before"],
        step["pv_after"],
        tangent["dead_time"] or 0,
        tangent["time_constant"] or 0,
    )
    length = delay + _LAGS_DRAWN * lag
    time, pv, fitted = _part(drawing, step["time"] - _SHARE_BEFORE * length, step["time"] + length)
    time, times = time - step["time"], step["two_point_times"]
    levels = [low + share * (high - low) for share in (EARLY, LATE)]
    series = [
        *_logged(time, pv, fitted),
        *(_guide([min(time[0], 0), time[-1]], [level] * 2) for level in (low, high)),
        _guide([delay + lag] * 2, [low, high]),
        _guide([0, delay, delay + lag], [low] * 3, "marked"),
        line("Tangent", [delay, delay + lag], [low, high]) | {"colour": _READING},
        line("Two points", times, levels, "points") | {"colour": _POINTS},
    ]
    outside: Side = "below" if high > low else "above"
    labels = [
        _label(delay / 2, low, "θ", outside),
        _label(delay + lag / 2, low, "τ", outside),
        *(
            _label(t, y, f"{share:.0%}", "right")
            for t, y, share in zip(times, levels, (EARLY, LATE), strict=True)
        ),
    ]
    return _chart("Reaction curve", "Time from the step", series, labels, units)


def _cycle(cycle: CycleFigures, drawing: Drawing, units: Units) -> Chart | None:
    """About the last cycles before OP's last switch, which are the steadiest."""
    period, amplitude, op = cycle["period"], cycle["amplitude"] or 0.0, np.array(drawing["op"], float)
    switches = np.flatnonzero(abs(np.diff(op)) > (cycle["op_amplitude"] or np.inf))
    end = drawing["time"][switches[-1] if len(switches) else -1]
    time, pv, fitted = _part(drawing, end - _CYCLES_DRAWN * period, end + period / 2)
    last = (time > end - period) & (time <= end) & np.isfinite(pv)
    if not last.any():
        return None
    middle, peak = (pv[last].max() + pv[last].min()) / 2, time[last][pv[last].argmax()]
    top = middle + amplitude
    series = [
        *_logged(time, pv, fitted),
        *(_guide([time[0], time[-1]], [level] * 2) for level in (middle - amplitude, middle, top)),
        _guide([peak - period, peak], [top] * 2, "marked"),
        _guide([peak] * 2, [middle, top], "marked"),
    ]
    labels = [
        _label(peak - period / 2, top, f"Period {duration(period)}", "above"),
        _label(peak, middle, f"Amplitude {number(amplitude, 3)}", "below"),
    ]
    return _chart("The cycle", "Time", series, labels, units)


def _part(drawing: Drawing, start: float, end: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Time, PV and the first-order fit."""
    fitted = drawing.get("first_order") or [None] * len(drawing["time"])
    rows = np.array([drawing["time"], drawing["pv"], fitted], float)
    first, stop = np.searchsorted(rows[0], [start, end])
    time, pv, first_order = rows[:, max(first - 1, 0) : stop + 1]
    return time, pv, first_order


def _logged(time: np.ndarray, pv: np.ndarray, fitted: np.ndarray) -> list[Series]:
    lines = [line("PV", time.tolist(), pv.tolist(), "dots") | {"colour": COLOURS[0]}]
    if np.isfinite(fitted).any():
        lines.append(line("Fit", time.tolist(), fitted.tolist(), "thin") | {"colour": _FIT})
    return lines


def _guide(x: list[float], y: list[float], style: Style = "limit") -> Series:
    return line("", x, y, style) | {"colour": _READING if style == "marked" else GUIDE, "is_guide": True}


def _label(x: float, y: float, text: str, side: Side) -> Label:
    return {"x": x, "y": y, "text": text, "side": side}


def _chart(title: str, x_title: str, series: list[Series], labels: list[Label], units: Units) -> Chart:
    unit, seconds = time_unit(series[0]["x"][-1])
    return {
        "title": title,
        "x_title": f"{x_title} ({unit})",
        "y_title": with_unit("PV", units["pv"]),
        "series": [one | {"x": [x / seconds for x in one["x"]]} for one in series],
        "labels": [label | {"x": label["x"] / seconds} for label in labels],
    }
