"""Test each simulated rig in manual twice: as `plan_test` plans it, and as `follow` guides it.

Both may move PV equally far. The plan is given a model from an earlier test, and the guided test only
the size of its first step. The argument is a seed. It needs the rigs in `../shared`.
"""

import multiprocessing
import sys
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import tuning
from benchmarks.cases import UNSAFE_MS, shared_module
from benchmarks.measure import Targets
from tuning.following.guidance import FollowOptions, guidance_for
from tuning.logs.trend import Trend, as_csv
from tuning.options import TuneOptions

# The planner's allowance for a rough model, by which the guided step is smaller too.
ROUGHNESS = 1.5
LONGEST_IN_PACES = 40
DRAWS = 2


class Score(NamedTuple):
    """`covers` is whether the interval of Ku holds the true one, and `reach` is PV's move over its limit."""

    seconds: float
    regret: float
    ms: float
    covers: bool
    reach: float


class _Finished(Exception):
    pass


def load_for(rig: Any, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """The trials' own drifting load, of one size however long the test is."""
    kept = np.exp(-rig.step / (2 * rig.pace))
    white = rng.standard_normal(int(seconds / rig.step) + 1)
    return 0.02 * rig.bump * signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], white)


def rough_model(rig: Any, rng: np.random.Generator) -> Any:
    """That of the trials' own bump test, which is far better than a planner usually has."""
    made = shared_module("trials", "procedures").perform(rig, "bumps", rng)
    return tuning.tune(made.csv.encode(), rules=[])["model"]


def planned_test(rig: Any, plan: Any, rng: np.random.Generator) -> Trend:
    procedures, steps = shared_module("trials", "procedures"), plan["steps"]
    schedule = procedures.staircase([step["time"] for step in steps[1:]], [step["value"] for step in steps])
    load = load_for(rig, plan["duration"], rng)
    rows = procedures.run(rig, rig.home, load, lambda time, pv: (0, schedule(time), False), rng)
    return Trend(rows[:, 0], rows[:, 2], rows[:, 3])


def guided_test(rig: Any, baseline: float, size: float, limit: float, rng: np.random.Generator) -> Trend:
    rows: list[tuple[float, float, float]] = []
    op, stepped_at, next_look = rig.home, baseline, baseline

    def operate(time: float, pv: float) -> tuple[float, float, bool]:
        nonlocal op, stepped_at, next_look
        if time >= next_look and len({row[2] for row in rows}) < 2:
            op = rig.home + size
        elif time >= next_look:
            found, _ = guidance_for(
                Trend(*np.transpose(rows)), TuneOptions(), FollowOptions(max_pv_move=limit)
            )
            if found["instruction"] == "enough":
                raise _Finished
            if found["step_to"] is not None:
                op, stepped_at = found["step_to"], time
        if time >= next_look:
            next_look = time + max(0.15 * (time - stepped_at), 5 * rig.step)
        rows.append((time, pv, round(op, 2)))
        return 0, op, False

    with suppress(_Finished):
        load = load_for(rig, LONGEST_IN_PACES * rig.pace, rng)
        shared_module("trials", "procedures").run(rig, rig.home, load, operate, rng)
    return Trend(*np.transpose(rows))


def scores_on(seed: int, name: str, draw: int) -> tuple[str, Score, Score] | None:
    trials, rng = shared_module("trials", "rig_trials"), np.random.default_rng([seed, draw, *name.encode()])
    rig = trials.draw_rig(name, rng)
    plant, judge = rig.linearised(rig.home), trials.Judge(rig, (rig.home,))
    if plant.unstable_poles:
        return None
    per_op = abs(plant.gain) * (rig.pace if rig.integrating else 1)
    limit = ROUGHNESS * rig.bump * per_op
    known = {"noise": judge.scatter, "op_rest": rig.home, "sample_time": rig.step}
    try:
        plan = tuning.plan_test(rough_model(rig, rng), limit, **known)
    except tuning.LoopwrightError:
        return None
    least = judge.least_iae("PI")
    judge.least_iae = lambda _mode: least

    def score(trend: Trend) -> Score:
        result = tuning.tune(as_csv(trend), rules=[])
        found = trials.score(judge, result, "PI", False)
        low, high = (result["ultimate"] or {}).get("gain_interval") or (0, 0)
        covers = (-np.inf if low is None else low) <= judge.home.ku <= (np.inf if high is None else high)
        reach = abs(trend.pv - trend.pv[0]).max() / limit
        return Score(trend.time[-1], found["regret"], found.get("ms", np.nan), bool(covers), reach)

    guided = guided_test(rig, plan["steps"][1]["time"], rig.bump, limit, rng)
    return name, score(planned_test(rig, plan, rng)), score(guided)


def main(seed: int) -> None:
    threadpool_limits(1)
    jobs = [(seed, name, k) for name in shared_module("trials", "procedures").PLAN for k in range(DRAWS)]
    with multiprocessing.Pool() as pool:
        names, *ways = zip(*filter(None, pool.starmap(scores_on, jobs, 1)), strict=True)
    for name, *pair in zip(names, *ways, strict=True):
        print(name, *(np.round(score, 2).tolist() for score in pair))
    planned, guided = (Score(*np.transpose(scores)) for scores in ways)
    for title, way in (("planned", planned), ("guided", guided)):
        median, worst_tenth = np.quantile(way.regret, [0.5, 0.9], method="inverted_cdf")
        print(
            f"{title}, of {len(names)}: regret {median:.2f}, and {worst_tenth:.2f} at 90 %; "
            f"{np.sum(np.isinf(way.regret))} declined or unstable; "
            f"Ku within its interval in {np.sum(way.covers):.0f}; "
            f"PV past its limit in {np.sum(np.greater(way.reach, 1))}"
        )
    targets = Targets()
    targets.at_most(
        "median length over the planned", float(np.median(np.divide(guided.seconds, planned.seconds))), 1
    )
    unsafe = [int(np.sum(np.greater(way.ms, UNSAFE_MS))) for way in (guided, planned)]
    targets.at_most("unsafe, against the planned tests", *unsafe)
    targets.at_least("Ku within its interval", float(np.mean(guided.covers)), 0.9)
    targets.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]))
