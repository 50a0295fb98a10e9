"""The multipart form that carries a log."""

from typing import Any

from apiflask.fields import UploadFile
from pydantic import Field

from tuning.options import TuneOptions
from tuning.schema import Schema


class Upload(Schema):
    """Mix in the options that the route takes."""

    file: UploadFile = Field(description="The log.")

    def given(self) -> dict[str, Any]:
        """The options that the client set."""
        return self.model_dump(exclude={"file"}, exclude_unset=True)


class LogUpload(Upload, TuneOptions):
    def options(self) -> TuneOptions:
        return TuneOptions.parse(self.given())
