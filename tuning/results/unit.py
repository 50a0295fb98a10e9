"""Several loops, identified and tuned together."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Notice, Numbers, about
from tuning.results.advice import AdvisedTuning, Basis, Tuning
from tuning.results.analysis import FittedSignals
from tuning.results.process import FitSummary, ProcessModel, TestSummary
from tuning.results.reading import Reading
from tuning.results.structures import Compensator, StepComparison


class StepBand(TypedDict):
    """A PV's change after a unit step in an OP, with the loops in manual."""

    time: Annotated[list[float], about("From the step.")]
    pv: Annotated[Numbers, about("By the model.")]
    low: Annotated[Numbers, about("The lower edge of the 95 % band.")]
    high: Annotated[Numbers, about("Its upper edge.")]


class Element(TypedDict):
    """The effect of one OP on one PV."""

    model: Annotated[ProcessModel | None, about("Null where the data cannot tell it from zero.")]
    step: Annotated[StepBand, about("Without a model, its band shows how much may hide.")]


class UnitLoop(TypedDict):
    """One loop of a unit. `verify` takes it as it takes a single loop's result."""

    pv: Annotated[str, about("Its PV's column.")]
    op: Annotated[str, about("Its OP's column.")]
    reading: Annotated[Reading, about("How its signals were read.")]
    test: Annotated[TestSummary, about("What the log holds for it.")]
    fit: Annotated[FitSummary | None, about("Of its PV, to all the OPs.")]
    model: Annotated[ProcessModel | None, about("What its controller sees, with the others as advised.")]
    basis: Annotated[Basis | None, about("The noise and sizes that the design took.")]
    present: Annotated[Tuning | None, about("The recorded or running settings, on that model.")]
    recommended: Annotated[AdvisedTuning | None, about("Null in every loop, or in none.")]
    warnings: Annotated[list[Notice], about("On this loop alone.")]
    trend: NotRequired[Annotated[FittedSignals, about("With the option curves.")]]


class UnitFigures(TypedDict):
    """What one set of settings does on the whole unit."""

    stable: Annotated[bool, about("With all the loops closed.")]
    ms: Annotated[Numbers, about("Of each loop, with the others closed; null if unstable.")]
    error: Annotated[float | None, about("The summed, weighted IAE after a unit load at each OP.")]


class EntryStep(TypedDict):
    """One loop gets its new settings."""

    loop: Annotated[int, about("Its place in `loops`, from 0.")]
    ms: Annotated[float | None, about("The highest of any closed loop after it; null if unstable.")]


class EntryOrder(TypedDict):
    """The order in which to enter the settings."""

    from_manual: Annotated[bool, about("Whether every loop goes to manual first, and is closed in its turn.")]
    steps: Annotated[list[EntryStep], about("From first to last.")]
    summary: Annotated[str, about("That in words.")]


class BetterPairing(TypedDict):
    """Another pairing, which would do clearly better."""

    ops: Annotated[list[str], about("The OP for each PV.")]
    error_ratio: Annotated[
        float | None, about("Its error over this pairing's; null if this has no settings.")
    ]


class BetterDecoupled(TypedDict):
    """Decouplers, which would do clearly better."""

    blocks: Annotated[list[list[Compensator | None]], about("Added to each row's OP, from each column's.")]
    load_ratio: Annotated[float, about("The error after loads, over that without them.")]
    setpoint_ratio: Annotated[float, about("The same after setpoint steps.")]


class PlannedMove(TypedDict):
    """One move of a test."""

    time: Annotated[float, about("From the test's start.")]
    signal: Annotated[str, about("The OP or setpoint to move.")]
    offset: Annotated[float, about("Where to put it, counted from its resting value.")]


class UnitPlan(TypedDict):
    """A test that would tell the OPs' effects apart."""

    moves: Annotated[list[PlannedMove], about("In order of time.")]
    duration: Annotated[float, about("Of the whole test.")]
    summary: Annotated[str, about("That in words.")]


class UnitAdvice(TypedDict):
    """What design adds to a unit's result. All are null or empty where there is no advice."""

    proposed: Annotated[UnitFigures | None, about("Under the recommended settings.")]
    present: Annotated[UnitFigures | None, about("Under the present ones, where all of them are known.")]
    responses: Annotated[list[StepComparison], about("Of each PV to a load at each OP, row by row.")]
    entry_order: Annotated[EntryOrder | None, about("So that the unit is stable at every step.")]
    better_pairing: Annotated[BetterPairing | None, about("Null if there is none. It needs no advice.")]
    decouplers: Annotated[BetterDecoupled | None, about("Null unless they would do clearly better.")]


class UnitAnalysis(UnitAdvice):
    """The models of a unit, and settings for all its loops."""

    version: Annotated[str, about("The release that made it.")]
    structure: Annotated[Literal["interacting", "cascade"], about("A cascade's master is its first loop.")]
    loops: Annotated[list[UnitLoop], about("In the order of the PVs.")]
    matrix: Annotated[
        list[list[Element]] | None,
        about(
            "A row for each PV, and a column for each OP. A cascade's rows are its outer and inner process."
        ),
    ]
    rga: Annotated[list[list[float]] | None, about("The relative gain array of interacting loops.")]
    plan: Annotated[UnitPlan | None, about("Only where the logs support no advice.")]
    warnings: Annotated[list[Notice], about("On the unit. Read these, and each loop's, before the settings.")]
