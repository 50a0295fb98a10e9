"""Tune each simulated rig twice, and score the second round with and without the first test.

The second test is of the setpoint, under the first advice. It is run on the same rig, and on one whose gain
has changed. The argument is a seed. It needs the rigs in `../shared`.
"""

import multiprocessing
import sys
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import tuning
from benchmarks.cases import UNSAFE_MS, shared_module
from benchmarks.measure import Targets
from benchmarks.verification import Scenario, log_of, with_gain
from tuning.models import Controller

LEAST_RIGHT = 0.9
GAIN_CHANGES = (0.5, 1.6)


class Outcome(NamedTuple):
    """`scores` are the regret and the true Ms of each way of tuning."""

    name: str
    scores: dict[str, tuple[float, float]]
    is_kept: bool
    changes_left_out: list[bool]
    ms_after_changes: list[float]


def outcome_on(seed: int, name: str, first_test: str) -> Outcome | None:
    trials, procedures = shared_module("trials", "rig_trials"), shared_module("trials", "procedures")
    if first_test not in procedures.PLAN[name]:
        return None
    rng = np.random.default_rng([seed, *name.encode(), len(first_test)])
    rig = trials.draw_rig(name, rng)
    made = procedures.perform(rig, first_test, rng)
    first = tuning.tune(made.csv.encode(), rules=[])
    if not first["recommended"]:
        return None
    advised, judge = Controller.from_dict(first["recommended"]), trials.Judge(rig, made.levels)
    step, least = min(first["basis"]["pv_step"] / 2, 2 * rig.bump / abs(advised.kc)), judge.least_iae("PI")
    judge.least_iae = lambda _mode: least

    def together(later: Any) -> tuple[Any, Any]:
        log = log_of(Scenario("", "", later, advised), step, rng)
        return log, tuning.tune([made.csv.encode(), log], rules=[])

    log, joint = together(rig)
    results = {"first": first, "second alone": tuning.tune(log, rules=[]), "together": joint}
    scores = {way: trials.score(judge, result, "PI", False) for way, result in results.items()}
    changed = [(later, together(later)[1]) for later in (with_gain(rig, by) for by in GAIN_CHANGES)]
    at_home = [
        trials.Bench(later.linearised(rig.home)).ms(trials.Controller.advised(result["recommended"]))
        for later, result in changed
        if result["recommended"]
    ]
    return Outcome(
        f"{name} {first_test}",
        {way: (score["regret"], score.get("ms", np.nan)) for way, score in scores.items()},
        joint["together"][0]["used"],
        [not result["together"][0]["used"] for _, result in changed],
        at_home,
    )


def main(seed: int) -> None:
    threadpool_limits(1)
    jobs = product([seed], shared_module("trials", "procedures").PLAN, ("bumps", "setpoints"))
    with multiprocessing.Pool() as pool:
        outcomes = [one for one in pool.starmap(outcome_on, jobs, 1) if one]
    for one in outcomes:
        scores = "; ".join(f"{way} {regret:.2f}, Ms {ms:.2f}" for way, (regret, ms) in one.scores.items())
        print(f"{one.name}: {scores}; kept {one.is_kept}; changes left out {one.changes_left_out}")
    for way in outcomes[0].scores:
        regrets, ms = np.transpose([one.scores[way] for one in outcomes])
        median, worst_tenth = np.quantile(regrets, [0.5, 0.9], method="inverted_cdf")
        print(f"{way}: regret {median:.3f}, and {worst_tenth:.3f} at 90 %; {np.sum(ms > UNSAFE_MS)} unsafe")
    targets, changed = Targets(), [found for one in outcomes for found in one.changes_left_out]
    kept = [one.is_kept for one in outcomes]
    targets.at_least(f"kept, of {len(kept)} tests of the same process", float(np.mean(kept)), LEAST_RIGHT)
    targets.at_least(f"left out, of {len(changed)} of another", float(np.mean(changed)), LEAST_RIGHT)
    unsafe = sum(ms > UNSAFE_MS for one in outcomes for ms in one.ms_after_changes)
    targets.at_most("unsafe after such a change", unsafe, 0)
    targets.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]))
