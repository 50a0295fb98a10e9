"""A simulated operator does as told, on processes whose truth is known."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from service.demo.simulation import in_auto, on_relay, simulate, steps
from tests.simulated import PI, PLANT, bumps, controlled, noise, true_ms, tuned
from tuning.following.guidance import FollowOptions, guidance_for
from tuning.logs.trend import Trend
from tuning.models import fopdt, integrating, two_lags
from tuning.options import TuneOptions


def guidance(trend, **options):
    return guidance_for(trend, TuneOptions(), FollowOptions(**options))[0]


def guided(plant, size=0.05, seed=0, **options):
    """The log of a test that begins with a step of 5, and the instructions on the way."""
    rows, said, op = [], [], 0.0

    def operate(row, pv):
        nonlocal op
        op = 5.0 if row == 30 else op
        if row > 30 and row % 10 == 0:
            said.append(guidance(Trend(*np.transpose(rows)), **options))
            if said[-1]["instruction"] == "enough":
                raise StopIteration
            op = op if said[-1]["step_to"] is None else said[-1]["step_to"] - 45
        rows.append((row, 60 + pv, 45 + op))
        return op

    with suppress(StopIteration):
        simulate(plant, 1, operate, noise(size, seed, 1500))
    return Trend(*np.transpose(rows)), said


@pytest.mark.slow
@pytest.mark.parametrize("plant", [PLANT, two_lags(-1, 40, 10, 4), integrating(0.02, 0, 6), fopdt(3, 600, 5)])
def test_an_operator_who_does_as_told_gets_tight_and_safe_settings(plant):
    trend, said = guided(plant)
    assert {one["instruction"] for one in said[:-1]} == {"hold", "step_back"}
    assert next(one["step_to"] for one in said if one["step_to"]) == 40
    assert trend.time[-1] < 350
    assert 1.45 < true_ms(plant, tuned(trend)) < 1.75


@pytest.mark.slow
def test_stopping_early_leaves_the_intervals_true():
    """Ku of 2·exp(−8s)/(30s + 1) is 3.271, where 8ω + atan(30ω) = π."""
    results = [tuned(guided(PLANT, 0.4, seed)[0]) for seed in range(5)]
    assert all(low < 3.271 < high for low, high in (one["ultimate"]["gain_interval"] for one in results))


@pytest.mark.slow
def test_pv_is_turned_before_its_limit():
    trend, said = guided(integrating(0.01, 0, 10), max_pv_move=2.5)
    assert abs(trend.pv - 60).max() < 2.5
    assert any("limit" in one["message"] for one in said)


def test_one_step_is_never_enough_however_clean():
    found = guidance(bumps(op=steps(700, {0.1: 5})))
    assert (found["instruction"], found["step_to"], found["model"]["gain"]) == (
        "step_back",
        40,
        approx(2, 0.01),
    )


def test_a_heater_that_starts_from_nothing_is_not_sent_below_it():
    trend = bumps(op=steps(700, {0.1: 30}))
    assert guidance(replace(trend, op=trend.op - 45))["step_to"] == 0


def test_before_any_step_it_says_what_to_step():
    assert "step OP" in guidance(bumps(op=np.zeros(100)))["message"]
    found = guidance(controlled(np.zeros(300)))
    assert (found["instruction"], "Step the setpoint" in found["message"]) == ("wait", True)


@pytest.mark.parametrize("logs_mode", [True, False])
def test_a_step_in_manual_is_found_after_long_control_and_an_older_test(logs_mode):
    manual = np.r_[np.zeros(50), np.full(100, 3), np.full(800, np.nan), np.zeros(40), np.full(10, 5)]
    trend = simulate(PLANT, 1, in_auto(PI, 1, np.zeros(1000), manual), noise(rows=1000), sp=np.zeros(1000))
    found = guidance(replace(trend, auto=1.0 * np.isnan(manual) if logs_mode else None))
    assert (found["instruction"], found["moves"], len(found["trend"]["time"])) == ("hold", 1, 40)


def test_setpoint_steps_are_followed_too():
    trend = controlled(steps(700, {0.1: 4, 0.4: -8}))
    assert [guidance(trend.rows(0, rows))["step_to"] for rows in (95, 270)] == [None, 56]
    assert guidance(trend)["instruction"] == "enough"


def test_a_relay_is_left_to_cycle_until_that_is_enough():
    trend = simulate(PLANT, 1, on_relay(5, -5, 0.3, 30), noise())
    assert guidance(trend)["instruction"] == "enough"
    assert {guidance(trend.rows(0, rows))["instruction"] for rows in (75, 100)} <= {"hold", "enough"}


def test_a_test_that_is_lost_in_noise_ends_and_says_why():
    found = guidance(
        bumps(op=steps(1400, {k / 7: (-1) ** k for k in range(1, 7)}), noise=noise(1, rows=1400))
    )
    assert (found["instruction"], "larger steps" in found["message"]) == ("enough", True)


@pytest.mark.parametrize("rows", [490, 570, 650])
def test_a_free_valve_is_not_blamed_wherever_a_clean_setpoint_test_is_cut_off(rows):
    assert tuned(controlled(steps(700, {0.1: 4, 0.4: -8})).rows(0, rows))["warnings"] == []
