"""Designs for loops that work together."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Notice, Numbers, about
from tuning.results.evaluation import ControllerFields, MarginFields, Settings, Stability
from tuning.results.process import ProcessModel


class ForUse(TypedDict):
    """What is needed to put a controller to work."""

    worst_ms: NotRequired[Annotated[float | None, about("Within the models' intervals; null without any.")]]
    settings: NotRequired[Annotated[Settings | None, about("Null if the controller cannot take them.")]]


class RobustController(ControllerFields, MarginFields, ForUse):
    """A controller with its margins."""


class CheckedController(ControllerFields, Stability, ForUse):
    """A controller with its Ms."""


class CaseCurve(TypedDict):
    """One design's response. Its figures are null if it is unstable."""

    name: Annotated[str, about("The design.")]
    time: Annotated[list[float] | None, about("From the step.")]
    pv: Annotated[Numbers | None, about("PV's change.")]
    iae: Annotated[float | None, about("About the value that it ends at.")]


class StepComparison(TypedDict):
    """Several designs after one unit step."""

    title: Annotated[str, about("The step.")]
    cases: Annotated[list[CaseCurve], about("One for each design.")]


class Structure(TypedDict):
    """What every such design has."""

    responses: Annotated[list[StepComparison], about("Against the simpler alternatives.")]
    warnings: Annotated[list[Notice], about("Read these before the settings.")]


class Compensator(TypedDict):
    """gain·(lead·s + 1)/(lag·s + 1)·exp(−delay·s), added to OP. The terms are null if there is none."""

    gain: Annotated[float | None, about("By itself, that of ratio control.")]
    lead: Annotated[float | None, about("Cancels the process's lag.")]
    lag: Annotated[float | None, about("Matches the disturbance's.")]
    delay: Annotated[float | None, about("Waits for the disturbance to reach PV.")]
    realisable: Annotated[bool, about("Whether this is the ideal block.")]
    note: Annotated[str | None, about("Why it is not.")]


class FeedforwardDesign(Compensator, Structure):
    """Feedforward from a measured disturbance."""

    gain_interval: Annotated[list[float] | None, about("From the models' intervals; null without any.")]
    feedback: Annotated[RobustController, about("The controller that it works beside.")]


class CascadeDesign(Structure):
    """An outer loop that sets an inner one."""

    inner: Annotated[RobustController, about("PI on the inner process.")]
    outer: Annotated[CheckedController, about("On the closed inner loop.")]
    single_loop: Annotated[RobustController, about("The alternative: one loop on the outer PV.")]
    speed_ratio: Annotated[float | None, about("The inner loop's bandwidth over the outer's.")]


class LoopSet(TypedDict):
    """A controller for each loop."""

    controllers: Annotated[list[ControllerFields], about("In the order of the PVs.")]
    stable: Annotated[bool, about("Whether they are stable together.")]
    factor: NotRequired[Annotated[float, about("By which BLT detunes Ziegler-Nichols.")]]


class Decouplers(TypedDict):
    """Blocks that cancel each OP's effect on the other loops."""

    blocks: Annotated[list[list[Compensator | None]], about("To each row's OP, from each column's.")]
    stable: Annotated[bool, about("Whether the loops, each tuned alone, are stable with them.")]


class InteractionTunings(Structure):
    """Each is null where the models allow only a pairing."""

    single_loops: Annotated[LoopSet | None, about("Each loop tuned as if it were alone.")]
    blt: Annotated[LoopSet | None, about("All detuned by the biggest log modulus.")]
    decouplers: Annotated[Decouplers | None, about("For the single loops.")]


class InteractionDesign(InteractionTunings):
    """Loops that disturb each other."""

    gains: Annotated[list[list[float]], about("A row for each PV, and a column for each OP.")]
    rga: Annotated[list[list[float]], about("The relative gain array.")]
    pairing: Annotated[list[int] | None, about("The OP for each PV, from 0; null if none will do.")]
    niederlinski: Annotated[float | None, about("That pairing's index.")]
    models: NotRequired[Annotated[list[list[ProcessModel | None]], about("If they were fitted to a log.")]]


class ScheduleRow(RobustController):
    """The settings for one range."""

    at: Annotated[float, about("The operating point of its model.")]
    low: Annotated[float | None, about("Where it takes over; null at an open end.")]
    high: Annotated[float | None, about("Where it hands over; likewise.")]
    gain: Annotated[float, about("The process gain there.")]
    fixed_ms: Annotated[float | None, about("The Ms of the one fixed tuning there.")]
    fixed_iae_ratio: Annotated[float | None, about("That tuning's load IAE over this row's.")]


class ScheduleDesign(Structure):
    """Settings that follow the operating point."""

    by: Annotated[Literal["op", "pv"], about("The signal that picks the row.")]
    table: Annotated[list[ScheduleRow], about("From the lowest point to the highest.")]
    fixed: Annotated[CheckedController, about("The alternative: one tuning that is safe everywhere.")]
