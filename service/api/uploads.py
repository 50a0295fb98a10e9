"""The multipart form that carries a log."""

from apiflask.fields import UploadFile
from pydantic import Field

from tuning.options import TuneOptions


class LogUpload(TuneOptions):
    file: UploadFile = Field(description="The log.")

    def options(self) -> TuneOptions:
        return TuneOptions.parse(self.model_dump(exclude={"file"}, exclude_unset=True))
