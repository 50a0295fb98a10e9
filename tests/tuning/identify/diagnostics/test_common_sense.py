"""What must hold before any advice, and refusals that name the true cause."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from service.demo.simulation import coloured_noise, in_auto, on_relay, simulate, steps
from tests.simulated import PI, PLANT, ROWS, bumps, gain_and_residence, message, noise, tuned
from tuning.logs.trend import Trend
from tuning.models import Controller, fopdt, two_lags

pytestmark = pytest.mark.slow


def test_a_second_pulse_is_not_explained_by_the_first():
    op = steps(ROWS, {0.002: 50, 0.1: -50, 0.5: 50, 0.6: -50})
    result = tuned(bumps(two_lags(4, 90, 10, 6), op, noise=noise(0.5)))
    assert gain_and_residence(result) == approx((4, 106), rel=0.03)


def test_a_dead_time_longer_than_a_hold_is_still_found():
    op = steps(ROWS, {0.1: 5, 0.15: -10, 0.25: 10, 0.32: -5})
    assert tuned(bumps(fopdt(2, 10, 90), op))["model"]["dead_time"] == approx(90, rel=0.02)


def test_an_answer_after_most_of_the_log_is_no_proof():
    result = tuned(bumps(fopdt(2, 20, 450), steps(ROWS, {0.05: 5})))
    assert "late_response" in result["codes"]
    assert (result["fit"]["grade"], result["recommended"], result["tunings"]) == ("poor", None, [])


@pytest.mark.parametrize("seed", range(2))
def test_a_thermostat_under_heavy_loads_gets_no_advice(seed):
    load = 3 * coloured_noise(1000, 120, np.random.default_rng(seed))
    result = tuned(simulate(two_lags(2, 60, 20, 5), 1, on_relay(8, -8, 0.3, 0), noise(rows=1000), load=load))
    assert result["recommended"] is None
    assert result["warnings"][0]["code"] in ("poor_fit", "sign_conflict")  # both blame the loads


def test_a_controller_that_mostly_rests_at_its_limit_is_no_test():
    surges = -25.0 * (np.arange(2000) % 500 > 400)
    sp = np.full(2000, -5.0)
    trend = simulate(PLANT, 1, in_auto(PI, 1, sp), noise(rows=2000), load=44 + surges, sp=sp).rows(300, 2000)
    assert np.mean(trend.op == 0) > 0.5
    assert tuned(trend)["codes"] == {"no_setpoint_move"}


@pytest.mark.parametrize("period", [170, 290, 410])
def test_a_swinging_load_that_saturates_op_is_no_sticking_valve(period):
    load, sp = 40 + 12 * np.sin(2 * np.pi * np.arange(2500) / period), np.zeros(2500)
    trend = simulate(two_lags(2, 30, 5, 8), 1, in_auto(PI, 1, sp), noise(0.1, rows=2500), load=load, sp=sp)
    assert tuned(trend.rows(400, 2500))["codes"] == {"no_setpoint_move"}


def test_a_refusal_does_not_claim_to_know_the_mode():
    upsets = 2 * coloured_noise(2000, 200, np.random.default_rng(0)) + noise(rows=2000)
    result = tuned(simulate(PLANT, 1, in_auto(PI, 1, np.zeros(2000)), upsets))
    assert "automatic" not in message(result, "no_setpoint_move")


def test_a_log_that_shows_the_gain_being_raised_is_an_ultimate_gain_test():
    """2·exp(−s)/(5s + 1) cycles at 4.251; holding OP supplies the last half step of dead time."""
    gains = np.where(np.arange(2000) < 400, 3.2, 4.251)
    load = steps(2000, {0: 2, 0.01: -2, 0.2: 2, 0.21: -2})
    trend = simulate(
        fopdt(2, 5, 0.98), 0.04, lambda row, pv: -gains[row] * pv, noise(0.002, rows=2000), load=load
    )
    assert tuned(trend)["ultimate"]["gain"] == approx(4.251, rel=0.03)


def test_a_declared_ultimate_test_needs_its_cycle():
    trend = simulate(PLANT, 1, in_auto(Controller(0.5), 1, np.zeros(ROWS)), noise())
    assert tuned(trend, test="ultimate")["codes"] == {"no_steady_cycle"}


def test_residuals_far_above_the_noise_are_a_finding():
    load = signal.lfilter([0.05], [1, -0.95], coloured_noise(ROWS, 40, np.random.default_rng(2)))
    result = tuned(bumps(noise=noise(0.005) + load))
    assert "unexplained" in result["codes"]
    assert result["fit"]["grade"] == "fair"


def test_residuals_far_below_the_noise_are_a_finding():
    """The column taken for OP is only the next row's PV, rescaled."""
    pv = bumps(noise=noise(0.3)).pv
    result = tuned(Trend(np.arange(ROWS - 1.0), pv[:-1], 2 * pv[1:] - 70))
    assert "too_close" in result["codes"]
    assert result["recommended"] is None


@pytest.mark.parametrize(("start", "move", "top"), [(92, 6, 100), (3, -2, 100), (0.2, 0.7, 1)])
def test_the_next_test_stays_within_op_and_twice_this_move(start, move, top):
    trend = bumps(op=steps(ROWS, {0.3: 5}), noise=noise(2.5))
    said = message(tuned(replace(trend, op=start + move * (trend.op - 45) / 5)), "noisy")
    low, high = map(float, re.search(r"between (\S+) and (\S+),", said).groups())
    assert 0 <= low < high <= top
    assert abs(move) < high - low <= 2 * abs(move)
