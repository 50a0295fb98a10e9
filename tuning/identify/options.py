"""Options that steer the fit."""

from typing import Literal

from pydantic import Field

from tuning.schema import Schema


class FitOptions(Schema):
    model: Literal["auto", "fopdt", "sopdt", "integrating"] = Field(
        "auto", description="The kind of model; auto takes the simplest that the data supports."
    )
    op_before: float | None = Field(
        None, ge=-1e30, le=1e30, description="The OP before the first row, for a log that starts at the step."
    )
