"""What each grade means: for the true Ms on the rigs, and for the next test of a rig or of a real twin.

python -m benchmarks.grades [SEED]
"""

import json
import multiprocessing
import sys
from itertools import permutations
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.cases import SHARED, Case, listed_cases, rig_cases, shared_module
from tuning.logs.reader import read_log
from tuning.options import TuneOptions

# Worker processes inherit these, as their judges cannot be pickled.
_CASES: list[tuple[str, Case]] = []


class Tested(NamedTuple):
    """`log` is on the even grid that `twins/predict.py` takes. `ms` is the true one in each mode."""

    rig: str
    grade: str
    result: dict[str, Any]
    log: SimpleNamespace
    ms: list[float]


def _tested(number: int) -> Tested:
    rig, case = _CASES[number]
    results = list(case.results())
    result, trend = results[0][0], read_log(case.log, TuneOptions(**case.options))
    known = np.isfinite(trend.op + trend.pv)
    time = trend.time[known] - trend.time[known][0]
    even = np.linspace(0, time[-1], shared_module("twins", "predict").POINTS)
    op = trend.op[known][np.searchsorted(time, even, "right") - 1]
    log = SimpleNamespace(time=even, op=op, pv=np.interp(even, time, trend.pv[known]))
    grade = result["fit"]["grade"] if result.get("fit") and result.get("recommended") else "poor"
    return Tested(rig, grade, result, log, [case.judge(*each).ms for each in results])


def _holds(one: Tested, other: Tested) -> bool:
    """Whether the first test's interval of Ku holds the estimate from the other."""
    low, high = one.result["ultimate"]["gain_interval"]
    return bool((low or -np.inf) <= other.result["ultimate"]["gain"] <= (high or np.inf))


def _report(title: str, tests: list[Tested]) -> None:
    r_squared = shared_module("twins", "predict").r_squared
    advised = [test for test in tests if test.grade != "poor"]
    for grade in ("good", "fair"):
        own = [test for test in advised if test.grade == grade]
        pairs = [(a, b) for a, b in permutations(advised, 2) if a.rig == b.rig and a.grade == grade]
        predicted = [r_squared(a.result["model"], b.log) for a, b in pairs if np.ptp(b.log.op)] or [np.nan]
        held = [_holds(a, b) for a, b in pairs if a.result["ultimate"] and b.result["ultimate"]]
        print(f"{title}, {grade}: {len(own)} of {len(tests)} logs, {len(pairs)} next tests")
        print(
            "  R² on the next test, median and lower quartile:", np.quantile(predicted, [0.5, 0.25]).round(3)
        )
        print(f"  Ku of the next test is within the interval: {sum(held)} of {len(held)}")
        if np.isfinite(ms := [value for test in own for value in test.ms]).any():
            print(
                "  True Ms, median, 90th percentile and highest:", np.nanquantile(ms, [0.5, 0.9, 1]).round(2)
            )


def main() -> None:
    listing = json.loads((SHARED / "twins/cases.json").read_text())
    _CASES.extend(
        (row.get("rig", case.name), case) for row, case in zip(listing, listed_cases("twins"), strict=True)
    )
    twins = len(_CASES)
    _CASES.extend((case.name.split()[0], case) for case in rig_cases(int(sys.argv[1]) if sys.argv[1:] else 1))
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool() as pool:
        tests = pool.map(_tested, range(len(_CASES)), chunksize=1)
    _report("Twins", tests[:twins])
    _report("Rigs", tests[twins:])


if __name__ == "__main__":
    main()
