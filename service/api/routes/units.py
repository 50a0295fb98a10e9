"""Loops that are tested and tuned together."""

from typing import Annotated

from apiflask import APIBlueprint
from apiflask.fields import UploadFile
from pydantic import BeforeValidator, Field

from service.analyses import units
from service.analyses.results import get_log
from service.analyses.units import NamedLoops, UnitSubmission
from service.api.responses import statuses
from service.http.access import stores_nothing
from service.http.context import Answer, accepted, credit, uploaded_logs, workspace
from service.jobs.requests import submit_unit, submit_unit_period
from service.monitoring.plant_data import Period
from service.runtime.fields import Credit
from service.schemas.operations import JobRecord
from service.schemas.units import StoredUnit
from tuning.errors import LoopwrightError
from tuning.results.unit import UnitAnalysis
from tuning.schema import split_commas
from tuning.unit.analysis import analyse_unit
from tuning.unit.options import UnitGoal, UnitOptions

blueprint = APIBlueprint("units", __name__)
_MOST_STORED_TESTS = 12


class UnitUpload(UnitOptions):
    """Logs that each hold the columns of every loop."""

    file: UploadFile = Field(description="A log. Repeat the field for several.")


class NewUnit(NamedLoops, UnitOptions, Credit):
    """Such logs, or stored tests whose files hold those columns."""

    file: UploadFile | None = Field(None, description="A log. Repeat the field for several.")
    analyses: Annotated[list[int], BeforeValidator(split_commas), Field(max_length=_MOST_STORED_TESTS)] = (
        Field(default_factory=list, description="Analyses whose logs to take, separated by commas.")
    )


class UnitPull(NamedLoops, Period, UnitGoal, Credit):
    """A window of the loops' historian data, or of their pushed samples."""


@blueprint.post("/tune-unit")
@stores_nothing
@blueprint.input(UnitUpload, location="files", arg_name="upload")
def tune_unit(upload: UnitUpload) -> UnitAnalysis:
    """Identify loops that disturb each other, or a cascade, and tune them together."""
    contents = [content for _, content in uploaded_logs()]
    return workspace().compute(analyse_unit, contents, upload.part(UnitOptions)).result


@blueprint.post("/units")
@blueprint.input(NewUnit, location="files", arg_name="new")
@statuses({202: JobRecord})
def add_unit(new: NewUnit) -> Answer[JobRecord]:
    """Tune a unit, and store the result in each of its loops' histories."""
    logs = [*(get_log(workspace(), abs(key)) for key in new.analyses), *uploaded_logs()]
    if not logs:
        raise LoopwrightError("no_data", "Give a file, or the analyses whose logs to take.")
    return accepted(
        submit_unit(workspace(), UnitSubmission(new.tags, logs, new.given(UnitOptions), credit(new)))
    )


@blueprint.post("/units/pull")
@blueprint.input(UnitPull, location="json_or_form", arg_name="pull")
@statuses({202: JobRecord})
def pull_unit(pull: UnitPull) -> Answer[JobRecord]:
    """The same, from one window of each loop's data."""
    return accepted(submit_unit_period(workspace(), pull.tags, pull, pull.given(UnitGoal), credit(pull)))


@blueprint.get("/units/<int:unit_id>")
def get_unit(unit_id: int) -> StoredUnit:
    """A stored unit."""
    return units.get_unit(workspace(), unit_id)


@blueprint.post("/units/<int:unit_id>/settings")
@blueprint.input(Credit, location="json_or_form", arg_name="given")
def apply_unit(unit_id: int, given: Credit) -> StoredUnit:
    """Record the advice of all its loops as applied."""
    return units.apply_unit(workspace(), unit_id, credit(given))
