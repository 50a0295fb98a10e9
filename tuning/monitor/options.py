"""What is known of a loop beyond its routine data."""

from pydantic import Field

from tuning.logs.options import ReadOptions
from tuning.models.specs import ControllerSpec, ModelSpec
from tuning.recommend.options import Positive, Range


class HealthOptions(ReadOptions):
    """What else is known of the loop."""

    dead_time: float | None = Field(None, ge=0, le=1e9, description="Seconds; the Harris index needs it.")
    op_limits: Range | None = Field(
        None, description="low,high. Default: 0,100, or wherever OP is seen to stop."
    )
    pv_span: Positive | None = Field(
        None, description="High less low of the PV's range, to judge its noise by."
    )
    controller: ControllerSpec | None = Field(
        None, description="Recorded settings as kc,ti,td in ideal form, to check against those at work."
    )
    model: ModelSpec | None = Field(
        None, description="The process, such as 2 exp(-3s)/(10s+1), to tell a cycle's cause by."
    )
