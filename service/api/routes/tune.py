"""Analysis of a log that is not stored."""

from typing import Any

from apiflask import APIBlueprint

from service.api.uploads import LogUpload, Upload
from tuning.analysis import analyse
from tuning.logs import ReadOptions, read_log
from tuning.logs.preview import preview

blueprint = APIBlueprint("tune", __name__)


@blueprint.post("/tune")
@blueprint.input(LogUpload, location="files", arg_name="upload")
def tune(upload: LogUpload) -> dict[str, Any]:
    """Fit a model to a log and tune for it, storing nothing."""
    options = upload.options()
    return analyse(read_log(upload.file.read(), options), options)


class PreviewUpload(Upload, ReadOptions):
    """A log, and how to read it."""


@blueprint.post("/preview")
@blueprint.input(PreviewUpload, location="files", arg_name="upload")
def preview_log(upload: PreviewUpload) -> dict[str, Any]:
    """Show how a log reads, without fitting it."""
    return preview(upload.file.read(), **upload.given())
