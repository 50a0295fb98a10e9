"""Put jobs in the queue, and report on them."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from service.runtime.errors import Busy, NotFound
from service.runtime.fields import Page
from service.runtime.workspace import Workspace
from service.schemas import Listing
from service.schemas.operations import JobRecord
from storage.actor import current_actor
from storage.jobs import count_unfinished, delete_jobs_finished_before, find_job, newest_jobs, parts_of
from storage.tables.base import now
from storage.tables.operations import Job
from tuning.errors import LoopwrightError
from tuning.plain import plain, stamp


def new_job(
    kind: str, title: str, request: dict[str, Any], who: str | None, content: bytes | None = None
) -> Job:
    title = "".join(filter(str.isprintable, title))[:300]
    areas = current_actor().areas
    return Job(
        kind=kind, title=title, request=plain(request), who=who, areas=areas and list(areas), content=content
    )


def failed_job(kind: str, title: str, who: str | None, error: LoopwrightError) -> Job:
    """A part of a batch that is refused at once, and stops no other."""
    job = new_job(kind, title, {}, who)
    job.state, job.progress, job.finished_at, job.outcome = "failed", 1.0, now(), dict(error.to_dict())
    return job


def submit(workspace: Workspace, job: Job, parts: Iterable[Job] = ()) -> JobRecord:
    """With `parts` the job is a batch of them, so that many workers can share it."""
    parts, limit = list(parts), workspace.config.max_queue
    if len(parts) > limit:
        raise LoopwrightError("batch_too_large", f"A batch may have at most {limit:,} parts. Split it.")
    with workspace.database.writing() as session:
        if count_unfinished(session) + max(1, len(parts)) > limit:
            raise Busy("queue_full", f"The queue is at its limit of {limit:,} jobs. Try again later.")
        job.state = "batch" if job.kind == "batch" else "queued"
        session.add(job)
        session.flush()
        for part in parts:
            part.batch_id = job.id
        session.add_all(parts)
        session.flush()
        described = _describe(job, parts)
    workspace.wake()
    return described


def get_job(workspace: Workspace, job_id: int) -> JobRecord:
    with workspace.database.reading() as session:
        if not (job := find_job(session, job_id)):
            raise NotFound("job_not_found", f"There is no job {job_id}. Check the number.")
        return _describe(job, parts_of(session, job) if job.state == "batch" else [])


def list_jobs(workspace: Workspace, page: Page) -> Listing[JobRecord]:
    with workspace.database.reading() as session:
        jobs = newest_jobs(session, page.offset, page.limit + 1)
        return page.of(
            [_describe(job, parts_of(session, job) if job.state == "batch" else []) for job in jobs]
        )


def drop_old_jobs(workspace: Workspace) -> None:
    """What they stored stays."""
    with workspace.database.writing() as session:
        delete_jobs_finished_before(session, now() - timedelta(days=workspace.config.job_retention_days))


def _describe(job: Job, parts: list[Job]) -> JobRecord:
    outcome = job.outcome or {}
    described: JobRecord = {
        "id": job.id,
        "kind": job.kind,
        "title": job.title,
        "state": job.state,
        "progress": job.progress,
        "attempts": job.attempts,
        "who": job.who,
        "created_at": stamp(job.created_at),
        "finished_at": stamp(job.finished_at),
        "result": outcome.get("result"),
        "error": outcome.get("error"),
    }
    if job.state != "batch":
        return described
    finished = [part.finished_at for part in parts if part.finished_at]
    if len(finished) == len(parts):
        described["state"], described["progress"] = "done", 1.0
        described["finished_at"] = stamp(max(finished, default=job.created_at))
    else:
        described["state"] = "running" if any(part.attempts for part in parts) else "queued"
        described["progress"] = sum(part.progress for part in parts) / len(parts)
    described["failed"] = sum(part.state == "failed" for part in parts)
    described["parts"] = [_describe(part, []) for part in parts]
    return described
