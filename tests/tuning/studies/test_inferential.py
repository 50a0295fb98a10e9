"""Against Brosilow's estimator in closed form, and a simulation with a real sampled analyser."""

import math
from collections import deque
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tuning import LoopwrightError, inferential, inferential_of_log

# Gain, lag and dead time: from OP and the load to the wanted variable, then to the secondary PV.
PATHS = (1.0, 90, 20), (1.5, 70, 30), (2.0, 30, 4), (4.0, 40, 0)
MODELS = [{"gain": gain, "lags": [lag], "dead_time": delay} for gain, lag, delay in PATHS]
COLUMN = {"pv": "tray", "op": "reflux", "lab": "purity", "delay": 600}


def path(gain, lag, dead_time):
    """A step a second."""
    waiting, output = deque([0.0] * dead_time), 0.0

    def advance(value):
        nonlocal output
        waiting.append(value)
        output += (gain * waiting.popleft() - output) * -math.expm1(-1 / lag)
        return output

    return advance


def test_the_estimator_is_the_ratio_of_the_loads_paths():
    design = inferential(*MODELS, interval=600, delay=300)
    estimator, slow = design["estimator"], design["analyser_only"]
    assert (estimator["secondary_gain"], estimator["op_gain"]) == approx((1.5 / 4, 1 - 2 * 1.5 / 4))
    assert [estimator["block"][name] for name in ("numerator", "denominator", "dead_time")] == [
        approx([15, 0.375]),
        approx([70, 1]),
        30,
    ]
    # Under integral action the error's integral is Ti/Kc times the load in OP units; IAE is a little more.
    for case, tuning in zip(design["responses"][0]["cases"], (slow, design["controller"]), strict=True):
        assert 0.99 < case["iae"] / (1.5 * tuning["ti"] / tuning["kc"]) < 1.25
    assert design["iae_ratio"] < 0.1


def test_the_bias_update_removes_a_load_that_the_secondary_pv_misses():
    design = inferential(*MODELS, interval=600, delay=300)
    process, load, tuning = path(*PATHS[0]), path(*PATHS[1]), design["controller"]
    op = integral = bias = iae = 0.0
    missed = []
    for second in range(20_000):
        modelled = process(op)
        wanted = modelled + load(1.0)
        missed.append(wanted - modelled)
        if second >= 600 and second % 600 == 0:  # sampled 300 s before
            bias += 0.5 * (missed[second - 300] - bias)
        integral -= (modelled + bias) / tuning["ti"]
        op, iae = tuning["kc"] * (integral - modelled - bias), iae + abs(wanted)
    assert design["responses"][1]["cases"][1]["iae"] == approx(iae, rel=0.1)


@pytest.mark.parametrize(
    ("last", "code"), [(0, "load_unseen"), ("4s/(40s+1)", "load_unseen"), ("1/s", "no_estimator")]
)
def test_refusals(last, code):
    with pytest.raises(LoopwrightError) as refusal:
        inferential(*MODELS[:3], last, interval=600)
    assert refusal.value.code == code


@pytest.fixture(scope="module")
def column():
    """Simulated with gains of 0.25 and −1.2 to the purity, −0.5 and 1.6 to the tray, and 0.03 of error."""
    return pd.read_csv(Path(__file__).parents[3] / "docs/examples/column.csv", comment="#")


def test_a_log_with_sparse_or_held_results(column):
    design = inferential_of_log(column, **COLUMN)
    estimator, fit = design["estimator"], design["fit"]
    assert (estimator["secondary_gain"], estimator["op_gain"]) == approx((-0.75, 0.25 - 0.375), rel=0.06)
    assert estimator["secondary_gain"] * 85 + estimator["op_gain"] * 50 + fit["constant"] == approx(
        95, abs=0.05
    )
    assert (fit["interval"], fit["error"]) == (1800, approx(0.03, rel=0.4))
    assert inferential_of_log(column.ffill(), **COLUMN)["fit"]["error"] == approx(fit["error"], rel=0.01)


def test_a_log_whose_secondary_pv_tells_nothing_or_has_few_results(column):
    unrelated = column.assign(purity=column.purity * 0 + np.random.default_rng(0).normal(95, 1, len(column)))
    for log, code in ((unrelated, "load_unseen"), (column[:300], "too_few_samples")):
        with pytest.raises(LoopwrightError) as refusal:
            inferential_of_log(log, **COLUMN)
        assert refusal.value.code == code


def test_a_missing_laboratory_column_names_its_own_option(column):
    with pytest.raises(LoopwrightError, match="Set --lab to"):
        inferential_of_log(column.drop(columns="purity"), **COLUMN)
