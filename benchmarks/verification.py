"""Apply each simulated rig's advice rightly, with a slip, or to a changed process, and score `verify`.

The argument is a seed. It needs the rigs in `../shared`.
"""

import multiprocessing
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import tuning
from benchmarks.cases import shared_module
from benchmarks.measure import Targets
from tuning.models import Controller

LEAST_RIGHT, UNSAFE_MS = 0.9, 2.5


class Scenario(NamedTuple):
    """`move` is the size of the setpoint steps, as a share of the usual."""

    name: str
    verdict: str
    rig: Any
    typed: Controller
    slip: str | None = None
    move: float = 1.0


class Outcome(NamedTuple):
    name: str
    wanted: str
    found: str
    true_ms: float
    names_the_slip: bool
    summary: str


def with_gain(rig: Any, factor: float) -> Any:
    return replace(rig, rates=lambda state, op: rig.rates(state, rig.home + factor * (op - rig.home)))


def scenarios(rig: Any, advised: Controller, period: float) -> Iterator[Scenario]:
    kc, ti, td = advised.kc, advised.ti or 0.0, advised.td
    yield Scenario("as advised", "as_predicted", rig, advised)
    yield Scenario("half the step", "as_predicted", rig, advised, move=0.5)
    yield Scenario("no step", "inconclusive", rig, advised, move=0.0)
    slips = {
        "minutes_for_seconds": replace(advised, ti=60 * ti, td=td and 60 * td),
        "band_for_gain": replace(advised, kc=100 / kc),
        "repeats_for_time": replace(advised, ti=60 / ti),
        "wrong_action": replace(advised, kc=-kc),
    }
    yield from (Scenario(slip, "settings_differ", rig, typed, slip) for slip, typed in slips.items())
    yield Scenario("twice the gain", "process_changed", with_gain(rig, 2), advised)
    yield Scenario("half the gain", "process_changed", with_gain(rig, 0.5), advised)
    later = replace(rig, delay=lambda op: rig.delay(op) + period / 5)
    yield Scenario("more dead time", "process_changed", later, advised)


def operator_for(rig: Any, typed: Controller, setpoint: Any) -> Any:
    """PID in velocity form with the derivative on PV, written apart from the product's own."""
    op, lagged, before = rig.home, setpoint(0), None

    def operate(time: float, pv: float) -> tuple[float, float, bool]:
        nonlocal op, lagged, before
        slope = (pv - lagged) / (typed.filter_time + rig.step)
        lagged += slope * rig.step
        now = typed.setpoint_weight * setpoint(time) - pv - (typed.td or 0) * slope
        move = now - (now if before is None else before) + (setpoint(time) - pv) * rig.step / typed.ti
        op, before = float(np.clip(op + typed.kc * move, 0, 100)), now
        return setpoint(time), op, True

    return operate


def log_of(case: Scenario, step: float, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Setpoint steps up, down and back, under a drifting load."""
    procedures, rig = shared_module("trials", "procedures"), case.rig
    rest = rig.sensor(rig.steady(rig.home))
    levels = [rest + side * case.move * step for side in (0, 1, -1, 0)]
    setpoint = procedures.staircase([rig.pace * k for k in (2, 7, 12)], levels)
    white = rng.standard_normal(int(17 * rig.pace / rig.step))
    load = signal.lfilter([1], [1, -np.exp(-rig.step / (2 * rig.pace))], white)
    operator = operator_for(rig, case.typed, setpoint)
    rows = procedures.run(rig, rig.home, 0.02 * rig.bump * load / load.std(), operator, rng)
    return dict(zip(("time_s", "SP", "PV", "OP"), rows.T, strict=False))


@np.errstate(all="ignore")  # a wrong action runs away
def outcomes_on(seed: int, name: str, mode: str) -> list[Outcome]:
    trials, procedures = shared_module("trials", "rig_trials"), shared_module("trials", "procedures")
    rng = np.random.default_rng([seed, *name.encode()])
    rig = trials.draw_rig(name, rng)
    test = procedures.perform(rig, procedures.PLAN[name][0], rng)
    result = tuning.tune(test.csv.encode(), mode=mode, rules=[])
    if not result["recommended"]:
        return []
    advised, found = Controller.from_dict(result["recommended"]), []
    judged = trials.Controller.advised(result["recommended"])
    step = min(result["basis"]["pv_step"] / 2, 2 * rig.bump / abs(advised.kc))
    for case in scenarios(rig, advised, trials.Bench(rig.linearised(rig.home)).pu):
        answer = tuning.verify(result, log_of(case, step, rng))
        ms = np.nan if case.slip else trials.Bench(case.rig.linearised(rig.home)).ms(judged)
        is_named = (answer["slip"] or {}).get("code") == case.slip
        title = f"{name} {mode}, {case.name}"
        found.append(Outcome(title, case.verdict, answer["verdict"], ms, is_named, answer["summary"]))
    return found


def main(seed: int) -> None:
    threadpool_limits(1)
    jobs = product([seed], shared_module("trials", "procedures").PLAN, ("PI", "PID"))
    with multiprocessing.Pool() as pool:
        outcomes = [outcome for part in pool.starmap(outcomes_on, jobs, 1) for outcome in part]
    for one in outcomes:
        if one.found != one.wanted:
            print(f"{one.name}: {one.found}, true Ms {one.true_ms:.2f}. {one.summary}")
    targets = Targets()
    for verdict in dict.fromkeys(one.wanted for one in outcomes):
        counts = Counter(one.found for one in outcomes if one.wanted == verdict)
        targets.at_least(f"{verdict}, {dict(counts)}", counts[verdict] / counts.total(), LEAST_RIGHT)
    missed = sum(one.found == "as_predicted" and one.true_ms > UNSAFE_MS for one in outcomes)
    targets.at_most(
        f"as_predicted, of {sum(one.true_ms > UNSAFE_MS for one in outcomes)} unsafe loops", missed, 0
    )
    named = [one.names_the_slip for one in outcomes if one.found == one.wanted == "settings_differ"]
    print(f"The slip is named in {sum(named)} of {len(named)}.")
    targets.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]))
