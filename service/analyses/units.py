"""Use cases on units: loops that are tested and tuned together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field
from sqlalchemy.orm import Session

from service.analyses.results import Analysed, Submission, store_analysis
from service.loops.applied import AppliedSettings, add_settings
from service.loops.approval import use_approval
from service.loops.defaults import defaults_of, with_defaults
from service.loops.status import SettingsAssessor, refresh_status, summarise
from service.loops.surroundings import relate
from service.runtime.errors import Conflict, NotFound
from service.runtime.fields import Credit, Tag
from service.runtime.workspace import Workspace
from service.schemas.units import StoredUnit, UnitMember
from storage.history import find_or_add_log, settings_from
from storage.loops import find_loops, key_of, lock_loops
from storage.tables.records import Analysis, Loop, UnitRecord
from storage.units import analyses_of_unit, find_unit, logs_of_unit
from storage.verifications import verifications_with
from tuning.errors import LoopwrightError
from tuning.multiloop.columns import MAX_LOOPS
from tuning.options import TuneOptions
from tuning.plain import stamp
from tuning.results.unit import UnitAnalysis
from tuning.schema import Schema, split_commas
from tuning.unit.analysis import Progress, UnitOutcome, analyse_unit
from tuning.unit.options import LoopOptions, UnitOptions


def _distinct(tags: list[str]) -> list[str]:
    if len(set(map(key_of, tags))) < len(tags):
        raise ValueError("a loop is named twice")
    return tags


class NamedLoops(Schema):
    tags: Annotated[list[Tag], BeforeValidator(split_commas), AfterValidator(_distinct)] = Field(
        min_length=2, max_length=MAX_LOOPS, description="The loops' tags, in the order of their PVs."
    )


@dataclass(frozen=True)
class UnitSubmission:
    """`logs` are names and contents. `options` are those that the user gave."""

    tags: Sequence[str]
    logs: Sequence[tuple[str, bytes]]
    options: dict[str, Any]
    credit: Credit
    origin: str = "upload"


@dataclass(frozen=True)
class AnalysedUnit:
    """`defaults` are each loop's."""

    submission: UnitSubmission
    options: UnitOptions
    defaults: list[dict[str, Any]]
    outcome: UnitOutcome
    assessor: SettingsAssessor


def record_unit(workspace: Workspace, submission: UnitSubmission, progress: Progress) -> StoredUnit:
    analysed = analyse_unit_submission(workspace, submission, progress)
    with workspace.database.writing() as session:
        return describe_unit(session, store_unit(session, analysed))


def analyse_unit_submission(
    workspace: Workspace, submission: UnitSubmission, progress: Progress
) -> AnalysedUnit:
    """All that is slow, so that storing it is quick."""
    given = checked_options(submission)
    with workspace.database.reading() as session:
        stored = find_loops(session, submission.tags)
    loops = [stored.get(tag) for tag in submission.tags]
    defaults = [
        {k: v for k, v in defaults_of(loop).items() if k in LoopOptions.model_fields} for loop in loops
    ]
    options = _with_defaults(given, loops, defaults)
    outcome, assessor = (
        analyse_unit([content for _, content in submission.logs], options, progress),
        SettingsAssessor(),
    )
    for k, (loop, single) in enumerate(zip(loops, outcome.singles, strict=True)):
        if loop:
            assessor(loop, summarise(single.result), options.of_loop(k).given(TuneOptions))
    return AnalysedUnit(submission, options, defaults, outcome, assessor)


def checked_options(submission: UnitSubmission) -> UnitOptions:
    options = UnitOptions.parse(submission.options)
    if len(submission.tags) != len(options.pvs):
        message = f"There are {len(options.pvs)} pvs but {len(submission.tags)} tags. Give one for each loop."
        raise LoopwrightError("invalid_option", message)
    return options


def _with_defaults(
    given: UnitOptions, loops: Sequence[Loop | None], defaults: Sequence[dict[str, Any]]
) -> UnitOptions:
    """What was given for one loop comes first, then what was given for all, and then that loop's record."""
    owns = [own.given(LoopOptions) for own in given.loops or [LoopOptions()] * len(loops)]
    common = given.given(LoopOptions)
    merged = [
        with_defaults(own, with_defaults(common, of_loop))
        for own, of_loop in zip(owns, defaults, strict=True)
    ]
    first, second, *more = loops
    is_cascade = given.cascade or bool(
        first and second and not more and second.master_key == key_of(first.tag)
    )
    rest = {name: value for name, value in given.given(UnitOptions).items() if name not in common}
    return UnitOptions.parse(rest | {"loops": merged, "cascade": is_cascade})


