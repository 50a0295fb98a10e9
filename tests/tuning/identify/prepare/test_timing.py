"""Logs whose OP or PV is not timed as it seems, and OPs that depend on the clock and not on PV."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from service.demo.simulation import on_relay, simulate, steps
from tests.simulated import (
    BUMPS,
    PLANT,
    ROWS,
    bumps,
    gain_and_residence,
    message,
    noise,
    through_valve,
    tuned,
)
from tuning.logs.trend import Trend
from tuning.models import fopdt, two_lags

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("skew", [12, 20, 35])
@pytest.mark.parametrize("gain", [2, -2])
def test_pv_that_moves_before_op_is_declined_for_that_reason(skew, gain):
    trend = bumps(fopdt(gain, 15, 4))
    result = tuned(replace(trend, op=np.pad(trend.op, (skew, 0), "edge")[:ROWS]))
    assert (result["warnings"][0]["code"], result["recommended"]) == ("pv_leads_op", None)


def test_a_late_answer_to_the_move_before_is_no_lead():
    result = tuned(bumps(fopdt(2, 5, 90), steps(ROWS, {0.15: 5, 0.3: -10, 0.45: 10, 0.6: -10})))
    assert result["model"]["dead_time"] == approx(90, rel=0.02)


@pytest.mark.parametrize("hold", [6, 15])
def test_an_analysers_hold_counts_as_half_of_it_in_dead_time(hold):
    trend = bumps(two_lags(2, 50, 15, 20), steps(1000, {0.1: 5, 0.37: -10, 0.67: 5}))
    result = tuned(replace(trend, pv=trend.pv[np.arange(1000) // hold * hold]))
    assert gain_and_residence(result) == approx((2, 85 + hold / 2), rel=0.015)
    assert f"every {hold} s" in message(result, "pv_held")
    assert not result["codes"] & {"compressed", "spikes", "pv_frozen"}


def test_a_coarse_sensor_is_no_analyser():
    trend = bumps(fopdt(2, 120, 10), noise=np.zeros(ROWS))
    assert "pv_held" not in tuned(replace(trend, pv=(2 * trend.pv).round() / 2))["codes"]


def drawn_as_ramps(op, rows):
    corners = np.flatnonzero(np.diff(op)) + 1
    stored = np.unique([0, *(corners - rows), *corners, len(op) - 1])
    return np.interp(np.arange(len(op)), stored, op[stored]).round(3)


@pytest.mark.parametrize("rows", [10, 25, 60])
def test_steps_that_an_export_drew_as_ramps_are_fitted_as_steps(rows):
    result = tuned(through_valve(drawn_as_ramps(BUMPS, rows), BUMPS))
    assert "op_interpolated" in result["codes"]
    assert (result["fit"]["title"], result["model"]["dead_time"]) == ("first order", approx(8, abs=0.5))


def test_true_ramps_stay_ramps():
    result = tuned(bumps(op=drawn_as_ramps(BUMPS, 40)))
    assert "op_interpolated" not in result["codes"]
    assert result["model"]["dead_time"] == approx(8, abs=0.5)


@pytest.mark.parametrize("lag", [3, 10, 25])
def test_a_square_wave_by_the_clock_is_no_relay(lag):
    op = np.where(np.arange(ROWS) < 30, 0, 10.0 * (np.arange(ROWS) % 60 >= 30))
    result = tuned(bumps(fopdt(2, lag, 2), op, noise=noise(0.1)))
    assert (result["test"]["kind"], result["model"]["gain"]) == ("multi_step", approx(2, rel=0.03))


@pytest.mark.parametrize("size", [0, 0.05, 0.3])
def test_a_relay_is_one_however_regular(size):
    assert tuned(simulate(PLANT, 1, on_relay(5, -5, 1, 30), noise(size)))["test"]["kind"] == "relay"


def test_a_controller_is_seen_though_it_acts_on_a_noisier_pv_than_was_logged():
    sp, rng, integral = steps(3000, {0.1: 6, 0.4: -10, 0.7: 4}), np.random.default_rng(0), [0.0]

    def law(row, pv):
        error = sp[row] - pv - 0.15 * rng.standard_normal()
        integral[0] += error / 150
        return 0.8 * (error + integral[0])

    trend = simulate(fopdt(2, 150, 30), 1, law, noise(0.005, rows=3000), sp=sp)
    assert tuned(trend)["test"]["kind"] == "closed_loop"


def test_a_range_in_which_op_does_nothing_is_named_and_left_out_of_the_gain():
    op = steps(900, {0.05: 20, 0.2: -12, 0.35: -16, 0.5: -8, 0.65: 22, 0.8: 10})
    result = tuned(through_valve(op, (op + 4).clip(min=0) - 4))
    assert result["model"]["gain"] == approx(2, rel=0.05)
    assert "from 29 to 41" in message(result, "dead_range")


def test_a_contact_is_never_told_to_step_by_a_fraction():
    op = 1.0 * (np.arange(ROWS) > 400)
    pv = signal.lfilter([0] * 9 + [0.1], [1, -0.9995], op) + noise(3)
    said = " ".join(warning["message"] for warning in tuned(Trend(np.arange(700.0), pv, op))["warnings"])
    assert "hold OP on, and then off" in said
    assert "step OP between" not in said


def test_a_slow_process_is_not_told_to_log_faster():
    result = tuned(bumps(fopdt(2, 160, 0), steps(1200, {0.05: 5, 0.55: -5})))
    assert "faster" not in " ".join(warning["message"] for warning in result["warnings"])


def test_a_moments_rest_in_a_long_log_is_no_frozen_sensor():
    trend = bumps(fopdt(2, 300, 80), steps(7000, {0.1: 5, 0.4: -10, 0.7: 5}))
    trend.pv[3500:3508] = trend.pv[3500]
    assert "pv_frozen" not in tuned(trend)["codes"]
    trend.pv[3500:3600] = trend.pv[3500]
    assert "pv_frozen" in tuned(trend)["codes"]
