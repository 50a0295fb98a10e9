"""Use cases on loops."""

from collections.abc import Callable
from typing import Annotated, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator
from sqlalchemy.orm import Session

from service.loops.applied import ENTERED, AppliedSettings, add_settings, describe_setting
from service.loops.approval import use_approval
from service.loops.defaults import defaults_of, faceplate_of, shown_on
from service.loops.status import SettingsAssessor, refresh_status, warnings_of
from service.loops.surroundings import relate
from service.runtime.errors import Conflict, NotFound
from service.runtime.fields import Label, Page, Tag, Text, check_tag
from service.runtime.workspace import Workspace
from service.schemas import Listing
from service.schemas.loops import LoopName, LoopRecord, NewSetting
from storage.loops import LoopFilter, add_loop, areas, find_loop, modelled_tags, select_loops
from storage.tables.records import Loop, Setting
from tuning.errors import LoopwrightError
from tuning.models.specs import Coefficient, ControllerSpec
from tuning.multiloop.columns import MAX_LOOPS
from tuning.plain import stamp
from tuning.recommend.options import FaceplateFields, LoopKind, Positive, PresetName, Purpose
from tuning.schema import Schema, split_commas

Result = TypeVar("Result")
_MOST_SUGGESTED = 1000

Sort = Annotated[
    str,
    Field(
        pattern="^-?(tag|area|kind|ms|delay_ratio|loop_gain|iae_ratio|retune_gain|priority|verdict|period)$"
    ),
]


class SourceTags(Schema):
    pv: Label
    op: Label
    sp: Label | None = None
    mode: Label | None = None


class LoopDetails(Schema):
    description: Text | None = None
    area: Label | None = None
    kind: LoopKind | None = None
    purpose: Purpose | None = Field(None, description="What its tunings are designed for.")
    pv_low: Coefficient | None = None
    pv_high: Coefficient | None = None
    pv_unit: Label | None = None
    op_low: Coefficient | None = None
    op_high: Coefficient | None = None
    op_unit: Label | None = None
    preset: PresetName | None = Field(None, description="The controller's form; see /presets.")
    scan_time: Positive | None = Field(None, description="Seconds.")
    source: Label | None = Field(None, description="A historian in the server's configuration.")
    source_tags: SourceTags | None = Field(
        None, description="The loop's tags in that historian; with no source, in what is pushed."
    )
    master: Tag | None = Field(None, description="The loop that sets its setpoint, in a cascade.")
    neighbours: (
        Annotated[list[Tag], BeforeValidator(split_commas), Field(max_length=MAX_LOOPS - 1)] | None
    ) = Field(None, description="The loops that it interacts with.")
    archived: bool = False


class LoopChanges(LoopDetails):
    """Only the fields that are given change. Present settings also go into the history."""

    controller: ControllerSpec | None = Field(None, description="Present settings, in ideal form.")
    present: FaceplateFields | None = Field(None, description="Or as the faceplate shows them.")
    action: Literal["direct", "reverse"] | None = Field(
        None, description="With `present`, until there is a model."
    )

    @model_validator(mode="after")
    def _settings_once(self) -> Self:
        if self.controller and self.present:
            raise ValueError("give the present settings once: as present or as controller")
        return self


class NewLoop(LoopChanges):
    tag: Tag


class LoopQuery(Page):
    search: Label | None = Field(None, description="Part of a tag or description.")
    area: Label | None = Field(None, description="Only the loops of this area.")
    kind: LoopKind | None = None
    verdict: Label | None = Field(None, description="Only the loops with this verdict on their health.")
    archived: bool = Field(False, description="List the archived loops instead.")
    sort: Sort = Field("tag", description="With a minus in front for descending order.")

    def filter(self, tags: list[str] | None = None) -> LoopFilter:
        return LoopFilter(
            tags or (), self.search, self.area, self.kind, self.verdict, self.archived, self.sort
        )


def checked_tag(tag: str) -> str:
    try:
        return check_tag(tag)
    except ValueError as error:
        raise LoopwrightError("invalid_tag", f"{str(error).capitalize()}. Choose another tag.") from None


def require_loop(session: Session, tag: str, *, lock: bool = False) -> Loop:
    if tag.isprintable() and (loop := find_loop(session, tag.strip(), lock=lock)):
        return loop
    raise NotFound("loop_not_found", f"There is no loop {tag!r}. Check the tag, or add the loop.")


def get_loop(workspace: Workspace, tag: str) -> LoopRecord:
    with workspace.database.reading() as session:
        return describe_loop(require_loop(session, tag))


def list_loops(workspace: Workspace, query: LoopQuery) -> Listing[LoopRecord]:
    with workspace.database.reading() as session:
        loops = select_loops(session, query.filter(), query.offset, query.limit + 1)
    return query.of([describe_loop(loop) for loop in loops])


