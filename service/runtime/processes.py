"""Pools of worker processes, so that a heavy fit never holds up other requests."""

import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing.connection import Connection, wait
from typing import Any

from threadpoolctl import threadpool_limits

from service.runtime.errors import Busy

_MOST_WORKERS = 60  # Windows cannot wait on more


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_WORKERS)


class Pool:
    """Starts its processes when first needed, and again if one dies.

    Each has an executor of its own, since an executor that loses a process fails the work of all its others.
    """

    def __init__(self, size: int, *, in_background: bool = False) -> None:
        self.size, self._in_background = size, in_background
        self._callers = ThreadPoolExecutor(size)
        self._idle: list[ProcessPoolExecutor] = []
        self._lock = threading.Lock()
        # Workers end when this pipe closes, as it also does if the parent is killed.
        self._watched, self._lifeline = multiprocessing.Pipe(duplex=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._callers.submit(self._call, function, *arguments)

    def close(self) -> None:
        """At once: an interrupted job runs again later."""
        self._callers.shutdown(wait=False, cancel_futures=True)
        self._lifeline.close()
        for worker in self._idle:
            worker.shutdown(wait=False)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        worker = self._living_worker()
        try:
            return worker.submit(function, *arguments).result()
        finally:
            self._idle.append(worker)

    def _living_worker(self) -> ProcessPoolExecutor:
        """One that died while idle must not fail the next piece of work."""
        while True:
            with self._lock:
                if not self._idle:
                    break
                worker = self._idle.pop()
            try:
                worker.submit(int).result()
                return worker
            except BrokenExecutor:
                worker.shutdown(wait=False)
        setup = self._watched, self._in_background
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare, setup)


class Fitters:
    """Runs a request's computation in a pool, and turns requests away when too many already wait."""

    def __init__(self, pool: Pool, max_waiting: int) -> None:
        self._pool, self._places = pool, threading.Semaphore(max_waiting)

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if not self._places.acquire(blocking=False):
            raise Busy("busy", "Too many fits are waiting. Try again in a few seconds.")
        try:
            return self._pool.submit(function, *arguments).result()
        except BrokenExecutor:
            raise Busy(
                "worker_lost", "The fit was interrupted, perhaps for lack of memory. Try again."
            ) from None
        finally:
            self._places.release()


def _prepare(lifeline: Connection, in_background: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with, args=[lifeline], daemon=True).start()
    if in_background and hasattr(os, "nice"):
        os.nice(5)
    importlib.import_module("tuning.analysis")  # the limit applies only to libraries that are loaded
    threadpool_limits(1)


def _end_with(lifeline: Connection) -> None:
    wait([lifeline])
    os._exit(1)
