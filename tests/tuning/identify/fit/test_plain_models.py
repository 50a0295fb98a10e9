"""`first_order` and `second_order` are the least-squares fits that one would make by hand."""

import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from service.demo.simulation import coloured_noise, steps
from tests.simulated import ROWS, bumps, noise, tuned
from tests.support import lags, real_log, respond
from tuning.models import Model, fopdt, sopdt
from tuning.presenting.wording import findings_of

pytestmark = pytest.mark.slow

FAST_AND_SLOW = Model((2 * 0.5 * 200, 2), lags(200, 15, 4), 3)


def by_curve_fit(trend, denominator, start):
    """Gain, dead time and the denominator's own parameters, by scipy; and R²."""

    def pv(time, level, gain, dead_time, *terms):
        return level + respond([gain], denominator(*terms), dead_time, time, trend.op - trend.op[0])

    found = optimize.curve_fit(pv, trend.time, trend.pv, [60, *start], diff_step=1e-3, bounds=(0, np.inf))[0]
    return found[1:], 1 - np.var(trend.pv - pv(trend.time, *found)) / np.var(trend.pv)


def test_beside_a_richer_model_they_are_what_scipy_finds():
    trend = bumps(FAST_AND_SLOW)
    result = tuned(trend)
    assert "slow mode" in result["fit"]["title"]
    (gain, dead_time, lag), r_squared = by_curve_fit(trend, lambda lag: [lag, 1], [1.5, 3, 40])
    first = result["first_order"]
    assert (first["gain"], first["time_constant"], first["r_squared"]) == approx((gain, lag, r_squared), 0.01)
    assert first["dead_time"] == approx(dead_time, abs=0.3)
    assert result["second_order"]["r_squared"] >= first["r_squared"] - 1e-4


def test_second_order_of_three_lags_is_what_scipy_finds():
    trend = bumps(Model((2,), lags(25, 12, 8), 4))
    (gain, dead_time, lag, damping), _ = by_curve_fit(
        trend, lambda t, z: [t * t, 2 * z * t, 1], [2, 8, 20, 1]
    )
    second = tuned(trend)["second_order"]
    found = [second[name] for name in ("gain", "dead_time", "time_constant", "damping")]
    assert found == approx([gain, dead_time, lag, damping], rel=0.01)


def test_forcing_first_order_gives_that_same_model():
    trend = bumps(FAST_AND_SLOW)
    first, forced = tuned(trend)["first_order"], tuned(trend, model="fopdt")
    assert forced["model"] == {name: first[name] for name in forced["model"]}
    assert forced["fit"]["r_squared"] == first["r_squared"]


def test_it_is_said_where_first_order_does_not_describe_the_log():
    result = tuned(bumps(sopdt(2, 10, 0.15, 3)))
    assert (result["first_order"]["describes_log"], result["second_order"]["describes_log"]) == (False, True)
    assert "does not describe" in dict(findings_of(result))["First-order fit"]
    assert tuned(bumps(noise=noise(2)))["first_order"]["describes_log"]  # noise is no fault of the model


def test_each_has_its_curve():
    result = tuned(bumps(FAST_AND_SLOW), curves=True)
    for name in ("first_order", "second_order"):
        errors = np.subtract(result["trend"]["pv"], result["trend"][name])
        assert errors.std() == approx(result[name]["rmse"], rel=0.01)


def test_their_intervals_hold_in_heavy_drift():
    held = []
    for seed in range(6):
        drift = 1.5 * coloured_noise(ROWS, 150, np.random.default_rng(seed))
        intervals = tuned(bumps(fopdt(2, 30, 8), noise=drift + noise(seed=seed)))["first_order"]["intervals"]
        truth = {"gain": 2, "time_constant": 30, "dead_time": 8}
        held += [intervals[name][0] <= value <= intervals[name][1] for name, value in truth.items()]
    assert np.mean(held) > 0.85


@pytest.mark.parametrize("seed", range(4))
def test_a_step_just_after_the_log_begins_keeps_its_sign_and_gain(seed):
    """An unsettled start has the same shape as the response, and could stand in for it."""
    drift = 0.06 * coloured_noise(1000, 100, np.random.default_rng(seed))
    result = tuned(bumps(fopdt(2, 180, 1), steps(1000, {0.003: 3}), noise=drift + noise(0.01, seed, 1000)))
    assert (result["model"]["gain"], result["first_order"]["gain"]) == approx((2, 2), rel=0.08)
    assert result["recommended"]["kc"] > 0


def test_the_result_does_not_depend_on_what_freed_memory_holds():
    options = "pv='3', op='9', sp='2', sample_time=1, op_before=0, rules=[]"
    program = f"import json, sys, tuning; print(json.dumps(tuning.tune(sys.argv[1], {options})))"
    call = [sys.executable, "-c", program, real_log("tec-p600.csv")]
    outputs = {
        subprocess.check_output(call, env=os.environ | {"MALLOC_PERTURB_": fill})
        for fill in ("0", "128", "191")
    }
    assert len(outputs) == 1
