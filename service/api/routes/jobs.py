"""Work that answers 202: pulls from a historian, batches, and scans of routine data."""

from apiflask import APIBlueprint

from service.api.responses import statuses
from service.api.uploads import CreditedUpload, TestUpload
from service.http.context import Answer, accepted, credit, linked, workspace
from service.jobs import queue, requests
from service.monitoring.assessments import loop_health
from service.monitoring.plant_data import Period, PullOptions
from service.runtime.fields import Credit, Label, Page
from service.schemas import Listing
from service.schemas.monitoring import DatedReport
from service.schemas.operations import JobRecord
from tuning.monitor.options import HealthOptions
from tuning.options import TuneOptions

blueprint = APIBlueprint("jobs", __name__)
queued = statuses({202: JobRecord})


class Pull(Period, PullOptions, Credit):
    """A window, with the options of its analysis."""


class AreaPull(Pull):
    area: Label


class ScanUpload(CreditedUpload, HealthOptions):
    """Routine data, and how to read it."""


@blueprint.get("/jobs/<int:job_id>")
def get_job(job_id: int) -> JobRecord:
    """A job's state and progress, and in the end its result or error."""
    return queue.get_job(workspace(), job_id)


@blueprint.post("/loops/<tag:tag>/pull")
@blueprint.input(Pull, location="json_or_form", arg_name="pull")
@queued
def pull_loop(tag: str, pull: Pull) -> Answer[JobRecord]:
    """Tune a window of the loop's historian data, or of its pushed samples."""
    return accepted(
        requests.submit_period(workspace(), "pull", tag, pull, pull.given(PullOptions), credit(pull))
    )


@blueprint.post("/pulls")
@blueprint.input(AreaPull, location="json_or_form", arg_name="pull")
@queued
def pull_area(pull: AreaPull) -> Answer[JobRecord]:
    """Tune one window of every loop in an area."""
    return accepted(requests.submit_area(workspace(), pull.area, pull, pull.given(PullOptions), credit(pull)))


@blueprint.post("/batches")
@blueprint.input(TestUpload, location="files", arg_name="upload")
@queued
def add_batch(upload: TestUpload) -> Answer[JobRecord]:
    """Tune and store each log of a zip, under the loop that it or its folder is named after."""
    name, options = upload.file.filename or "batch", upload.given(TuneOptions)
    return accepted(requests.submit_zip(workspace(), name, upload.file.read(), options, credit(upload)))


@blueprint.post("/loops/<tag:tag>/scan")
@blueprint.input(Period, location="json_or_form", arg_name="period")
@queued
def scan_period(tag: str, period: Period) -> Answer[JobRecord]:
    """Assess a window of historian or pushed data, and file the tests found in it."""
    return accepted(requests.submit_period(workspace(), "scan", tag, period, {}, credit(Credit())))


@blueprint.post("/loops/<tag:tag>/health")
@blueprint.input(ScanUpload, location="files", arg_name="upload")
@queued
def scan_log(tag: str, upload: ScanUpload) -> Answer[JobRecord]:
    """Assess a file of routine data, and file the tests found in it."""
    return accepted(
        requests.submit_log(workspace(), upload.submission(tag, upload.given(HealthOptions)), "scan_log")
    )


@blueprint.get("/loops/<tag:tag>/health")
@blueprint.input(Page, location="query", arg_name="page")
def get_health(tag: str, page: Page) -> Listing[DatedReport]:
    """The loop's assessments, newest first."""
    return linked(loop_health(workspace(), tag, page))
