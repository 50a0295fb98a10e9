"""Several tests of one loop, fitted together. The logs are simulated."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tuning
from service.demo.simulation import simulated_csv, steps
from tests.simulated import BUMPS, PLANT, ROWS, bumps, controlled, noise, true_ms, tuned
from tests.support import brute_force_ms
from tuning.models import Controller, fopdt

STEPS = steps(ROWS, {0.1: 4, 0.4: -8, 0.7: 4})
STRONGER = fopdt(3.2, 30, 12)


def together(*trends, **options):
    result = tuning.tune([simulated_csv(trend) for trend in trends], rules=[], **options)
    return result | {"codes": [warning["code"] for warning in result["warnings"]]}


def used(result):
    return [test["used"] for test in result["together"]]


def test_a_test_from_before_a_change_is_named_and_left_out():
    result = together(bumps(STRONGER), bumps(noise=noise(seed=1)), bumps(), curves=True)
    assert (used(result), result["codes"]) == ([False, True, True], ["test_left_out"])
    assert (result["model"]["gain"], result["together"][0]["model"]["gain"]) == approx((2, 3.2), rel=0.01)
    assert "'log 1'" in result["warnings"][0]["message"]
    assert "0.62 times" in result["together"][0]["reason"] and "sooner" in result["together"][0]["reason"]
    is_fitted = [value is not None for value in result["trend"]["fitted"]]
    assert is_fitted == [False] * ROWS + [True] * 2 * ROWS


def test_dates_say_which_test_is_the_newest():
    dated = (
        replace(bumps(plant), start=datetime(2026, month, 1, tzinfo=UTC))
        for plant, month in ((STRONGER, 5), (PLANT, 2))
    )
    assert used(together(*dated)) == [True, False]


def test_the_advice_suits_all_the_tests_on_request():
    result = together(bumps(STRONGER), bumps(), earlier_tests="all")
    assert (used(result), "logs_disagree" in result["codes"]) == ([True, True], True)
    assert true_ms(STRONGER, result) < 1.8
    alone = together(bumps(), bumps(noise=noise(seed=1)), earlier_tests="none")
    assert (used(alone), alone["codes"]) == ([False, True], [])


def test_a_test_at_another_level_is_kept_as_it_may_show_a_curve():
    higher = bumps(STRONGER)
    result = together(replace(higher, op=higher.op + 30, pv=higher.pv + 80), bumps())
    assert used(result) == [True, True]
    assert true_ms(STRONGER, result) < 1.8


def test_a_step_the_other_way_is_kept_as_heating_may_differ_from_cooling():
    up, down = bumps(STRONGER, steps(ROWS, {0.1: 10})), bumps(op=steps(ROWS, {0.1: -10}))
    result = together(up, replace(down, op=down.op + 10, pv=down.pv + 25))
    assert used(result) == [True, True]
    assert true_ms(STRONGER, result) < 1.8


def test_the_settings_at_work_are_those_of_the_newest_test():
    logs = (controlled(STEPS, controller=one) for one in (Controller(0.15, 40), Controller(0.8, 22)))
    result = together(*logs, controller="0.8,22,0")
    assert (result["running"]["kc"], result["running"]["ti"]) == approx((0.8, 22), rel=0.02)
    assert (used(result), "settings_disagree" in result["codes"]) == ([True, True], False)


@pytest.mark.slow
@settings(max_examples=8)
@given(lag=st.floats(8, 60), dead_time=st.floats(2, 20), size=st.floats(0.05, 0.6), seed=st.integers(1, 999))
def test_two_tests_of_one_process_agree_and_one_of_twice_the_gain_does_not(lag, dead_time, size, seed):
    first, second = (noise(size, one) for one in (0, seed))
    plant = fopdt(2, lag, dead_time)
    assert used(together(bumps(plant, noise=first), bumps(plant, -BUMPS, noise=second))) == [True, True]
    assert used(together(bumps(plant, noise=first), bumps(plant.scaled(2), noise=second))) == [False, True]


def test_a_sluggish_test_calls_for_a_second_round_and_that_makes_a_flow_quick():
    """The published tunings of flow loops are often all but pure integral action, which shows no dynamics."""
    flow, sp = fopdt(1, 2, 0.5), steps(1000, {0.15: 6, 0.45: -12, 0.75: 6})
    logs = [controlled(sp, flow, Controller(0.0002, 0.03), size=0.6)]
    first = tuned(logs[0])
    assert first["next_round"]["worthwhile"] and "step the setpoint" in first["next_round"]["message"]
    logs.append(controlled(sp, flow, Controller.from_dict(first["recommended"]), size=0.6))
    second = together(*logs)["recommended"]
    assert second["ti"] / second["kc"] < 0.5 * first["recommended"]["ti"] / first["recommended"]["kc"] < 20
    assert brute_force_ms([1], [2, 1], 0.5, second["kc"], second["ti"], None) < 1.7


def test_a_clean_test_leaves_nothing_to_gain():
    assert tuned(bumps())["next_round"]["worthwhile"] is False
    assert tuning.tune_model("2 exp(-3s)/(10s+1)")["next_round"] is None


def test_a_log_of_every_tenth_scan_shows_no_derivative_that_is_not_there():
    level = fopdt(6, 2400, 30)
    trend = controlled(steps(18_000, {0.15: 3, 0.45: -6, 0.75: 3}), level, Controller(0.8, 1000), size=0.5)
    result = tuned(trend.only(np.arange(0, 18_000, 10)), controller="0.8,1000,0")
    assert (result["running"]["td"], "settings_disagree" in result["codes"]) == (None, False)
