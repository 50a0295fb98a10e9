"""Use cases on verifications."""

from dataclasses import dataclass

from sqlalchemy.orm import Session

from service.analyses.expectation import Expectation, expectation_of
from service.analyses.results import Submission, believable_period, record_test
from service.loops.defaults import shown_on
from service.loops.records import require_loop
from service.runtime.errors import NotFound
from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from service.schemas.analyses import StoredAnalysis
from service.schemas.verifications import StoredVerification, VerificationEntry, VerificationSource
from storage.alerts import add_alert
from storage.history import find_analysis, find_or_add_log
from storage.tables.records import VerificationRecord
from storage.verifications import find_verification, verifications_with
from tuning.logs.options import ReadOptions
from tuning.monitor.running import controller_of
from tuning.plain import plain, stamp
from tuning.recommend.options import DesignOptions
from tuning.results.verification import Verification
from tuning.verification.verdict import verify_log

# The loop's present settings have changed since those options were given.
_OUTDATED = ("present", "controller")
_FAILURES = ("settings_differ", "process_changed")


@dataclass(frozen=True)
class Verified:
    submission: Submission
    expectation: Expectation
    result: Verification


def record_verification(workspace: Workspace, submission: Submission) -> tuple[StoredVerification, bool]:
    """Verify a loop on a log, and store both. True if that is new."""
    verified = verify_submission(workspace, submission)
    with workspace.database.writing() as session:
        record, is_new = store_verification(session, verified)
        return describe_verification(record), is_new


def verify_submission(
    workspace: Workspace, submission: Submission, expectation: Expectation | None = None
) -> Verified:
    """All that is slow, so that storing it is quick."""
    with workspace.database.reading() as session:
        expectation = expectation or expectation_of(session, require_loop(session, submission.tag))
    options = ReadOptions.parse(submission.options)
    result = workspace.compute(verify_log, expectation.earlier, submission.content, options)
    return Verified(submission, expectation, result)


def store_verification(session: Session, verified: Verified) -> tuple[VerificationRecord, bool]:
    submission, expectation, result = verified.submission, verified.expectation, verified.result
    loop = require_loop(session, submission.tag, lock=True)
    log = find_or_add_log(session, loop, submission.filename, submission.content)
    keys = {"analysis_id": expectation.analysis_id, "setting_id": expectation.setting_id, "log_id": log.id}
    for twin in verifications_with(session, loop.id, **keys):
        if twin.options == submission.options:
            return twin, False
    start, end = believable_period(result["reading"])
    record = VerificationRecord(
        **keys,
        loop=loop,
        origin=submission.origin,
        who=submission.credit.who,
        note=submission.credit.note,
        tested_at=start or log.created_at,
        tested_until=end,
        options=submission.options,
        controller=plain(expectation.earlier.advised.to_dict()),
        summary={
            "verdict": result["verdict"],
            "summary": result["summary"],
            "next_step": result["next_step"],
            "slip": result["slip"],
            "improvement": result["improvement"],
        },
        result=result,
    )
    session.add(record)
    session.flush()
    # Other settings may have been recorded while this log was being worked on.
    if expectation_of(session, loop).setting_id == record.setting_id:
        former = loop.verification["verdict"] if loop.verification else None
        if result["verdict"] in _FAILURES and result["verdict"] != former:
            subject = f"{loop.tag} failed its verification: {result['verdict'].replace('_', ' ')}"
            text = f"{result['summary']} {result['next_step']}"
            add_alert(session, "verification_failed", subject, text, f"/verifications/{record.id}")
        loop.verification = {"id": record.id, "tested_at": stamp(record.tested_at), **record.summary}
        loop.review = None if result["verdict"] == "as_predicted" else loop.review
    return record, True


def get_verification(workspace: Workspace, verification_id: int) -> StoredVerification:
    with workspace.database.reading() as session:
        return describe_verification(_require(session, verification_id))


def verifications_of_analysis(workspace: Workspace, analysis_id: int) -> list[StoredVerification]:
    """Newest first."""
    with workspace.database.reading() as session:
        analysis = find_analysis(session, analysis_id)
        found = verifications_with(session, analysis.loop_id, analysis_id=analysis_id) if analysis else []
        return [describe_verification(record) for record in found]


def get_verified_log(workspace: Workspace, verification_id: int) -> tuple[str, bytes]:
    """The name and bytes of the file."""
    with workspace.database.reading() as session:
        log = _require(session, verification_id).log
        return log.filename, log.content


def tune_from(workspace: Workspace, verification_id: int, credit: Credit) -> tuple[StoredAnalysis, bool]:
    """Store its log as a further test of the loop, and design as the verified advice was designed."""
    with workspace.database.reading() as session:
        record = _require(session, verification_id)
        analysis = find_analysis(session, record.analysis_id)
        assert analysis
        kept = DesignOptions.model_fields.keys() - _OUTDATED
        options = record.options | {name: value for name, value in analysis.options.items() if name in kept}
        submission = Submission(record.loop.tag, record.log.filename, record.log.content, options, credit)
    return record_test(workspace, submission)


def entry_of(record: VerificationRecord) -> VerificationEntry:
    return {**_source_of(record), **record.summary}


def describe_verification(record: VerificationRecord) -> StoredVerification:
    running = controller_of(record.result["running"])
    return {
        "loop": record.loop.tag,
        **_source_of(record),
        "options": record.options,
        "controller": record.controller,
        "settings": shown_on(record.loop, record.controller),
        "running_settings": shown_on(record.loop, running.to_dict() if running else None),
        **record.result,
    }


def _source_of(record: VerificationRecord) -> VerificationSource:
    return {
        "id": record.id,
        "analysis_id": record.analysis_id,
        "setting_id": record.setting_id,
        "origin": record.origin,
        "who": record.who,
        "note": record.note,
        "tested_at": stamp(record.tested_at),
        "created_at": stamp(record.created_at),
        "file": record.log.filename,
    }


def _require(session: Session, verification_id: int) -> VerificationRecord:
    if record := find_verification(session, verification_id):
        return record
    message = f"There is no verification {verification_id}. Check the loop's history."
    raise NotFound("verification_not_found", message)
