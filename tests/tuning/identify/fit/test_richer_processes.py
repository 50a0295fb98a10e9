"""Processes beyond second order, or not linear, are found where the log shows them, and tuned safely."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from benchmarks.nonlinear import run_nonlinear_test
from benchmarks.nonlinear import true_ms as worst_true_ms
from benchmarks.nonlinear_plants import nonlinear_plants
from service.demo.simulation import coloured_noise, in_auto, simulate, steps
from tests.simulated import (
    BUMPS,
    PLANT,
    ROWS,
    bumps,
    controlled,
    message,
    noise,
    through_valve,
    true_ms,
    tuned,
)
from tests.support import lags
from tuning.logs.trend import Trend
from tuning.models import Controller, Model, fopdt

pytestmark = pytest.mark.slow

STAIRS = steps(900, {0.05: 6, 0.2: 6, 0.35: -12, 0.5: -6, 0.65: -6, 0.8: 12})


def named(result, *names):
    return [result["model"][name] for name in names]


def test_fast_and_slow_modes():
    plant = Model((2 * 0.5 * 200, 2), lags(200, 15, 4), 3)
    result = tuned(bumps(plant), rules=["simc"])
    assert named(result, "gain", "slow_lag", "slow_share") == approx([2, 200, 0.5], rel=0.08)
    assert (result["first_order"]["kind"], result["second_order"]["kind"]) == ("fopdt", "sopdt")
    assert true_ms(plant, result) == approx(1.6, abs=0.08)
    assert result["tunings"]
    assert tuned(bumps(plant), model="sopdt")["model"]["kind"] == "sopdt"


def test_a_recycle():
    """60 % of the output returns after 40 s."""
    keep, feedback = np.exp(-1 / 10), np.zeros(42)
    feedback[[0, 1, 41]] = 1, -keep, -0.6 * (1 - keep)
    op = steps(1200, {0.05: 5, 0.4: -10, 0.75: 5})
    pv = signal.lfilter([0] * 5 + [0.8 * (1 - keep)], feedback, op) + noise(0.03, rows=1200)
    result = tuned(Trend(np.arange(1200.0), pv, op), rules=["cohen_coon"])
    assert named(result, "gain", "recycle_time", "recycle_share", "dead_time") == approx(
        [2, 40, 0.6, 4], rel=0.1
    )
    assert result["tunings"]


def test_a_resonance():
    plant = Model((0.02,), tuple(np.convolve([10, 1, 0], [25, 0.6, 1])), 2)
    result = tuned(bumps(plant, noise=noise(0.01)), rules=["simc"])
    assert named(result, "resonance_period", "resonance_damping") == approx([10 * np.pi, 0.06], rel=0.15)
    assert true_ms(plant, result) < 1.7
    assert result["tunings"]


def test_a_process_that_runs_away():
    plant = Model((1,), tuple(np.convolve([80, -1], [6, 1])), 4)
    result = tuned(controlled(steps(ROWS, {0.1: 2, 0.55: -4}), plant, Controller(3, 120), 0.01))
    assert named(result, "gain", "runaway_time") == approx([-1, 80], rel=0.05)
    assert result["recommended"]["kc"] > 0
    assert not result["codes"] & {"sticking_valve", "ruled_by_stiction"}


@pytest.mark.parametrize(
    ("curve", "steepest"),
    [(lambda op: 20 * np.expm1(op / 20), np.exp(9 / 20)), (lambda op: np.where(op > 0, op, op / 4), 1)],
    ids=["equal percentage", "split range"],
)
def test_advice_covers_the_steepest_part_of_a_valves_curve(curve, steepest):
    result = tuned(through_valve(STAIRS, curve(STAIRS)))
    assert (result["fit"]["grade"], result["fit"]["r_squared"]) == ("fair", approx(1, abs=1e-3))
    assert "nonlinear" in result["codes"]
    assert true_ms(PLANT, result, steepest) == approx(1.6, abs=0.06)


@pytest.mark.parametrize(("dead_time", "e_fold"), [(8, 20), (8, 12), (170, 20)])
def test_each_step_of_an_even_staircase_is_matched_with_its_own_answer(dead_time, e_fold):
    """The gain grows at each step, so a straight model does best with a whole hold of further dead time."""
    op = steps(900, {k / 6: 9 for k in range(1, 6)})
    result = tuned(through_valve(op, e_fold * np.expm1(op / e_fold), fopdt(0.3, 25, dead_time)))
    assert result["model"]["dead_time"] == approx(dead_time, abs=1.5)
    assert not result["codes"] & {"op_before_estimated", "upset"}


def test_an_unseen_move_does_not_stand_in_for_the_first_step_up_an_s_curve():
    op = steps(900, {k / 6: 9 for k in range(1, 6)})
    result = tuned(through_valve(op, 20 * (np.tanh((op - 35) / 18) + np.tanh(35 / 18))))
    assert result["model"]["dead_time"] == approx(PLANT.dead_time, abs=1.5)


def test_a_late_answer_to_a_small_first_step_is_not_taken_for_one_to_the_next():
    op = steps(900, {0.1: 3.5, 0.2: 5.5, 0.3: 5.5, 0.4: 5.5})
    assert tuned(bumps(fopdt(2, 15, 110), op))["model"]["dead_time"] == approx(110, abs=1)


def test_bumps_between_spells_in_automatic_are_covered_on_both_sides():
    """The valve is twice as strong above its usual place as below it."""
    rows, plant, sp = 3000, fopdt(2, 30, 8), np.zeros(3000)
    by_hand = np.full(rows, np.nan)
    by_hand[1400:2000] = steps(600, {0.1: 6, 0.4: -12, 0.7: 6})
    law, asked = in_auto(Controller(0.4, 40), 1, sp, by_hand), []

    def through_the_curve(row, pv):
        asked.append(law(row, pv))
        return max(asked[-1], asked[-1] / 2)

    load = 0.3 * coloured_noise(rows, 200, np.random.default_rng(0))
    trend = simulate(plant, 1, through_the_curve, noise(rows=rows), load=load, sp=sp)
    assert true_ms(plant, tuned(replace(trend, op=45 + np.array(asked)))) < 1.7


def test_derivative_action_after_mere_ramps_gets_a_warning():
    ramps = np.interp(np.arange(ROWS), [70, 170, 300, 500], [0, 8, 8, -8])
    assert "derivative_untested" in tuned(controlled(ramps, size=0.01), mode="PID")["codes"]
    assert "derivative_untested" not in tuned(bumps(), mode="PID")["codes"]


def test_a_titration_curve():
    trend = bumps(op=STAIRS, noise=np.zeros(900))
    result = tuned(replace(trend, pv=7 + np.arcsinh((trend.pv - 60) / 5) + noise(0.01, rows=900)))
    assert result["fit"]["r_squared"] > 0.999
    assert "with PV from" in message(result, "nonlinear")
    assert true_ms(PLANT, result, 1 / 5) < 1.7


def with_slack():
    """A valve with a band of 2, worked out by hand for these moves."""
    return through_valve(STAIRS, steps(900, {0.05: 5, 0.2: 6, 0.35: -10, 0.5: -6, 0.65: -6, 0.8: 10}))


def test_backlash():
    result = tuned(with_slack())
    assert result["model"]["gain"] == approx(2, rel=0.02)
    assert "about 2." in message(result, "sticking_valve")


def test_a_heater_is_never_said_to_stick():
    heater = with_slack()
    heater.reading["columns"]["op"] = "Heater power (%)"
    assert not tuned(heater)["codes"] & {"sticking_valve", "ruled_by_stiction"}


def test_a_rate_limit():
    op, valve = steps(ROWS, {0.1: 3, 0.3: -15, 0.55: 24, 0.8: -12}), [0.0]
    for asked in op[1:]:
        valve.append(valve[-1] + np.clip(asked - valve[-1], -0.5, 0.5))
    result = tuned(through_valve(op, np.array(valve), fopdt(2, 12, 4)))
    assert "about 0.5 a second" in message(result, "rate_limited")
    assert result["model"]["dead_time"] < 4.5
    # A move of 10 takes 20 s, and so is 10 s late on average. The loop must be safe with that.
    assert true_ms(fopdt(2, 12, 4 + 10), result) < 2


def test_the_drawn_model_follows_the_data_as_least_squares_would():
    """With a load that wanders by 5 % of the range, the true process itself sets the mark."""
    load = np.convolve(noise(1, 4, ROWS + 200), np.hanning(201), "valid")
    load *= 1 / load.std()
    trend = bumps(noise=load + noise(0.01))
    assert tuned(trend)["fit"]["rmse"] < 1.2 * load.std()


@pytest.mark.parametrize(
    ("name", "test"),
    [("conical tank", "staircase"), ("column tray", "staircase"), ("melter", "no_baseline"),
     ("bypass", "ramps"), ("oxygen probe", "setpoints"), ("fan", "relay")],
)  # fmt: skip
def test_advice_is_safe_at_every_level_of_a_nonlinear_plant(name, test):
    rng = np.random.default_rng(1)
    plant = next(plant for plant in nonlinear_plants(rng) if plant.name == name)
    trend, levels = run_nonlinear_test(plant, test, rng)
    assert worst_true_ms(plant, levels, Controller.from_dict(tuned(trend)["recommended"])) < 2


def test_plain_processes_stay_plain():
    titles = {tuned(bumps(op=BUMPS, noise=noise(0.2, seed)))["fit"]["title"] for seed in range(4)}
    assert titles == {"first order"}


def test_a_slow_runaway_is_no_integrator():
    plant = Model((1.4,), tuple(np.convolve([1000, -1], [10, 1])), 7)
    sp = steps(2500, {0.12: -0.6, 0.42: 1.2, 0.72: -0.6})
    result = tuned(controlled(sp, plant, Controller(14.3, 400), size=0.015))
    assert result["model"]["runaway_time"] == approx(1000, rel=0.05)