def store_unit(session: Session, analysed: AnalysedUnit) -> UnitRecord:
    submission, (result, singles) = analysed.submission, analysed.outcome
    by_tag, added = lock_loops(session, submission.tags)
    loops = [by_tag[tag] for tag in submission.tags]
    unit = UnitRecord(
        origin=submission.origin,
        who=submission.credit.who,
        note=submission.credit.note,
        log_ids=[find_or_add_log(session, loops[0], *log).id for log in submission.logs],
        options=analysed.options.given(UnitOptions),
        result=result,
    )
    session.add(unit)
    session.flush()
    for k, (loop, single) in enumerate(zip(loops, singles, strict=True)):
        own = Submission(
            loop.tag, *submission.logs[-1], _options_alone(analysed, k), submission.credit, "unit"
        )
        fingerprint = f"unit {unit.id}"
        part = Analysed(
            own,
            analysed.defaults[k],
            fingerprint,
            single.result,
            single.drawing,
            None,
            analysed.assessor,
            unit.id,
        )
        store_analysis(session, part, is_new_loop=loop.id in added)
    _relate_all(loops, result)
    return unit


def _options_alone(analysed: AnalysedUnit, k: int) -> dict[str, Any]:
    """Those under which the loop's log could be fitted again by itself."""
    options, supplied = analysed.options.of_loop(k).given(TuneOptions), analysed.defaults[k]
    if analysed.outcome.result["structure"] == "interacting":
        options["disturbances"] = [op for op in analysed.options.ops if op != options["op"]]
    return {name: value for name, value in options.items() if name not in supplied or value != supplied[name]}


def _relate_all(loops: Sequence[Loop], result: UnitAnalysis) -> None:
    """What the test has shown goes into the records, so that advice for one loop knows of the others."""
    if not (matrix := result["matrix"]):
        return
    if result["structure"] == "cascade":
        loops[1].master = loops[0].tag
        relate(loops[1])
        return
    for i, loop in enumerate(loops):
        coupled = [
            other.tag
            for j, other in enumerate(loops)
            if j != i and (matrix[i][j]["model"] or matrix[j][i]["model"])
        ]
        named = {key_of(tag): tag for tag in [*coupled, *(loop.neighbours or ())]}
        loop.neighbours = list(named.values())[: MAX_LOOPS - 1] or None


def get_unit(workspace: Workspace, unit_id: int) -> StoredUnit:
    with workspace.database.reading() as session:
        return describe_unit(session, _require(session, unit_id))


def apply_unit(workspace: Workspace, unit_id: int, credit: Credit) -> StoredUnit:
    """Record every loop's advice as applied, or none. A loop that has it on record is left as it is."""
    assessor = SettingsAssessor()

    def change(session: Session, *, lock: bool) -> StoredUnit:
        unit = _require(session, unit_id)
        if not unit.result["proposed"]:
            raise Conflict("no_recommendation", f"Unit {unit_id} has no advice to apply. Run a better test.")
        analyses = analyses_of_unit(session, unit_id)
        if lock:
            lock_loops(session, [analysis.loop.tag for analysis in analyses])
        for analysis in analyses:
            if not settings_from(session, analysis):
                applied = AppliedSettings.parse({"analysis_id": analysis.id, **credit.model_dump()})
                added = add_settings(session, analysis.loop, applied)
                assert added
                use_approval(workspace, session, added)
                refresh_status(session, analysis.loop, assessor)
        return describe_unit(session, unit)

    with workspace.database.reading() as session:
        change(session, lock=False)  # stores nothing, but the assessor does its slow work
    with workspace.database.writing() as session:
        return change(session, lock=True)


def describe_unit(session: Session, unit: UnitRecord) -> StoredUnit:
    return {
        "id": unit.id,
        "origin": unit.origin,
        "who": unit.who,
        "note": unit.note,
        "created_at": stamp(unit.created_at),
        "files": [log.filename for log in logs_of_unit(session, unit)],
        "options": unit.options,
        "members": [_member(session, analysis) for analysis in analyses_of_unit(session, unit.id)],
        **unit.result,
    }


def _member(session: Session, analysis: Analysis) -> UnitMember:
    verified = verifications_with(session, analysis.loop_id, analysis_id=analysis.id)
    return {
        "loop": analysis.loop.tag,
        "analysis_id": analysis.id,
        "withdrawn": analysis.withdrawn,
        "applied": bool(settings_from(session, analysis)),
        "verdict": verified[0].summary["verdict"] if verified else None,
    }


def _require(session: Session, unit_id: int) -> UnitRecord:
    if unit := find_unit(session, unit_id):
        return unit
    raise NotFound("unit_not_found", f"There is no unit {unit_id}. Check a loop's history.")
