"""Analyses of a log that is not stored."""

from apiflask import APIBlueprint
from pydantic import Field

from service.api.uploads import Upload
from service.http.access import stores_nothing
from service.http.context import workspace
from tuning.analysis import analyse_log
from tuning.logs.display.preview import preview_log
from tuning.logs.options import ReadOptions
from tuning.monitor.health import assess_log
from tuning.monitor.options import HealthOptions
from tuning.options import TuneOptions
from tuning.results.analysis import LogAnalysis
from tuning.results.health import LogHealth
from tuning.results.reading import Preview
from tuning.results.verification import Verification
from tuning.verification.earlier import earlier_result_in
from tuning.verification.verdict import verify_log

blueprint = APIBlueprint("tune", __name__)


class TuneUpload(Upload, TuneOptions):
    """A log, with the options of its analysis."""


class PreviewUpload(Upload, ReadOptions):
    """A log, and how to read it."""


class HealthUpload(Upload, HealthOptions):
    """Routine data, and what else is known of its loop."""


class VerifyUpload(Upload, ReadOptions):
    """A log that was made after advice was applied, and the result that gave that advice."""

    result: str = Field(description="The earlier result, as JSON.")


@blueprint.post("/tune")
@stores_nothing
@blueprint.input(TuneUpload, location="files", arg_name="upload")
def tune(upload: TuneUpload) -> LogAnalysis:
    """Fit a model to a log and tune for it."""
    return workspace().compute(analyse_log, upload.file.read(), upload.part(TuneOptions)).result


@blueprint.post("/preview")
@stores_nothing
@blueprint.input(PreviewUpload, location="files", arg_name="upload")
def preview(upload: PreviewUpload) -> Preview:
    """Show how a log reads, without fitting it."""
    return workspace().compute(preview_log, upload.file.read(), upload.part(ReadOptions))


@blueprint.post("/health")
@stores_nothing
@blueprint.input(HealthUpload, location="files", arg_name="upload")
def health(upload: HealthUpload) -> LogHealth:
    """Assess a loop by its routine data."""
    report, _ = workspace().compute(assess_log, upload.file.read(), upload.part(HealthOptions))
    return report


@blueprint.post("/verify")
@stores_nothing
@blueprint.input(VerifyUpload, location="files", arg_name="upload")
def verify(upload: VerifyUpload) -> Verification:
    """Check that a loop does what its advice predicted."""
    earlier = earlier_result_in(upload.result)
    return workspace().compute(verify_log, earlier, upload.file.read(), upload.part(ReadOptions))
