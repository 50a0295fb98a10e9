"""See that waiting jobs get a worker: a local process, or one that listens to the broker."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Self

from service.jobs.queue import drop_old_jobs, get_job
from service.jobs.worker import work_in_process
from service.monitoring.samples import drop_old_samples
from service.runtime.config import broker_url
from service.runtime.processes import Pool, cores
from service.runtime.workspace import Workspace
from service.schemas.operations import JobRecord
from storage.jobs import count_claimable

_LOOK_EVERY = 1.0
_TIDY_EVERY = 3600.0
log = logging.getLogger(__name__)


class Dispatcher:
    """Looks at the queue when woken, and every second for jobs whose worker has died.

    Also applies retention.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._woken, self._stopped = workspace, threading.Event(), False
        self._pool = Pool(workspace.config.workers or cores(), in_background=True)
        self._working: list[Future[None]] = []
        self._call_workers: Callable[[int], None] = self._start_local
        if url := broker_url():
            from service.jobs.broker import Broker

            self._call_workers = Broker(url, workspace).call_workers
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._workspace.wake = self._woken.set
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        self._woken.set()
        self._thread.join(5)
        self._pool.close()

    def _run(self) -> None:
        tidy_at = 0.0
        while not self._stopped:
            self._woken.clear()
            try:
                with self._workspace.database.reading() as session:
                    waiting = count_claimable(session)
                if waiting:
                    self._call_workers(waiting)
                if time.monotonic() >= tidy_at:
                    tidy_at = time.monotonic() + _TIDY_EVERY
                    drop_old_samples(self._workspace)
                    drop_old_jobs(self._workspace)
            except Exception as error:
                # The text of a connection error may hold the broker's password.
                log.warning("Cannot dispatch jobs (%s); trying again", type(error).__name__)
            self._woken.wait(_LOOK_EVERY)

    def _start_local(self, waiting: int) -> None:
        self._working = [future for future in self._working if not future.done()]
        for _ in range(min(waiting, self._pool.size - len(self._working))):
            self._working.append(
                self._pool.submit(work_in_process, self._workspace.database.url, self._workspace.config)
            )


def run_to_end(workspace: Workspace, job: JobRecord, on_progress: Callable[[float], None]) -> JobRecord:
    """For the command line, where no server may be running."""
    with Dispatcher(workspace):
        while job["state"] in ("queued", "running"):
            time.sleep(0.2)
            job = get_job(workspace, job["id"])
            on_progress(job["progress"])
    return job
