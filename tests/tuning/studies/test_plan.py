"""Plans, followed on simulated processes. `benchmarks/plans.py` does so on many more."""

import numpy as np
import pytest

from tests.following import followed
from tests.support import step_log
from tuning import LoopwrightError, plan_test, tune

pytestmark = pytest.mark.slow

LAGGING = {"gain": -2, "lags": [60], "dead_time": 12}
LEVEL = {"gain": 0.01, "lags": [8], "dead_time": 10, "integrating": True}


@pytest.mark.parametrize(("rough", "kind"), [(LAGGING, "bumps"), (LEVEL, "relay"), (LAGGING, "setpoint")])
def test_following_a_plan_earns_a_good_grade_within_the_limit(rough, kind):
    plan, rng = plan_test(rough, 6, noise=0.1, op_rest=40, kind=kind), np.random.default_rng(5)
    logs = [followed(plan, rough, 0.1, 40, rng) for _ in range(40)]
    assert 4 < max(abs(log["PV"] - 50).max() for log in logs) <= 6
    assert [tune(log, rules=["simc"])["fit"]["grade"] for log in logs[:4]] == ["good"] * 4


def test_near_a_limit_op_moves_one_way_and_more_noise_takes_longer():
    quiet, noisy = (plan_test(LAGGING, 9, noise=noise, op_rest=100) for noise in (0.02, 0.22))
    assert all(0 <= step["value"] <= 100 for plan in (quiet, noisy) for step in plan["steps"])
    assert quiet["duration"] < noisy["duration"]


def test_an_earlier_test_gives_the_model_the_noise_and_op():
    plan = plan_test(tune(step_log(), rules=["simc"]), max_pv_move=5)
    assert (plan["steps"][0]["value"], plan["sample_time"], plan["grade"]) == (45, 0.5, "good")


@pytest.mark.parametrize(
    ("model", "options", "code"),
    [
        (LAGGING, {"noise": 1}, "limit_too_tight"),
        (LEVEL, {"op_rest": 0}, "no_room"),
        (LAGGING, {"sample_time": 30}, "sampled_slowly"),
        ("exp(-s)/(20s-1)", {}, "runs_away"),
        (LAGGING, {"kind": "setpoint", "controller": "1,60"}, "runs_away"),
        (LAGGING, {"kind": "setpoint", "controller": "-0.001,60"}, "loop_too_slow"),
        ({"model": None, "fit": None}, {}, "no_model"),
    ],
)
def test_refusals(model, options, code):
    with pytest.raises(LoopwrightError) as refusal:
        plan_test(model, 6, **{"noise": 0.1, "op_rest": 40} | options)
    assert refusal.value.code == code
