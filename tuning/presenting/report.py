"""One printable file on an analysis, for change approval. It has no script and fetches nothing."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tuning.analysis import VERSION
from tuning.errors import LoopwrightError
from tuning.presenting import charts, templating
from tuning.presenting.health_charts import evidence_charts, trend_charts
from tuning.presenting.svg import Figure, laid_out
from tuning.presenting.tuning_charts import step_charts
from tuning.presenting.verification_charts import prediction_charts
from tuning.presenting.view import View
from tuning.presenting.wording import units_of
from tuning.results.analysis import Drawing
from tuning.results.health import HealthReport, LogHealth, Pictures
from tuning.results.reading import Units
from tuning.results.verification import Verification

_HALF_WIDTH, _TALL, _TREND, _SHORT = 270, 140, 95, 70


def render_report(
    view: View,
    name: str,
    drawing: Drawing | None = None,
    units: Units | None = None,
    tag: str | None = None,
    applied: Sequence[Mapping[str, object]] = (),
    verifications: Sequence[Verification] = (),
    proposals: Sequence[Mapping[str, object]] = (),
) -> str:
    """`name` is the log's. `applied` are the records of settings that came from this analysis.

    `verifications` and `proposals` are those of its advice, newest first.
    """
    units = units or units_of(view.result)
    data = charts.fit_charts(drawing, units)[:2] if drawing else []
    steps = step_charts(view, units)
    predicted = prediction_charts(verifications[0]["prediction"], units) if verifications else []
    return printed(
        "report.html",
        f"Tuning report: {tag or view.result.get('loop') or name}",
        data=[laid_out(chart, height=height) for chart, height in zip(data, (_TALL, _SHORT), strict=False)],
        steps=[laid_out(chart, _HALF_WIDTH, _TALL if chart["title"] else _SHORT) for chart in steps],
        view=view,
        units=units,
        name=name,
        version=VERSION,
        applied=applied,
        verifications=verifications,
        proposals=proposals,
        predicted=[laid_out(chart, _HALF_WIDTH, _TALL) for chart in predicted],
    )


class HealthCase(NamedTuple):
    """`remark` goes under its name."""

    name: str
    report: HealthReport
    pictures: Pictures | None
    units: Units
    remark: str = ""


def render_health(title: str, cases: Sequence[HealthCase]) -> str:
    """A page for each loop."""
    return printed("health_report.html", title, cases=[(case, *_health_figures(case)) for case in cases])


def render_log_health(report: LogHealth, name: str, pictures: Pictures | None) -> str:
    return render_health("Loop health", [HealthCase(name, report, pictures, report["reading"]["units"])])


def _health_figures(case: HealthCase) -> tuple[list[Figure], list[Figure]]:
    """Those of the full width, and those of half of it."""
    if not case.pictures:
        return [], []
    wide = trend_charts(case.pictures, case.units)
    return (
        [laid_out(chart, height=_TREND if chart["title"] else _SHORT) for chart in wide],
        [laid_out(chart, _HALF_WIDTH, _TALL) for chart in evidence_charts(case.pictures, case.units)],
    )


def write(path: str | os.PathLike[str], page: str) -> Path:
    try:
        Path(path).write_text(page, encoding="utf-8")
    except (OSError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "that is no path"
        raise LoopwrightError("file_unwritable", f"Cannot write {path}: {cause}. Check the folder.") from None
    return Path(path)


def printed(template: str, title: str, **values: object) -> str:
    return templating.render(
        template, title=title, style=templating.STYLE.read_text(encoding="utf-8"), **values
    )
