"""Loops, their tests, their settings and their history."""

from apiflask import APIBlueprint
from flask import url_for

from service.analyses.history import loop_history
from service.analyses.results import record_test
from service.api.responses import statuses
from service.api.uploads import TestUpload, Upload
from service.http.context import Answer, accepted, caller, credit, linked, stored, workspace
from service.jobs.requests import submit_log
from service.loops import records
from service.loops.applied import AppliedSettings
from service.loops.lists import import_loops
from service.runtime.fields import Page
from service.schemas import Listing
from service.schemas.analyses import History, StoredAnalysis
from service.schemas.loops import ImportCounts, LoopRecord, NewSetting
from service.schemas.operations import JobRecord
from tuning.options import TuneOptions

blueprint = APIBlueprint("loops", __name__)


@blueprint.get("/loops")
@blueprint.input(records.LoopQuery, location="query", arg_name="query")
def list_loops(query: records.LoopQuery) -> Listing[LoopRecord]:
    """List loops."""
    return linked(records.list_loops(workspace(), query))


@blueprint.post("/loops")
@blueprint.input(records.NewLoop, arg_name="new")
@statuses({201: LoopRecord})
def create_loop(new: records.NewLoop) -> Answer[LoopRecord]:
    """Add a loop."""
    record = records.create_loop(workspace(), new, caller())
    return record, 201, {"Location": url_for(".get_loop", tag=new.tag)}


@blueprint.post("/loop-lists")
@blueprint.input(Upload, location="files", arg_name="upload")
def import_list(upload: Upload) -> ImportCounts:
    """Add or update the loops of a list, as CSV or a workbook."""
    return import_loops(workspace(), upload.file.read(), caller())


@blueprint.get("/loops/<tag:tag>")
def get_loop(tag: str) -> LoopRecord:
    """One loop."""
    return records.get_loop(workspace(), tag)


@blueprint.patch("/loops/<tag:tag>")
@blueprint.input(records.LoopChanges, arg_name="changes")
def change_loop(tag: str, changes: records.LoopChanges) -> LoopRecord:
    """Change or archive a loop."""
    return records.change_loop(workspace(), tag, changes, caller())


@blueprint.post("/loops/<tag:tag>/tests")
@blueprint.input(TestUpload, location="files", arg_name="upload")
@statuses({200: StoredAnalysis, 201: StoredAnalysis, 202: JobRecord})
def add_test(tag: str, upload: TestUpload) -> Answer[StoredAnalysis] | Answer[JobRecord]:
    """Analyse a log and store it, creating the loop if it is new. 200 means that it was there already."""
    submission = upload.submission(tag, upload.given(TuneOptions))
    if len(submission.content) > workspace().config.large_log_mb * 2**20:
        return accepted(submit_log(workspace(), submission))
    return stored(*record_test(workspace(), submission))


@blueprint.post("/loops/<tag:tag>/settings")
@blueprint.input(AppliedSettings, arg_name="applied")
@statuses({201: NewSetting})
def apply_settings(tag: str, applied: AppliedSettings) -> tuple[NewSetting, int]:
    """Record settings as applied in the plant."""
    signed = applied.model_copy(update={"who": credit(applied).who})
    return records.apply_settings(workspace(), tag, signed), 201


@blueprint.get("/loops/<tag:tag>/history")
@blueprint.input(Page, location="query", arg_name="page")
def history(tag: str, page: Page) -> History:
    """Tests and settings, newest first."""
    return linked(loop_history(workspace(), tag, page))
