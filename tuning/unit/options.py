"""What a user can set on a unit, and on each of its loops."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tuning.logs.options import ReadOptions
from tuning.multiloop.columns import MAX_LOOPS, Names
from tuning.options import TuneOptions
from tuning.recommend.options import ControllerOptions, NoiseOptions, Positive, Range
from tuning.schema import from_json, split_commas

# Each names a column of one loop, where a unit has a list.
SINGLE_COLUMNS = ("pv", "op", "sp", "auto")


class LoopOptions(ControllerOptions, NoiseOptions):
    """Every loop's goal."""

    mode: Literal["PI", "PID"] = Field("PI", description="The controller's terms.")
    max_ms: float = Field(1.6, ge=1.05, le=5, description="Limit on a loop's Ms, with the others closed.")
    op_limits: Range | None = Field(None, description="low,high: the range of OP.")
    op_before: float | None = Field(
        None, ge=-1e30, le=1e30, description="The OP before the first row, for a log that starts at the step."
    )


class UnitGoal(LoopOptions):
    """The loops together."""

    priorities: Annotated[list[Positive], BeforeValidator(split_commas)] | None = Field(
        None, description="How much each PV's error counts, such as 5,1. Default: alike."
    )
    loops: Annotated[list[LoopOptions], BeforeValidator(from_json), Field(max_length=MAX_LOOPS)] | None = (
        Field(
            None, description='Options for each loop alone, as JSON: [{"present": "2,30"}, {"mode": "PID"}].'
        )
    )
    cascade: bool = Field(
        False, description="The first of two loops is the master, and the second its slave."
    )


class UnitOptions(UnitGoal, ReadOptions):
    """The unit's columns."""

    pvs: Names = Field(description="The PV column of each loop, separated by commas.")
    ops: Names = Field(description="The OP that each is paired with, in the same order.")
    sps: Names | None = Field(None, description="Their setpoints, with none for a loop that has none.")
    curves: bool = Field(False, description="Add each loop's trend and fit to the JSON.")

    @model_validator(mode="after")
    def _one_of_each_for_a_loop(self) -> Self:
        lists: dict[str, Sequence[object] | None] = {
            "ops": self.ops,
            "sps": self.sps,
            "priorities": self.priorities,
            "loops": self.loops,
        }
        for name, given in lists.items():
            if given is not None and len(given) != len(self.pvs):
                raise ValueError(
                    f"there are {len(self.pvs)} pvs but {len(given)} {name}; give one for each loop"
                )
        if len({*self.pvs, *self.ops}) < 2 * len(self.pvs):
            raise ValueError("a column is named twice in pvs and ops; each loop needs its own")
        if any(getattr(self, name) for name in SINGLE_COLUMNS):
            raise ValueError("name a unit's columns with pvs, ops and sps")
        if self.cascade and len(self.pvs) != 2:
            raise ValueError("a cascade has two loops: name the master, and then its slave")
        return self

    def of_loop(self, k: int) -> TuneOptions:
        """As if that loop were tuned alone. A column of modes could be any loop's, so none is read."""
        own = self.loops[k].given(LoopOptions) if self.loops else {}
        columns = {"pv": self.pvs[k], "op": self.ops[k], "sp": self.sps[k] if self.sps else "none"}
        return TuneOptions.parse(
            self.given(ReadOptions) | self.given(LoopOptions) | own | columns | {"auto": "none"}
        )
