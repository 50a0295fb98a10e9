"""Timing and verdicts for the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The best of several runs."""
    spent = []
    for _ in range(repeats):
        started = time.perf_counter()
        job()
        spent.append(time.perf_counter() - started)
    return min(spent)


def peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


class Targets:
    def __init__(self) -> None:
        self.missed = 0

    def at_most(self, what: str, value: float, limit: float) -> None:
        self._report(what, value, f"at most {limit:g}", value <= limit)

    def at_least(self, what: str, value: float, limit: float) -> None:
        self._report(what, value, f"at least {limit:g}", value >= limit)

    def finish(self) -> None:
        raise SystemExit(int(self.missed > 0))

    def _report(self, what: str, value: float, target: str, met: bool) -> None:
        self.missed += not met
        print(f"{'ok  ' if met else 'MISS'} {what}: {value:.3g} ({target})")
