"""Take jobs from the queue and run them, storing each outcome exactly once."""

import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from typing import Any

from service.jobs.handlers import HANDLERS, Store
from service.monitoring.plant_data import Progress
from service.runtime.config import Config
from service.runtime.workspace import Workspace
from storage.actor import Actor, acting_as
from storage.database import Database
from storage.faults import DatabaseAway, DiskFull
from storage.jobs import claim_next, update_held
from storage.tables.base import now
from storage.tables.operations import Job
from tuning.errors import LoopwrightError

MAX_ATTEMPTS = 3
log = logging.getLogger(__name__)


def work_in_process(url: str, config: Config) -> None:
    with closing(Workspace(Database(url), config)) as workspace:
        work(workspace)


def work(workspace: Workspace) -> None:
    """Until no job is left to claim."""
    lease = timedelta(seconds=workspace.config.lease_seconds)
    while True:
        with workspace.database.writing() as session:
            if not (job := claim_next(session, lease)):
                return
            session.flush()
            session.refresh(job, ["content"])
        _run(workspace, job, lease)


def _run(workspace: Workspace, job: Job, lease: timedelta) -> None:
    try:
        if job.attempts > MAX_ATTEMPTS:
            message = (
                f"The job was interrupted {MAX_ATTEMPTS} times: its worker ran out of memory, was stopped, "
                "or could not write to the database. See the server's log, then send it again."
            )
            raise LoopwrightError("job_interrupted", message)
        asker = Actor(job.who, tuple(job.areas) if job.areas else None)
        with acting_as(asker), _lease_kept(workspace, job, lease) as progress:
            _finish(workspace, job, HANDLERS[job.kind](workspace, job, progress))
    except DatabaseAway:
        raise  # the lease runs out and the job is tried again
    except Exception as error:
        if not isinstance(error, LoopwrightError):
            log.exception("Job %d failed", job.id)
            error = LoopwrightError(
                "internal_error", "The job failed unexpectedly. The worker's log has the cause."
            )
        with workspace.database.writing() as session:
            update_held(session, job, state="failed", outcome=error.to_dict(), **_finished())


def _finish(workspace: Workspace, job: Job, store: Store) -> None:
    with workspace.database.writing() as session:
        outcome = {"result": store(session)}
        if not update_held(session, job, state="done", outcome=outcome, **_finished()):
            session.rollback()


def _finished() -> dict[str, Any]:
    return {"progress": 1.0, "finished_at": now(), "content": None}


@contextmanager
def _lease_kept(workspace: Workspace, job: Job, lease: timedelta) -> Iterator[Progress]:
    stopped, share = threading.Event(), 0.0

    def report(done: float) -> None:
        nonlocal share
        share = done

    def renew() -> None:
        while not stopped.wait(min(1.0, lease.total_seconds() / 4)):
            try:
                with workspace.database.writing() as session:
                    update_held(session, job, leased_until=now() + lease, progress=share)
            except (DatabaseAway, DiskFull):
                log.warning("Could not renew the lease of job %d", job.id)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield report
    finally:
        stopped.set()
