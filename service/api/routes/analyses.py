"""Stored analyses."""

import io

from apiflask import APIBlueprint
from flask import Response, request, send_file
from pydantic import Field

from service.analyses import results
from service.api.responses import files, statuses
from service.http.context import Answer, credit, stored, workspace
from service.runtime.fields import Credit
from service.schemas.analyses import StoredAnalysis
from tuning.options import TuneOptions
from tuning.results.analysis import Drawing

blueprint = APIBlueprint("analyses", __name__)


class Refit(Credit, TuneOptions):
    """The options to change."""


class Withdrawing(Credit):
    withdrawn: bool = Field(description="True sets the analysis aside, and false restores it.")


@blueprint.get("/analyses/<int:analysis_id>")
def get_analysis(analysis_id: int) -> StoredAnalysis:
    """A stored result."""
    return results.get_analysis(workspace(), analysis_id)


@blueprint.patch("/analyses/<int:analysis_id>")
@blueprint.input(Withdrawing, location="json_or_form", arg_name="change")
def withdraw(analysis_id: int, change: Withdrawing) -> StoredAnalysis:
    """Set a bad analysis aside, so that it is no longer the loop's model. Nothing is erased."""
    return results.set_withdrawn(workspace(), analysis_id, change.withdrawn, credit(change))


@blueprint.get("/analyses/<int:analysis_id>/log")
@files("application/octet-stream")
def get_log(analysis_id: int) -> Response:
    """The file that was analysed, byte for byte."""
    name, content = results.get_log(workspace(), analysis_id)
    return send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)


@blueprint.get("/analyses/<int:analysis_id>/trend")
def get_trend(analysis_id: int) -> Drawing:
    """The log and the fit, thinned for drawing."""
    return results.get_fitted_trend(workspace(), analysis_id)


@blueprint.post("/analyses/<int:analysis_id>/refits")
@blueprint.input(Refit, location="json_or_form", arg_name="changes")
@statuses({200: StoredAnalysis, 201: StoredAnalysis})
def refit(analysis_id: int, changes: Refit) -> Answer[StoredAnalysis]:
    """Analyse the same log with other options, as a further analysis."""
    emptied = {name: None for name, value in request.form.items() if not value}
    return stored(
        *results.refit(workspace(), analysis_id, emptied | changes.given(TuneOptions), credit(changes))
    )
