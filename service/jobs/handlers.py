"""What each kind of job does. A handler does the slow part, and returns the step that stores its outcome."""

import io
from collections.abc import Callable
from datetime import datetime

from sqlalchemy.orm import Session

from service.analyses.results import Submission, analyse_submission, store_analysis, stored_twin
from service.analyses.units import UnitSubmission, analyse_unit_submission, store_unit
from service.analyses.verifications import store_verification, verify_submission
from service.monitoring import assessments
from service.monitoring.plant_data import Progress, fetch_log
from service.monitoring.unit_data import fetch_unit_log
from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from service.schemas.operations import FiledTest, FiledUnit, FiledVerification, JobResult
from storage.tables.operations import Job

Store = Callable[[Session], JobResult]


def _log(workspace: Workspace, job: Job, progress: Progress) -> Store:
    return _analysed(workspace, job, job.request["filename"], job.content or b"", "upload")


def _pull(workspace: Workspace, job: Job, progress: Progress) -> Store:
    return _analysed(
        workspace, job, *fetch_log(workspace, job.request["tag"], *_period(job), progress), "historian"
    )


def _verify(workspace: Workspace, job: Job, progress: Progress) -> Store:
    tag, credit = job.request["tag"], Credit(who=job.who, note=job.request["note"])
    name, content = fetch_log(workspace, tag, *_period(job), progress)
    verified = verify_submission(workspace, Submission(tag, name, content, {}, credit, "historian"))

    def store(session: Session) -> FiledVerification:
        record, _ = store_verification(session, verified)
        return {"loop": record.loop.tag, "verification_id": record.id, "verdict": record.summary["verdict"]}

    return store


def _unit(workspace: Workspace, job: Job, progress: Progress) -> Store:
    request, credit = job.request, Credit(who=job.who, note=job.request["note"])
    if "files" in request:
        content = io.BytesIO(job.content or b"")
        logs = [(name, content.read(size)) for name, size in request["files"]]
        submission = UnitSubmission(request["tags"], logs, request["options"], credit)
    else:
        log, columns = fetch_unit_log(workspace, request["tags"], *_period(job))
        submission = UnitSubmission(request["tags"], [log], request["options"] | columns, credit, "historian")
    analysed = analyse_unit_submission(workspace, submission, progress)
    return lambda session: FiledUnit(loop=request["tags"][0], unit_id=store_unit(session, analysed).id)


def _scan(workspace: Workspace, job: Job, progress: Progress) -> Store:
    return assessments.review_period(workspace, job.request["tag"], *_period(job), progress)


def _scan_log(workspace: Workspace, job: Job, progress: Progress) -> Store:
    return assessments.review_log(
        workspace, job.request["tag"], job.content or b"", job.request["options"], progress
    )


def _watch(workspace: Workspace, job: Job, progress: Progress) -> Store:
    return assessments.review_new_data(workspace, job.request["tag"], job.request["hours"], progress)


def _analysed(workspace: Workspace, job: Job, filename: str, content: bytes, origin: str) -> Store:
    request, credit = job.request, Credit(who=job.who, note=job.request["note"])
    submission = Submission(request["tag"], filename, content, request["options"], credit, origin)
    if twin := stored_twin(workspace, submission):
        grade = twin["fit"]["grade"] if twin["fit"] else None
        filed = FiledTest(loop=twin["loop"], analysis_id=twin["id"], grade=grade)
        return lambda session: filed
    analysed = analyse_submission(workspace, submission)

    def store(session: Session) -> FiledTest:
        analysis, _ = store_analysis(session, analysed)
        return {"loop": analysis.loop.tag, "analysis_id": analysis.id, "grade": analysis.summary["grade"]}

    return store


def _period(job: Job) -> tuple[datetime, datetime]:
    return datetime.fromisoformat(job.request["start"]), datetime.fromisoformat(job.request["end"])


HANDLERS: dict[str, Callable[[Workspace, Job, Progress], Store]] = {
    "log": _log,
    "pull": _pull,
    "unit": _unit,
    "verify": _verify,
    "scan": _scan,
    "scan_log": _scan_log,
    "watch": _watch,
}
