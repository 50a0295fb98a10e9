"""The queue of jobs.

A worker holds a job by a lease; the attempt's number fences off a worker that lost it.
"""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, delete, func, or_, select, update
from sqlalchemy.orm import Session

from storage.tables.base import LARGEST_ID, now
from storage.tables.operations import Job


def _claimable() -> ColumnElement[bool]:
    return or_(Job.state == "queued", (Job.state == "running") & (Job.leased_until < now()))


def count_claimable(session: Session) -> int:
    return session.scalar(select(func.count()).where(_claimable())) or 0


def count_unfinished(session: Session) -> int:
    return session.scalar(select(func.count()).where(Job.state.in_(("queued", "running")))) or 0


def claim_next(session: Session, lease: timedelta) -> Job | None:
    """A job on its own goes before the parts of a batch, as someone is likely waiting for it."""
    query = select(Job).where(_claimable()).order_by(Job.batch_id.is_not(None), Job.id).limit(1)
    if job := session.scalar(query.with_for_update(skip_locked=True)):
        job.state, job.attempts, job.leased_until = "running", job.attempts + 1, now() + lease
    return job


def update_held(session: Session, job: Job, **values: Any) -> bool:
    """False if the job has passed to another attempt."""
    held = Job.id == job.id, Job.attempts == job.attempts, Job.state == "running"
    return session.scalar(update(Job).where(*held).values(**values).returning(Job.id)) is not None


def find_job(session: Session, job_id: int) -> Job | None:
    return session.get(Job, job_id) if job_id <= LARGEST_ID else None


def parts_of(session: Session, batch: Job) -> list[Job]:
    return list(session.scalars(select(Job).filter_by(batch_id=batch.id).order_by(Job.id)))


def newest_jobs(session: Session, offset: int, limit: int) -> list[Job]:
    """Without the parts of batches."""
    query = select(Job).filter_by(batch_id=None).order_by(Job.id.desc())
    return list(session.scalars(query.offset(offset).limit(limit)))


def delete_jobs_finished_before(session: Session, moment: datetime) -> None:
    """A batch goes with the last of its parts. The newest job stays, or SQLite would use its number again."""
    newest = select(func.max(Job.id)).correlate(None).scalar_subquery()
    is_unfinished = Job.state.in_(("queued", "running"))
    is_kept = is_unfinished | (func.coalesce(Job.finished_at, Job.created_at) >= moment) | (Job.id == newest)
    whole = func.coalesce(Job.batch_id, Job.id)
    session.execute(delete(Job).where(whole.not_in(select(whole).where(is_kept).correlate(None))))


def counts_by_state(session: Session) -> dict[str, int]:
    query = select(Job.state, func.count()).where(Job.state != "batch").group_by(Job.state)
    return {row[0]: row[1] for row in session.execute(query)}


def oldest_queued(session: Session) -> datetime | None:
    return session.scalar(select(func.min(Job.created_at)).where(Job.state == "queued"))
