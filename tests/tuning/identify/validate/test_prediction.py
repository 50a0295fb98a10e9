"""Models are chosen and graded on moves that they were not fitted to."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tuning
from service.demo.simulation import coloured_noise, steps
from tests.simulated import PLANT, ROWS, bumps, controlled, message, noise, true_ms, tuned
from tests.support import real_log, respond
from tuning.logs.trend import Trend
from tuning.models import fopdt, sopdt, two_lags

STAIRS = steps(1500, {0.05: 6, 0.2: -10, 0.4: -8, 0.6: 14, 0.8: 4})


def test_a_true_model_predicts_to_within_the_noise():
    validation = tuned(bumps(noise=noise(0.3)))["fit"]["validation"]
    assert (validation["folds"], validation["rmse"]) == (3, approx(0.3, rel=0.08))


def test_one_move_has_nothing_to_hold_out():
    assert tuned(bumps(op=steps(ROWS, {0.2: 5})))["fit"]["validation"] is None


def test_setpoint_steps_are_held_out_in_turn():
    assert tuned(controlled(steps(ROWS, {0.1: 5, 0.55: -5})))["fit"]["validation"]["folds"] == 2


def test_the_held_out_error_is_that_of_the_other_moves_gain():
    """The gain is 2 going up and 3 coming down, so each move is missed by 5 once PV has settled."""
    op, felt = steps(ROWS, {0.1: 5, 0.55: -5}), steps(ROWS, {0.1: 5, 0.55: -7.5})
    fit = tuned(replace(bumps(fopdt(2, 8, 3), felt), op=45 + op), model="fopdt")["fit"]
    assert fit["validation"]["rmse"] > 2 * fit["rmse"]
    assert fit["grade"] == "fair"


@pytest.mark.parametrize("seed", range(3))
def test_a_lightly_damped_process_that_starts_in_mid_swing_gets_advice(seed):
    plant, op = sopdt(0.6, 4, 0.06, 2), np.repeat(np.random.default_rng(seed).uniform(-5, 5, 12), 100)
    result = tuned(bumps(plant, op, noise=noise(0.05, seed, 1200)).rows(20, 1200))
    assert result["model"]["gain"] == approx(0.6, rel=0.05)
    assert true_ms(plant, result) < 1.8


@pytest.mark.parametrize("mode", ["PI", "PID"])
def test_advice_suits_both_sides_of_a_split_range_with_dynamics_of_their_own(mode):
    heating, cooling = two_lags(1, 60, 14, 6), two_lags(2.2, 60, 3, 1)
    time, parts = np.arange(1500.0), (STAIRS.clip(min=0), STAIRS.clip(max=0))
    pv = sum(
        respond(side.numerator, side.denominator, side.dead_time, time, part)
        for side, part in zip((heating, cooling), parts, strict=True)
    )
    result = tuned(Trend(time, 200 + pv + noise(0.01, rows=1500), STAIRS), mode=mode)
    assert "moves_differ" in result["codes"]
    assert max(true_ms(heating, result), true_ms(cooling, result)) < 2


def test_a_move_that_something_else_spoils_is_left_out_as_its_flag_would():
    trend = bumps(op=STAIRS)
    within = (trend.time > 620) & (trend.time < 900)
    trend = replace(trend, pv=trend.pv + 4 * within * np.sign(np.sin(trend.time / 7)))
    result = tuned(trend)
    flag = re.search(r"--leave-out (\S+)\.", message(result, "segment_left_out"))[1]
    first, last = map(float, flag.split("-"))
    assert 500 < first < 620 and 895 < last < 950
    for found in (result, tuned(trend, leave_out=flag)):
        assert (found["model"]["gain"], found["model"]["dead_time"]) == approx((2, 8), rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_drift_earns_no_richer_model_and_no_local_ones(seed):
    drift = 0.3 * coloured_noise(1500, 300, np.random.default_rng(seed))
    result = tuned(bumps(op=STAIRS, noise=drift + noise(seed=seed, rows=1500)))
    assert result["model"]["kind"] in ("fopdt", "sopdt")
    assert not result["codes"] & {"moves_differ", "segment_left_out", "nonlinear"}


def test_one_step_leaves_more_room_for_the_next_test_than_several():
    one, several = (tuned(trend)["ultimate"] for trend in (bumps(op=steps(ROWS, {0.2: 5})), bumps(PLANT)))
    assert one["gain_interval"][0] < 0.82 * one["gain"]
    assert 0.85 * several["gain"] < several["gain_interval"][0] < 0.92 * several["gain"]


def test_a_steep_curve_does_not_stand_in_for_the_jump_of_a_sticking_valve():
    """The valve is labelled as sticking by those who published the log."""
    assert tuning.tune(real_log("dcs-2411FIC20102-1024-0004.csv", "routine"))["recommended"] is None
