"""Analysis of a log that is not stored."""

from typing import Any

from apiflask import APIBlueprint

from service.api.uploads import LogUpload
from tuning.analysis import analyse
from tuning.logs import read_log

blueprint = APIBlueprint("tune", __name__)


@blueprint.post("/tune")
@blueprint.input(LogUpload, location="files", arg_name="upload")
def tune(upload: LogUpload) -> dict[str, Any]:
    """Fit a model to a log and tune for it, storing nothing."""
    options = upload.options()
    return analyse(read_log(upload.file.read(), options), options)
