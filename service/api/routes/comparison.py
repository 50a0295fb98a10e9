"""Loops side by side."""

import io
from typing import Literal

from apiflask import APIBlueprint
from flask import Response, request, send_file
from pydantic import Field

from service.analyses.comparison import compare
from service.api.responses import files
from service.http.context import linked, workspace
from service.loops.records import LoopQuery
from service.monitoring.fleet import fleet
from service.presenting.exports import CONTENT_TYPES, comparison_cells, export, fleet_cells
from service.schemas import Listing
from service.schemas.analyses import ComparisonRow
from service.schemas.monitoring import Fleet

blueprint = APIBlueprint("comparison", __name__)


class ExportQuery(LoopQuery):
    format: Literal["json", "csv", "xlsx"] = Field("json", description="A spreadsheet has every page.")


class ComparisonQuery(ExportQuery):
    loop: str | None = Field(
        None, description="A tag; repeat it for each loop. Default: all that the filters pick."
    )
    analysis: str | None = Field(None, description="Or the number of an analysis; repeat it likewise.")


@blueprint.get("/comparison")
@blueprint.input(ComparisonQuery, location="query", arg_name="query")
@files(*CONTENT_TYPES.values())
def comparison(query: ComparisonQuery) -> Listing[ComparisonRow] | Response:
    """Compare loops or analyses, on measures that are fair across units and time scales."""
    tags, analyses = ([text for text in request.args.getlist(name) if text] for name in ("loop", "analysis"))
    found = compare(workspace(), query, tags, analyses, whole=query.format != "json")
    if query.format == "json":
        return linked(found)
    return _download([comparison_cells(row) for row in found["items"]], "loops", query.format)


@blueprint.get("/fleet")
@blueprint.input(ExportQuery, location="query", arg_name="query")
@files(*CONTENT_TYPES.values())
def get_fleet(query: ExportQuery) -> Fleet | Response:
    """Loops ranked by what there is to gain, and those that cycle at one period."""
    found = fleet(workspace(), query, whole=query.format != "json")
    if query.format == "json":
        return linked(found)
    return _download([fleet_cells(row) for row in found["items"]], "fleet", query.format)


def _download(rows: list[dict[str, object]], name: str, kind: str) -> Response:
    content = io.BytesIO(export(rows, kind))
    return send_file(content, CONTENT_TYPES[kind], as_attachment=True, download_name=f"{name}.{kind}")
