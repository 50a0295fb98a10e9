"""A loop, and the settings applied to it."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from storage.documents import Credited, LoopHealth, LoopStatus, LoopVerification
from tuning.results import Notice, about
from tuning.results.evaluation import ControllerFields, Settings


class LoopName(TypedDict):
    """Which loop it is."""

    tag: Annotated[str, about("As first given; tags match whatever their case.")]
    description: Annotated[str | None, about("What it controls.")]
    area: Annotated[str | None, about("Its part of the plant.")]
    kind: Annotated[str | None, about("Such as flow or level.")]


class LoopRecord(LoopName):
    """A loop, and how it stands."""

    purpose: Annotated[str | None, about("What its tunings are designed for.")]
    pv_low: Annotated[float | None, about("The bottom of PV's range.")]
    pv_high: Annotated[float | None, about("Its top.")]
    pv_unit: Annotated[str | None, about("Its unit.")]
    op_low: Annotated[float | None, about("The bottom of OP's range.")]
    op_high: Annotated[float | None, about("Its top.")]
    op_unit: Annotated[str | None, about("Its unit.")]
    preset: Annotated[str | None, about("The controller's form.")]
    scan_time: Annotated[float | None, about("Between the controller's executions.")]
    source: Annotated[str | None, about("Its historian.")]
    source_tags: Annotated[dict[str, str | None] | None, about("Its tags there, for pv, op, sp and mode.")]
    master: Annotated[str | None, about("The loop that sets its setpoint.")]
    neighbours: Annotated[list[str], about("The loops that it interacts with.")]
    review: Annotated[str | None, about("Why its settings need another look, since a slave was retuned.")]
    archived: Annotated[bool, about("Whether it is kept out of lists and watching.")]
    controller: Annotated[ControllerFields | None, about("The present settings, in ideal form.")]
    standing: Annotated[LoopStatus | None, about("Null until a test gives a usable model.")]
    health: Annotated[LoopHealth | None, about("Null until routine data is assessed.")]
    verification: Annotated[LoopVerification | None, about("Null until the present settings have one.")]
    created_at: Annotated[str, about("When it was added.")]
    settings: Annotated[Settings | None, about("The present settings, in its controller's form.")]


class SettingRecord(Credited, ControllerFields):
    """Settings that were put into the controller."""

    type: Annotated[Literal["settings"], about("Tells it from a test in a history.")]
    id: Annotated[int, about("Of this entry.")]
    analysis_id: Annotated[int | None, about("Where they came from.")]
    applied_at: Annotated[str, about("When they took effect.")]
    settings: Annotated[Settings | None, about("As they were typed in.")]


class NewSetting(SettingRecord):
    """Settings that have just been recorded."""

    warnings: Annotated[list[Notice], about("If they lack margin on the newest model.")]


class ImportCounts(TypedDict):
    """What a loop list did."""

    created: Annotated[int, about("How many loops were added.")]
    updated: Annotated[int, about("How many were there already.")]
    notes: NotRequired[Annotated[list[Notice], about("What was guessed or passed over, if anything.")]]