def list_areas(workspace: Workspace) -> list[str]:
    with workspace.database.reading() as session:
        return areas(session)


def list_modelled(workspace: Workspace) -> list[str]:
    """The tags of loops that have a model, as many as suit a list to pick from."""
    with workspace.database.reading() as session:
        return modelled_tags(session, _MOST_SUGGESTED)


def create_loop(workspace: Workspace, new: NewLoop, who: str | None) -> LoopRecord:
    with workspace.database.writing() as session:
        if not (loop := add_loop(session, new.tag)):
            raise Conflict(
                "loop_exists", f"There is already a loop {new.tag!r}. Change that one, or pick another tag."
            )
        apply_changes(workspace, session, loop, new, who, SettingsAssessor())
        return describe_loop(loop)


def change_loop(workspace: Workspace, tag: str, changes: LoopChanges, who: str | None) -> LoopRecord:
    def change(session: Session, loop: Loop, assessor: SettingsAssessor) -> LoopRecord:
        apply_changes(workspace, session, loop, changes, who, assessor)
        return describe_loop(loop)

    return _with_dry_run(workspace, tag, change)


def apply_settings(workspace: Workspace, tag: str, applied: AppliedSettings) -> NewSetting:
    def change(session: Session, loop: Loop, assessor: SettingsAssessor) -> tuple[Loop, Setting | None]:
        added = add_settings(session, loop, applied)
        assert added
        use_approval(workspace, session, added)
        refresh_status(session, loop, assessor)
        return loop, added

    loop, added = _with_dry_run(workspace, tag, change)
    assert added
    return {**describe_setting(added), "warnings": warnings_of(loop)}


def _with_dry_run(
    workspace: Workspace, tag: str, change: Callable[[Session, Loop, SettingsAssessor], Result]
) -> Result:
    """Makes the change twice: first with nothing locked or stored, for the assessor to do its slow work."""
    assessor = SettingsAssessor()
    with workspace.database.reading() as session:
        change(session, require_loop(session, tag), assessor)
    with workspace.database.writing() as session:
        return change(session, require_loop(session, tag, lock=True), assessor)


def apply_changes(
    workspace: Workspace,
    session: Session,
    loop: Loop,
    changes: LoopChanges,
    who: str | None,
    assessor: SettingsAssessor,
) -> Setting | None:
    """Gives the setting that went into the history, if any did."""
    assessed_by, added = defaults_of(loop), None
    for name, value in changes.model_dump(include=set(LoopDetails.model_fields), exclude_unset=True).items():
        setattr(loop, name, value)
    for signal in ("pv", "op"):
        low, high = getattr(loop, f"{signal}_low"), getattr(loop, f"{signal}_high")
        if (low is None) != (high is None) or (low is not None and not 1e-12 <= high - low <= 1e12):
            raise LoopwrightError(
                "invalid_range", f"Give both {signal}_low and {signal}_high, the low one lower."
            )
    if changes.source and changes.source not in workspace.config.sources:
        known = ", ".join(workspace.config.sources) or "none"
        message = f"There is no source {changes.source!r}. The administrator has configured: {known}."
        raise LoopwrightError("source_unknown", message)
    if loop.source and not loop.source_tags:
        raise LoopwrightError("invalid_option", "With a source, give source_tags too: at least pv and op.")
    relate(loop)
    faceplate_of(loop)  # refuses a preset that lacks its spans
    if changes.controller or changes.present:
        terms = changes.controller.build().to_dict() if changes.controller else {"present": changes.present}
        applied = AppliedSettings.parse({**terms, "action": changes.action, "who": who, "note": ENTERED})
        added = add_settings(session, loop, applied, unless_present=True)
    if loop.status and defaults_of(loop) != assessed_by:
        refresh_status(session, loop, assessor)
    return added


def name_of(loop: Loop) -> LoopName:
    return {"tag": loop.tag, "description": loop.description, "area": loop.area, "kind": loop.kind}


def describe_loop(loop: Loop) -> LoopRecord:
    return {
        **name_of(loop),
        "purpose": loop.purpose,
        "pv_low": loop.pv_low,
        "pv_high": loop.pv_high,
        "pv_unit": loop.pv_unit,
        "op_low": loop.op_low,
        "op_high": loop.op_high,
        "op_unit": loop.op_unit,
        "preset": loop.preset,
        "scan_time": loop.scan_time,
        "source": loop.source,
        "source_tags": loop.source_tags,
        "master": loop.master,
        "neighbours": loop.neighbours or [],
        "review": loop.review,
        "archived": loop.archived,
        "controller": loop.controller,
        "standing": loop.status,
        "health": loop.health,
        "verification": loop.verification,
        "created_at": stamp(loop.created_at),
        "settings": shown_on(loop, loop.controller),
    }
