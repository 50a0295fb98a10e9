"""What to do next in a test that is running."""

from typing import Annotated, Literal

from typing_extensions import TypedDict

from tuning.results import about
from tuning.results.analysis import FittedSignals
from tuning.results.process import ProcessModel

Instruction = Literal["wait", "hold", "step_back", "enough"]


class Guidance(TypedDict):
    """The test so far, and what to do now."""

    instruction: Annotated[Instruction, about("wait means that no step has been made yet.")]
    message: Annotated[str, about("That in words, with its reason.")]
    step_to: Annotated[float | None, about("With step_back: the next OP or setpoint.")]
    moves: Annotated[int, about("How many steps have been made.")]
    model: Annotated[ProcessModel | None, about("Null until the data supports advice.")]
    left_to_gain: Annotated[float | None, about("The share of the error that a certain model would save.")]
    look_again_in: Annotated[float, about("Seconds after which the answer may have changed.")]
    trend: Annotated[FittedSignals, about("The test, from shortly before its first step.")]
