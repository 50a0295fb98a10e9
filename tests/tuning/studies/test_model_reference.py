"""Against direct synthesis: C = M / (G·(1 − M)) gives the reference M exactly."""

import pytest
from pytest import approx

from tests.support import brute_force_ms
from tuning import LoopwrightError, model_reference


@pytest.mark.parametrize(("gain", "lag", "wanted"), [(2, 30, 10), (-0.1, 500, 2000), (40, 0.2, 0.03)])
def test_one_lag_is_followed_exactly(gain, lag, wanted):
    design = model_reference({"gain": gain, "lags": [lag]}, response_time=wanted, setpoint_steps=2)
    found = design["controller"]
    assert (found["kc"], found["ti"]) == approx((lag / (gain * wanted), lag), rel=0.01)
    assert (found["mismatch"] < 0.005, design["binding"], design["warnings"]) == (True, [], [])


def test_dead_time_gives_nearly_the_lambda_rule():
    found = model_reference("2 exp(-5s)/(30s+1)", "exp(-5s)/(40s+1)")["controller"]
    assert (found["kc"], found["ti"]) == approx((30 / (2 * 45), 30), rel=0.02)


def test_an_integrator_keeps_its_reset_and_weights_the_setpoint():
    """With a weight of 0, K/s under PI closes to 1/(Ti/(K·Kc)·s² + Ti·s + 1)."""
    found = model_reference("0.02/s", "1/(20s+1)^2")["controller"]
    assert [found[name] for name in ("kc", "ti", "setpoint_weight")] == approx([5, 40, 0], rel=0.03, abs=0.02)


def test_limits_hold_it_back_and_say_so():
    bold = model_reference("2 exp(-5s)/(30s+1)", response_time=1, max_ms=1.4)
    found = bold["controller"]
    assert brute_force_ms([2], [30, 1], 5, found["kc"], found["ti"], None) == approx(1.4, rel=0.005)
    assert (bold["binding"], bold["warnings"][0]["code"]) == (["ms"], "reference_not_met")
    # For a slow loop, jitter is nearly Kc times the noise over OP's span.
    quiet = model_reference("2 exp(-5s)/(30s+1)", response_time=5, noise=2, sample_time=0.1, max_jitter=1)
    assert (quiet["binding"], quiet["controller"]["kc"]) == (["jitter"], approx(0.5, rel=0.02))


@pytest.mark.parametrize(("drift", "pays"), [(4, True), (0.3, True), (1.1, False)])
def test_adaptation_finds_the_gain_that_undoes_the_drift(drift, pays):
    design = model_reference("2 exp(-5s)/(30s+1)", response_time=6, gain_drift=drift)
    fixed, scheduled, adaptive = design["adaptation"]["cases"]
    assert [case["kc"][-1] for case in (scheduled, adaptive)] == approx(
        [design["controller"]["kc"] / drift] * 2, rel=0.04
    )
    assert (design["adaptation"]["pays"], fixed["final_ms"] is None) == (pays, drift == 4)


@pytest.mark.parametrize(
    ("reference", "code"),
    [("1/(2s+1)", "reference_too_fast"), ("2/(20s+1)", "invalid_reference"), (None, "invalid_option")],
)
def test_refusals(reference, code):
    with pytest.raises(LoopwrightError) as refusal:
        model_reference("2 exp(-5s)/(30s+1)", reference)
    assert refusal.value.code == code
