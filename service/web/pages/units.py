"""Tune several loops together, and see what came of it."""

from collections.abc import Sequence

from apiflask import APIBlueprint
from flask import redirect, render_template, request, url_for
from werkzeug import Response

from service.analyses import units
from service.analyses.results import get_fitted_trend
from service.http.access import stores_nothing
from service.http.context import credit, uploaded_logs, workspace
from service.loops.proposals import proposals_from
from service.runtime.fields import Credit
from service.web.forms import posted
from tuning.errors import LoopwrightError
from tuning.multiloop.columns import MAX_LOOPS
from tuning.presenting import unit_view
from tuning.presenting.charts import Chart, fit_charts
from tuning.results.analysis import FittedSignals
from tuning.results.unit import UnitAnalysis
from tuning.unit.analysis import analyse_unit
from tuning.unit.options import UnitOptions

blueprint = APIBlueprint("unit_pages", __name__, enable_openapi=False)


@blueprint.get("/units/new")
def new_unit() -> str:
    return render_template("unit_form.html", tags=request.args.getlist("loop"), most=MAX_LOOPS)


@blueprint.post("/units/draft")
@stores_nothing
def draft() -> dict[str, str]:
    if not (contents := [content for _, content in uploaded_logs()]):
        raise LoopwrightError("no_data", "Choose a file first.", inputs=["file"])
    result, singles = workspace().compute(analyse_unit, contents, UnitOptions.parse(posted()))
    return {"html": _rendered("unit_result.html", result, [single.drawing for single in singles])}


@blueprint.get("/units/<int:unit_id>")
def unit(unit_id: int) -> str:
    found = units.get_unit(workspace(), unit_id)
    trends = [get_fitted_trend(workspace(), member["analysis_id"]) for member in found["members"]]
    return _rendered("unit.html", found, trends, [member["loop"] for member in found["members"]])


@blueprint.post("/units/<int:unit_id>/settings")
def apply_unit(unit_id: int) -> Response:
    units.apply_unit(workspace(), unit_id, credit(Credit.parse(posted())))
    return redirect(url_for(".unit", unit_id=unit_id), 303)


@blueprint.get("/units/<int:unit_id>/report")
def report(unit_id: int) -> str:
    found = units.get_unit(workspace(), unit_id)
    tags = [member["loop"] for member in found["members"]]
    proposals = [
        one for member in found["members"] for one in proposals_from(workspace(), member["analysis_id"])
    ]
    return unit_view.render_unit_report(found, " + ".join(found["files"]), tags, proposals)


def _rendered(
    template: str, unit: UnitAnalysis, trends: Sequence[FittedSignals], tags: Sequence[str] = ()
) -> str:
    names, fits = unit_view.loop_names(unit, tags), list[Chart]()
    for name, loop, trend in zip(names, unit["loops"], trends, strict=True):
        fit, op = fit_charts({**trend, "first_order": []}, loop["reading"]["units"])[:2]
        fits += [fit | {"title": f"{name}: {fit['title'].lower()}"}, op | {"title": loop["op"]}]
    return render_template(
        template,
        unit=unit,
        names=names,
        warnings=unit_view.warning_lines(unit, names),
        paths=[unit_view.element_line(element) for row in unit_view.paths_of(unit) for _, element in row],
        steps=[chart for row in unit_view.matrix_charts(unit) for chart in row],
        loads=unit_view.load_charts(unit),
        fits=fits,
    )
