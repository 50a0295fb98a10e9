"""Charts of what is stored."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from service.monitoring.evidence import Evidence
from service.schemas.analyses import TrackedModel
from service.schemas.monitoring import DatedReport
from tuning.plain import plain, stamp
from tuning.presenting.charts import Chart, Series, line
from tuning.results.health import Indices

_TRACKED: dict[Literal["gain", "lag", "dead_time"], str] = {
    "gain": "Gain",
    "lag": "Lag",
    "dead_time": "Effective dead time",
}


def model_history_chart(models: list[TrackedModel]) -> Chart:
    dates, lines = [model["tested_at"] for model in models], []
    for name, title in _TRACKED.items():
        values = [model[name] for model in models]
        if first := next(filter(None, values), None):
            lines.append(line(title, dates, [value and 100 * value / first for value in values], "marked"))
    title = "How the process has moved, as its first-order equivalent"
    return {"title": title, "x_title": "Tested (UTC)", "y_title": "% of the first test", "series": lines}


def health_history_charts(newest_first: list[DatedReport]) -> list[Chart]:
    """An index is drawn if two assessments have it."""
    measures: dict[str, Callable[[Indices], float | None]] = {
        "Standard deviation of the error": lambda found: found["error"]["std"] if "error" in found else None,
        "Valve's band": lambda found: found["stiction"]["band"] if "stiction" in found else None,
        "Valve travel an hour": lambda found: found.get("op_travel_per_hour"),
        "Harris index": lambda found: found.get("harris_index"),
    }
    reports, charts = newest_first[::-1], []
    for title, measure in measures.items():
        values = [measure(report["indices"]) for report in reports]
        if len(values) - values.count(None) > 1:
            series = line(title, [report["ended_at"] for report in reports], values, "marked")
            charts.append(Chart(title=title, x_title="Assessed to (UTC)", y_title="", series=[series]))
    return charts


def verdict_trend_chart(days: Mapping[date, Counter[str]]) -> Chart:
    dates = [day.isoformat() for day in days]
    verdicts = sorted({name for count in days.values() for name in count})
    series = [line(name, dates, [count[name] for count in days.values()], "marked") for name in verdicts]
    return Chart(title="Loops by verdict", x_title="Day (UTC)", y_title="Loops", series=series)


def group_chart(group: Sequence[Evidence]) -> Chart:
    """Each loop's key segment, scaled to one height and set in a lane of its own.

    They are in clock time if they overlap, as only then can their phases be compared.
    """
    segments = {
        one.tag: (datetime.fromisoformat(one.report["started_at"]), telling)
        for one in group
        if one.pictures and (telling := one.pictures["telling"])
    }
    clocks = [[start + timedelta(seconds=t) for t in shown["time"]] for start, shown in segments.values()]
    overlap = all(one[0] < other[-1] for one in clocks for other in clocks)
    series: list[Series] = []
    for (tag, (_, shown)), clock in zip(segments.items(), clocks, strict=True):
        pv = np.array(shown["pv"], float)
        lane = (pv - np.nanmean(pv)) / (np.nanmax(pv) - np.nanmin(pv) or 1) - len(series)
        minutes = [(moment - clock[0]).total_seconds() / 60 for moment in clock]
        series.append(
            line(tag, list(map(stamp, clock)) if overlap else minutes, plain(lane.tolist()), "thin")
        )
    x_title = "Time (UTC)" if overlap else "Minutes from each one's own start"
    return Chart(title="Their trends", x_title=x_title, y_title="PV, scaled and set apart", series=series)
