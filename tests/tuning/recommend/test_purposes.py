import math
from dataclasses import replace

import control
import numpy as np
import pytest
from pytest import approx

from tests.simulated import BUMPS, ROWS, bumps, steps, tuned
from tests.support import lags
from tuning import LoopwrightError, tune_model
from tuning.models import fopdt, integrating
from tuning.presenting.view import presented

TANK = {"numerator": [0.01], "denominator": [1, 0], "dead_time": 3}
LAGS = {"numerator": [2], "denominator": list(lags(50, 10)), "dead_time": 3}


def best_for(model, **options):
    return tune_model(model, rules=[], **options)["recommended"]


def overshoot_of(model, tuning):
    s = control.tf("s")
    process = control.tf(model["numerator"], model["denominator"]) * control.tf(*control.pade(3, 4))
    reset, td = 1 / (tuning["ti"] * s), tuning["td"] or 0
    feedback = tuning["kc"] * (1 + reset + td * s / (1 + td * s / tuning["n"]))
    closed = tuning["kc"] * (tuning["setpoint_weight"] + reset) * control.feedback(process, feedback)
    return control.step_response(control.minreal(closed, verbose=False), np.arange(600.0)).outputs.max() - 1


@pytest.mark.parametrize("mode", ["PI", "PID"])
@pytest.mark.parametrize("preset", ["ideal", "niagara"], ids=["with a weight", "without"])
@pytest.mark.parametrize("model", [TANK, LAGS], ids=["tank", "lags"])
def test_following_the_setpoint_has_no_overshoot(model, preset, mode):
    best = best_for(model, purpose="follow_setpoint", preset=preset, mode=mode)
    assert overshoot_of(model, best) < 0.013
    assert best["setpoint"]["rise_time"] < 60
    assert best["ms"] <= 1.6


def test_gentle_sets_limits_that_can_still_be_overridden():
    assert best_for(LAGS, purpose="gentle")["ms"] == approx(1.3, abs=0.01)
    assert best_for(LAGS, purpose="gentle", max_ms=1.6)["ms"] == approx(1.6, abs=0.01)


def test_averaging_is_the_critically_damped_tuning_that_just_holds_the_level():
    """Without dead time the peak is 2/e of upset/Kc, at Ti = 4/(Kc·rate)."""
    result = tune_model(TANK, purpose="average_level", flow_upset=20, level_deviation=15, rules=[])
    best, level = result["recommended"], result["level"]
    assert best["kc"] == approx(2 / math.e * 20 / 15, rel=0.03)
    assert best["ti"] == approx(4 / (best["kc"] * 0.01), rel=0.01)
    assert 14.9 < level["averaging"]["upset_peak"] <= 15
    assert level["tight"]["kc"] > 10 * best["kc"]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"flow_upset": 20, "level_deviation": 0.1}, "--level-deviation or --max-ms"),
        ({"flow_upset": 200, "level_deviation": 15, "op_span": 100}, "beyond OP's span"),
        ({}, "needs --flow-upset"),
    ],
)
def test_a_level_that_cannot_be_averaged_says_why(options, named):
    with pytest.raises(LoopwrightError, match=named):
        tune_model(TANK, purpose="average_level", **options)


def test_a_level_gets_both_from_the_log_and_the_ranges():
    trend = bumps(integrating(0.005, 4))
    result = tuned(trend, pv_span=100)
    usual = np.median(trend.pv)
    assert result["recommended"]["rule"] == "optimum"
    assert result["basis"]["level_deviation"] == approx(min(usual, 100 - usual) / 2)
    assert result["basis"]["flow_upset"] == 10
    assert "inferred from the log" in result["level"]["averaging"]["reason"]
    assert tuned(trend, loop_kind="position")["level"] is None


def test_a_heater_warms_up_no_faster_than_full_power_allows():
    """At full power PV is 20 + 200·(1 − exp(−(t − 4)/120)), which is the earliest that it can arrive."""
    trend = bumps(fopdt(2, 120, 4), steps(ROWS, {0.05: 40}))
    trend = replace(trend, op=trend.op - trend.op[0], pv=trend.pv - trend.pv[:20].mean() + 20)
    warm = tuned(trend, curves=True)["warm_up"]
    assert (warm["start"], warm["setpoint"]) == approx((20, 99), abs=1)
    earliest = 4 - 120 * math.log(1 - 0.98 * 79 / 200)
    assert earliest < warm["arrival_time"] < 1.6 * earliest
    assert (min(warm["curve"]["op"]) >= -1e-6, max(warm["curve"]["op"])) == (True, 100)
    clamping = tuned(trend, preset="simple_pid")["warm_up"]
    assert clamping["overshoot"] > warm["overshoot"] + 1
    # Programs that state the kind of loop still get it, but people are not shown it for a jacket.
    jacket = tuned(bumps(op=BUMPS), loop_kind="temperature")
    assert jacket["warm_up"]
    assert presented(jacket, {"loop_kind": "temperature"}).warm_up is None
