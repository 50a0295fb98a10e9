"""Run one job on many files, on all cores, with the answers in order."""

import logging
import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial
from typing import TypeVar

from rich.console import Console
from rich.progress import track
from threadpoolctl import threadpool_limits

from service.runtime.processes import cores
from tuning.errors import LoopwrightError

Result = TypeVar("Result")
Job = Callable[[str], Result]


def answers_for(files: Sequence[str], job: Job[Result]) -> Iterator[tuple[str, Result | LoopwrightError]]:
    """`job` must be picklable. A file that fails gives its error, and does not stop the others."""
    safely = partial(guarded, job)
    answers = map(safely, files) if len(files) == 1 else _in_workers(safely, files)
    # The bar would tangle with results on the same terminal, so there they wait until it is done.
    console = Console(stderr=True)
    if console.is_terminal and len(files) > 1:
        answers = iter(list(track(answers, "Analysing", len(files), console=console, transient=True)))
    yield from zip(files, answers, strict=True)


def _in_workers(job: Job[Result], files: Sequence[str]) -> Iterator[Result | LoopwrightError]:
    """A worker that dies breaks its whole pool. The next file then runs alone, to show if it was to blame."""
    context, done = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn"), 0
    while done < len(files):
        try:
            with ProcessPoolExecutor(min(len(files) - done, cores()), context) as pool:
                for answer in pool.map(job, files[done:]):
                    done += 1
                    yield answer
        except BrokenExecutor:
            with ProcessPoolExecutor(1, context) as pool:
                alone = pool.submit(job, files[done])
            done += 1
            message = (
                "This log ended the process that read it, perhaps for lack of memory. Export less, as CSV."
            )
            yield LoopwrightError("worker_lost", message) if alone.exception() else alone.result()


def guarded(job: Job[Result], file: str) -> Result | LoopwrightError:
    try:
        with threadpool_limits(1):  # the matrices are small, and threads would only contend
            return job(file)
    except LoopwrightError as error:
        return error
    except Exception as error:
        from storage.faults import disk_full, is_disk_full  # slow to load, and seldom needed

        if is_disk_full(error):
            return disk_full()
        logging.getLogger(__name__).debug("Failed on %s", file, exc_info=True)
        message = (
            f"Loopwright failed on this log ({type(error).__name__}: {error}). "
            "Please report it with the file."
        )
        return LoopwrightError("internal_error", message)
