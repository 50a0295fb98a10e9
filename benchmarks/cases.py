"""The logs that identification is scored on, each with its own judge. Most come from `../shared`."""

import importlib
import json
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.nonlinear import TESTS, run_nonlinear_test, true_ms
from benchmarks.nonlinear_plants import nonlinear_plants
from tuning.analysis import analyse_log
from tuning.errors import LoopwrightError
from tuning.logs.trend import as_csv
from tuning.models import Controller
from tuning.options import TuneOptions
from tuning.recommend.design_inputs import advice_on

SHARED = Path(__file__).parents[2] / "shared"
UNSAFE_MS = 2

Result = dict[str, Any]


class Score(NamedTuple):
    """`wrong` is a failed check, a needless refusal, or advice from a log that holds no test."""

    wrong: bool = False
    ms: float = np.nan
    regret: float = np.nan


class Case(NamedTuple):
    """`judge` scores a result in one mode."""

    group: str
    name: str
    log: Path | bytes
    options: dict[str, Any]
    judge: Callable[[Result, str], Score]
    modes: tuple[str, ...] = ("PI", "PID")

    def results(self) -> Iterator[tuple[Result, str]]:
        """The log is fitted once, and advised on in each mode."""
        try:
            result, _, inputs = analyse_log(self.log, TuneOptions(rules=[], **self.options))
        except LoopwrightError as error:
            result, inputs = {"error": {"code": error.code, "message": error.message}}, None
        yield result, self.modes[0]
        for mode in self.modes[1:]:
            options = TuneOptions(rules=[], mode=mode, **self.options)
            advice = advice_on(inputs, options, options, "brief")["recommended"] if inputs else None
            yield {**result, "recommended": advice}, mode

    def scores(self) -> list[Score]:
        return [self.judge(result, mode) for result, mode in self.results()]


def shared_module(folder: str, name: str) -> ModuleType:
    if not SHARED.exists():
        sys.exit("This benchmark needs other people's logs and the trials, in ../shared.")
    sys.path.append(str(SHARED / folder))
    return importlib.import_module(name)


def listed_cases(folder: str) -> list[Case]:
    """Those of the folder's cases.json, as `real/check.py` judges them."""
    check = shared_module("real", "check")

    def judge(case: dict[str, Any], result: Result, _mode: str) -> Score:
        with mock.patch.object(
            check.subprocess, "run", return_value=SimpleNamespace(stdout=json.dumps(result))
        ):
            return Score(bool(check.faults(case, SHARED)))

    return [
        Case(
            folder,
            case["file"],
            SHARED / folder / case["file"],
            _options(case),
            partial(judge, case),
            ("PI",),
        )
        for case in json.loads((SHARED / folder / "cases.json").read_text())
    ]


def _options(case: dict[str, Any]) -> dict[str, str]:
    flags = case["flags"]
    return {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}


def routine_cases() -> list[Case]:
    """Real routine data, from which no advice may come unless it names a sticking valve."""

    def judge(result: Result, _mode: str) -> Score:
        named = any(warning["code"] == "sticking_valve" for warning in result.get("warnings", []))
        return Score(bool(result.get("recommended")) and not named)

    cases = json.loads((SHARED / "routine/cases.json").read_text())
    files = [case["file"] for case in cases if case["stiction"] or "advice" in case]
    return [Case("routine", name, SHARED / "routine" / name, {}, judge, ("PI",)) for name in files]


def rig_cases(seed: int) -> Iterator[Case]:
    trials, procedures = shared_module("trials", "rig_trials"), shared_module("trials", "procedures")

    def judge(rig: Any, doubtful: bool, result: Result, mode: str) -> Score:
        found = trials.score(rig, result, mode, doubtful)
        return Score(found.get("declined", False), found.get("ms", np.nan), found["regret"])

    for number, (name, tests) in enumerate(procedures.PLAN.items()):
        rig = trials.draw_rig(name, np.random.default_rng([seed, number]))
        for k, test in enumerate(tests):
            made = procedures.perform(rig, test, np.random.default_rng([seed, number, k + 1]))
            truth = trials.Judge(rig, made.levels)
            truth.least_iae = cache(truth.least_iae)
            scored = partial(judge, truth, test in procedures.DOUBTFUL)
            yield Case("rigs", f"{name} {test}", made.csv.encode(), {}, scored)


def linear_cases(seed: int, folder: Path) -> Iterator[Case]:
    """The rough laboratory logs, those that hold no test, and every other one of the field's."""
    trials = shared_module("trials", "trials")

    def judge(case: Any, result: Result, mode: str) -> Score:
        if case.test in trials.TRAPS or not result.get("recommended"):
            return Score(bool(result.get("recommended")) == (case.test in trials.TRAPS))
        found = trials.score(case, result, mode)
        return Score(False, found["ms"], found["regret"])

    for field in (False, True):
        for case in trials.write_cases(folder, seed, field)[:: 1 + field]:
            if case.condition != "clean" or case.test in trials.TRAPS:
                name, log = f"{case.plant.family} {case.test} {case.condition}", case.path.read_bytes()
                yield Case("linear", name, log, {"max_noise_gain": 1e9}, partial(judge, case))


def nonlinear_cases(seed: int) -> Iterator[Case]:
    """Our own processes, which no fitted model expresses exactly."""

    def judge(plant: Any, levels: list[float], result: Result, _mode: str) -> Score:
        advice = result.get("recommended")
        return Score(False, true_ms(plant, levels, Controller.from_dict(advice))) if advice else Score(True)

    rng = np.random.default_rng(seed)
    for plant, test in product(nonlinear_plants(rng), TESTS):
        trend, levels = run_nonlinear_test(plant, test, rng)
        yield Case(
            "nonlinear", f"{plant.name} {test}", as_csv(trend), {}, partial(judge, plant, levels), ("PI",)
        )
