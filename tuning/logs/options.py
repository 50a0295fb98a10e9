"""Options that settle how a log is read."""

from pydantic import Field

from tuning.schema import Schema


class ReadOptions(Schema):
    time: str | None = Field(None, description="Time column: its name, or its position from 1.")
    pv: str | None = Field(None, description="Measurement column or tag: its name, or its position from 1.")
    op: str | None = Field(None, description="Controller output column or tag: name or position.")
    sp: str | None = Field(None, description="Setpoint column or tag: name or position.")
    sample_time: float | None = Field(
        None, ge=1e-9, le=1e9, description="Seconds between rows, for a log with no time column."
    )
