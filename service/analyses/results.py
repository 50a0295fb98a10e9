"""Use cases on tests and their analyses."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy.orm import Session

from service.analyses.earlier_tests import as_tests, earlier_analyses, name_of_test
from service.loops.applied import ENTERED, AppliedSettings, add_settings
from service.loops.defaults import keep_form, with_defaults
from service.loops.records import checked_tag, require_loop
from service.loops.status import SettingsAssessor, refresh_status, status_on, summarise
from service.loops.surroundings import defaults_among_others, on_untested_neighbours
from service.runtime.errors import NotFound
from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from service.schemas.analyses import Provenance, StoredAnalysis
from storage.documents import Withdrawal
from storage.history import find_analysis, find_log, find_or_add_log, find_twin, usable_analyses
from storage.loops import find_loop, lock_loops
from storage.tables.base import now
from storage.tables.records import Analysis, Loop
from tuning.analysis import VERSION, EarlierTest, analyse_log
from tuning.models import Controller
from tuning.options import TuneOptions
from tuning.plain import stamp
from tuning.results.analysis import Drawing, LogAnalysis
from tuning.results.reading import Reading


@dataclass(frozen=True)
class Submission:
    """A log for a loop.

    `options` are those that the user gave; `origin` is upload, refit, historian, found or unit.
    """

    tag: str
    filename: str
    content: bytes
    options: dict[str, Any]
    credit: Credit
    origin: str = "upload"


@dataclass(frozen=True)
class Analysed:
    submission: Submission
    defaults: dict[str, Any]
    fingerprint: str
    result: LogAnalysis
    drawing: Drawing
    design_inputs: str | None
    assessor: SettingsAssessor = field(default_factory=SettingsAssessor)
    unit_id: int | None = None


def record_test(workspace: Workspace, submission: Submission) -> tuple[StoredAnalysis, bool]:
    """Analyse a log, then store the loop, the file and the result together or not at all.

    True if it is new.
    """
    if twin := stored_twin(workspace, submission):
        return twin, False
    analysed = analyse_submission(workspace, submission)
    with workspace.database.writing() as session:
        analysis, is_new = store_analysis(session, analysed)
        return describe_analysis(analysis), is_new


def refit(
    workspace: Workspace, analysis_id: int, changes: dict[str, Any], credit: Credit
) -> tuple[StoredAnalysis, bool]:
    """The same log with some options changed, as a further analysis.

    None takes an option back to its default.
    """
    with workspace.database.reading() as session:
        old = require_analysis(session, analysis_id)
        options = {name: value for name, value in (old.options | changes).items() if value is not None}
        submission = Submission(old.loop.tag, old.log.filename, old.log.content, options, credit, "refit")
    return record_test(workspace, submission)


def stored_twin(workspace: Workspace, submission: Submission) -> StoredAnalysis | None:
    """The same log with the same options, which need not be fitted again."""
    with workspace.database.reading() as session:
        loop = find_loop(session, checked_tag(submission.tag))
        log = find_log(session, loop, submission.content) if loop else None
        if log is None:
            return None
        defaults = defaults_among_others(session, loop)
        options = TuneOptions.parse(with_defaults(submission.options, defaults))
        earlier = earlier_analyses(session, loop, submission.content, options)
        twin = find_twin(session, log, _fingerprint(submission, defaults, earlier))
        return describe_analysis(twin) if twin else None


def analyse_submission(workspace: Workspace, submission: Submission) -> Analysed:
    """All that is slow, so that storing it is quick."""
    tag = checked_tag(submission.tag)
    with workspace.database.reading() as session:
        defaults = defaults_among_others(session, loop := find_loop(session, tag))
        options = TuneOptions.parse(with_defaults(submission.options, defaults))
        earlier = earlier_analyses(session, loop, submission.content, options)
        tests = as_tests(earlier, workspace.config)
    outcome = workspace.compute(analyse_packed, submission.content, options, tests)
    analysed = Analysed(submission, defaults, _fingerprint(submission, defaults, earlier), *outcome)
    with workspace.database.reading() as session:
        analysed.result["warnings"] += on_untested_neighbours(session, loop)
        if not (loop := find_loop(session, tag)):
            _furnish(session, loop := Loop(tag=tag), analysed, now())
    analysed.assessor(loop, summarise(analysed.result), submission.options)
    return analysed


def analyse_packed(
    content: bytes, options: TuneOptions, earlier: list[EarlierTest]
) -> tuple[LogAnalysis, Drawing, str | None]:
    result, drawing, design_inputs = analyse_log(content, options, earlier)
    return result, drawing, design_inputs.packed() if design_inputs else None


def store_analysis(
    session: Session, analysed: Analysed, *, is_new_loop: bool = False
) -> tuple[Analysis, bool]:
    submission, result = analysed.submission, analysed.result
    loops, added = lock_loops(session, [checked_tag(submission.tag)])
    (loop,) = loops.values()
    log = find_or_add_log(session, loop, submission.filename, submission.content)
    if twin := find_twin(session, log, analysed.fingerprint):
        return twin, False
    if added or is_new_loop:
        _furnish(session, loop, analysed, log.created_at)
    (start, end), summary = believable_period(result["reading"]), summarise(result)
    analysis = Analysis(
        loop=loop,
        log=log,
        fingerprint=analysed.fingerprint,
        origin=submission.origin,
        who=submission.credit.who,
        note=submission.credit.note,
        version=VERSION,
        usable=bool(result["recommended"]) and summary["grade"] in ("good", "fair"),
        tested_at=start or log.created_at,
        tested_until=end,
        options=submission.options,
        defaults=analysed.defaults,
        summary=summary,
        result=result,
        trend=analysed.drawing,
        design_inputs=analysed.design_inputs,
        unit_id=analysed.unit_id,
    )
    session.add(analysis)
    if analysis in usable_analyses(session, loop, 1):
        refresh_status(session, loop, analysed.assessor)
        if submission.origin != "refit":
            loop.review = None
    return analysis, True


def _furnish(session: Session, loop: Loop, analysed: Analysed, sent_at: datetime) -> None:
    """A new loop keeps the controller, purpose and present settings that came with its first test."""
    given, result = analysed.submission.options, analysed.result
    keep_form(loop, given, result["fit"])
    loop.purpose, loop.kind = given.get("purpose"), given.get("loop_kind")
    # A faceplate's values have no sign, and take the model's; without advice that is in doubt.
    if present := result["present"] if given.get("present") else given.get("controller"):
        tested_at = believable_period(result["reading"])[0] or sent_at
        credit = {"who": analysed.submission.credit.who, "note": ENTERED, "applied_at": min(tested_at, now())}
        add_settings(
            session, loop, AppliedSettings.parse({**Controller.from_dict(present).to_dict(), **credit})
        )


def set_withdrawn(workspace: Workspace, analysis_id: int, withdrawn: bool, credit: Credit) -> StoredAnalysis:
    """Set an analysis aside, or restore it. The loop's model becomes its newest other one.

    If that was fitted together with the one that is set aside, it is fitted again without it.
    """
    assessor = SettingsAssessor()
    with workspace.database.reading() as session:
        analysis = require_analysis(session, analysis_id)
        others = [one for one in usable_analyses(session, analysis.loop, 2) if one is not analysis]
        for candidate in others[:1] + ([] if withdrawn else [analysis]):
            status_on(candidate, assessor)
    with workspace.database.writing() as session:
        analysis = require_analysis(session, analysis_id)
        loop = require_loop(session, analysis.loop.tag, lock=True)
        session.refresh(analysis)  # it may have changed while the lock was awaited
        if analysis.withdrawn != withdrawn:
            entry = Withdrawal(withdrawn=withdrawn, who=credit.who, note=credit.note, created_at=stamp(now()))
            analysis.withdrawn, analysis.withdrawals = withdrawn, [*(analysis.withdrawals or []), entry]
            refresh_status(session, loop, assessor)
        described, name = describe_analysis(analysis), name_of_test(analysis)
        resting_on_it = [
            newest.id
            for newest in usable_analyses(session, loop, 1)
            if withdrawn and any(t["used"] and t["name"] == name for t in newest.result.get("together", ()))
        ]
    for key in resting_on_it:
        refit(workspace, key, {}, Credit(who=credit.who, note=f"Without the withdrawn test {analysis_id}."))
    return described


def get_analysis(workspace: Workspace, analysis_id: int) -> StoredAnalysis:
    with workspace.database.reading() as session:
        return describe_analysis(require_analysis(session, analysis_id))


def get_fitted_trend(workspace: Workspace, analysis_id: int) -> Drawing:
    """The log and the fit, thinned for drawing."""
    with workspace.database.reading() as session:
        return require_analysis(session, analysis_id).trend


def get_log(workspace: Workspace, analysis_id: int) -> tuple[str, bytes]:
    """The name and bytes of the file that was analysed."""
    with workspace.database.reading() as session:
        log = require_analysis(session, analysis_id).log
        return log.filename, log.content


def require_analysis(session: Session, analysis_id: int) -> Analysis:
    if analysis := find_analysis(session, analysis_id):
        return analysis
    raise NotFound("analysis_not_found", f"There is no analysis {analysis_id}. Check the loop's history.")


def provenance_of(analysis: Analysis) -> Provenance:
    return {
        "id": analysis.id,
        "log_id": analysis.log_id,
        "origin": analysis.origin,
        "who": analysis.who,
        "note": analysis.note,
        "usable": analysis.usable and not analysis.withdrawn,
        "withdrawn": analysis.withdrawn,
        "withdrawals": analysis.withdrawals or [],
        "options": analysis.options,
        "tested_at": stamp(analysis.tested_at),
        "created_at": stamp(analysis.created_at),
        "file": analysis.log.filename,
        "unit_id": analysis.unit_id,
    }


def describe_analysis(analysis: Analysis) -> StoredAnalysis:
    return {
        "loop": analysis.loop.tag,
        **provenance_of(analysis),
        "defaults": analysis.defaults,
        **analysis.result,
    }


def believable_period(reading: Reading) -> tuple[datetime, datetime] | tuple[None, None]:
    """When a log begins and ends. Some loggers never had their clock set."""
    start = datetime.fromisoformat(reading["start"]) if reading["start"] else None
    if not start or start >= now() + timedelta(days=1):
        return None, None
    return start, start + timedelta(seconds=min(reading["duration"], 1e9))


def _fingerprint(submission: Submission, of_loop: dict[str, Any], earlier: list[Analysis]) -> str:
    """Present settings are left out: applying new ones does not make the same upload a new test."""
    defaults = {name: value for name, value in of_loop.items() if name != "controller"}
    options = TuneOptions.parse(defaults | submission.options)
    # A default that is spelt out overrides the purpose's.
    asked = [options.model_dump(mode="json", exclude_defaults=True), options.ms_limit, options.aimed_at]
    asked += sorted(analysis.log_id for analysis in earlier)
    return hashlib.sha256(json.dumps([VERSION, *asked], sort_keys=True).encode()).hexdigest()
