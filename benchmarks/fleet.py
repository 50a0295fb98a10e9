"""Verdicts and mining on a simulated fleet with known faults, and their speed on a week of data."""

import sys
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Targets, seconds
from service.demo.simulated_fleet import IN_A_BUSY_PLANT, VERDICT_OF, draw_loop
from service.demo.simulation import simulated_csv
from tuning.analysis import analyse
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.trend import Trend
from tuning.monitor.health import assess
from tuning.monitor.mining import MOST_FITTED, excerpt, find_candidates, is_worth_filing
from tuning.monitor.options import HealthOptions
from tuning.monitor.verdicts import NEXT_STEP
from tuning.options import TuneOptions

WEEK = 7 * 86_400


def confusion(rng: np.random.Generator, each: int) -> dict[str, Counter]:
    """The verdicts on each fault, given nothing but the data."""
    return {
        fault: Counter(
            assess(draw_loop(fault, rng).run(rng), HealthOptions())["verdict"]
            for _ in range(each * (2 if fault == "none" else 1))
        )
        for fault in VERDICT_OF
    }


def mine(trend: Trend, options: TuneOptions) -> list[dict]:
    """The result on each candidate, with no database."""
    candidates = find_candidates(trend)[:MOST_FITTED]
    return [analyse(excerpt(trend, candidate), options).result for candidate in candidates]


def mining(rng: np.random.Generator, count: int) -> tuple[float, float, int]:
    """The share of planted tests found, the worst gain error of good fits, and finds in quiet data."""
    quiet = [fault for fault in VERDICT_OF if fault not in IN_A_BUSY_PLANT]
    found, errors, false = 0, [0.0], 0
    for k in range(count):
        loop = draw_loop("none", rng)
        results = mine(loop.run(rng, planted=("bump", "setpoint")[k % 2]), TuneOptions(rules=[]))
        found += any(map(is_worth_filing, results))
        for result in results:
            if result["fit"] and result["fit"]["grade"] == "good":
                model = result["model"]
                same_kind = (model["kind"] == "integrating") == bool(loop.plant.integrators)
                errors.append(abs(model["gain"] / loop.plant.gain - 1) if same_kind else np.inf)
        false += len(mine(draw_loop(quiet[k % len(quiet)], rng).run(rng), TuneOptions(rules=[])))
    return found / count, max(errors), false


def review(trend: Trend) -> None:
    assess(trend, HealthOptions())
    mine(trend, TuneOptions())


def main() -> None:
    rng, targets = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0), Targets()
    table = confusion(rng, 35)
    print(pd.DataFrame(table, list(NEXT_STEP)).T.fillna(0).astype(int).to_string())
    right = sum(table[fault][verdict] for fault, verdict in VERDICT_OF.items()) / sum(
        c.total() for c in table.values()
    )
    targets.at_least("share of verdicts right", right, 0.9)
    sound = table["none"] + table["busy"]
    flagged = sound.total() - sound["healthy"] - sound["undecided"]
    targets.at_most("share of healthy loops given a fault", flagged / sound.total(), 0.05)
    print(f"Of the healthy loops, {sound['undecided'] / sound.total():.0%} are undecided")
    found, error, false = mining(rng, 100)
    targets.at_least("share of planted tests found", found, 0.9)
    targets.at_most("worst gain error among good fits", error, 0.25)
    targets.at_most("candidates in data with no test", false, 0)

    loop = draw_loop("none", rng)
    week = replace(
        loop.run(rng, WEEK, "bump"), time=np.arange(WEEK, dtype=float), start=datetime(2026, 1, 5, tzinfo=UTC)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "week.csv")
        path.write_bytes(simulated_csv(week))
        reading = seconds(partial(read_log, path, ReadOptions()), 3)
    whole, tenth = (
        seconds(partial(review, trend), 3) for trend in (week, week.rows(WEEK // 3, WEEK // 3 + WEEK // 10))
    )
    print(f"A week: read in {reading:.2f} s, assessed and mined in {whole:.2f} s")
    targets.at_most("time over reading's", whole / reading, 10)
    targets.at_most("time for ten times the rows", whole / tenth, 12)
    targets.finish()


if __name__ == "__main__":
    main()
