"""Options that steer the fit."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from tuning.schema import Schema, split_commas

TestKind = Literal["auto", "step", "multi_step", "relay", "closed_loop", "ultimate"]


_NUMBER = r"\s*\d+(?:\.\d*)?\s*"


def _segments(text: str) -> list[tuple[float, float]]:
    found = [re.fullmatch(f"({_NUMBER})-({_NUMBER})", part, re.ASCII) for part in text.split(",")]
    ends = [(float(match[1]), float(match[2])) for match in found if match]
    if len(ends) < len(found) or any(first >= last for first, last in ends):
        raise ValueError("give each segment as from-to in seconds, such as 300-420,900-960")
    return ends


def _readable(text: str) -> str:
    _segments(text)
    return text


class Adjustment(Schema):
    """Adjusting the fitted model by hand."""

    gain_factor: float = Field(1.0, ge=0.1, le=10, description="Multiplies its gain.")
    lag_factor: float = Field(1.0, ge=0.1, le=10, description="Multiplies each of its lags and leads.")
    added_dead_time: float = Field(0.0, ge=-1e9, le=1e9, description="Seconds; negative takes some away.")

    @property
    def adjusts(self) -> bool:
        return (self.gain_factor, self.lag_factor, self.added_dead_time) != (1, 1, 0)


class FitOptions(Adjustment):
    """The test and its model."""

    test: TestKind = Field(
        "auto", description="What kind of test the log holds; ultimate is P control at its ultimate gain."
    )
    model: Literal["auto", "fopdt", "sopdt", "integrating"] = Field(
        "auto", description="The kind of model; auto takes the simplest that the data supports."
    )
    op_before: float | None = Field(
        None, ge=-1e30, le=1e30, description="The OP before the first row, for a log that starts at the step."
    )
    disturbances: Annotated[list[str], BeforeValidator(split_commas), Field(max_length=5)] | None = Field(
        None,
        description="Further columns that move PV, separated by commas; each gets a model and feedforward.",
    )
    leave_out: Annotated[str, Field(max_length=2000), AfterValidator(_readable)] | None = Field(
        None, description="Segments whose PV is not to be fitted, in seconds into the log: 300-420,900-960."
    )
    breaks: Annotated[list[float], BeforeValidator(split_commas), Field(max_length=50)] | None = Field(
        None, description="Seconds into the log at which a separate test begins, separated by commas."
    )
    earlier_tests: Literal["agreeing", "all", "none"] = Field(
        "agreeing", description="Which other tests of the loop are fitted together with the newest."
    )

    @property
    def takes_history(self) -> bool:
        """These options describe one log, and would be applied to the earlier ones too."""
        is_special = self.op_before is not None or self.disturbances or self.breaks or self.test != "auto"
        return self.earlier_tests != "none" and not is_special

    @property
    def left_out(self) -> list[tuple[float, float]]:
        return _segments(self.leave_out) if self.leave_out else []
