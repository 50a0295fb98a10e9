"""Against closed forms, and a plain simulation with small steps."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import signal

from tests.support import lags
from tuning import LoopwrightError, on_off

pytestmark = pytest.mark.slow


@settings(max_examples=15)
@given(
    gain=st.sampled_from([-3.0, 0.4]),
    lag=st.floats(0.5, 2000),
    ratio=st.floats(0.005, 5),
    rest=st.floats(5, 95),
    share=st.integers(0, 9).map(lambda tenths: tenths / 10),
)
def test_one_lag(gain, lag, ratio, rest, share):
    """After a switch PV runs on for the dead time towards the old level's end, and then turns."""
    up, down = sorted((gain * (100 - rest), -gain * rest), reverse=True)
    band, left = share * min(up, -down), math.exp(-ratio)
    top, bottom = up + (band - up) * left, down - (band + down) * left
    rising, falling = (
        lag * math.log((up - bottom) / (up - top)),
        lag * math.log((top - down) / (bottom - down)),
    )
    period = rising + falling
    cycle = on_off({"gain": gain, "lags": [lag], "dead_time": ratio * lag}, 0, 100, rest, band)
    assert (cycle["amplitude"], cycle["period"]) == approx(((top - bottom) / 2, period), rel=1e-6)
    assert cycle["duty"] == approx((rising if gain > 0 else falling) / period)
    assert cycle["offset"] == approx((up * rising + down * falling) / period, abs=1e-6 * up)
    assert cycle["switches_per_hour"] == approx(7200 / period)


def test_an_integrator_and_a_pure_delay():
    cycle = on_off("0.5 exp(-10s)/s", 0, 2, 0.5, 1)  # it rises by 0.75 and falls by 0.25 a second
    assert [cycle[name] for name in ("amplitude", "period", "duty", "offset")] == approx([6, 64, 0.25, 2.5])
    cycle = on_off("2 exp(-5s)", 0, 100, 30, 1)
    assert (cycle["amplitude"], cycle["period"], cycle["time_proportioning"]) == (
        approx(100),
        approx(10),
        None,
    )


@pytest.mark.parametrize(
    ("top", "bottom", "dead_time", "band"),
    [
        ([1], lags(1, 1, 1), 0, 0),
        ([-2, 1], lags(6, 1), 0.5, 0.05),
        ([1], [4, 1, 0], 0.3, 0.1),
        ([1], [5, -1], 1, 0.02),
        ([30, 1], lags(60, 2), 1, 0.01),
    ],
)
def test_richer_processes(top, bottom, dead_time, band):
    step = 0.004
    a, b, c, _, _ = signal.cont2discrete(signal.tf2ss(top, bottom), step)
    state, relay, pv = np.zeros(len(a)), [1.0] * (round(dead_time / step) + 1), []
    for k in range(50_000):
        pv.append(now := c[0] @ state)
        relay.append(-0.6 if now > max(band, 1e-3 * (k < 500)) else 1.0 if now < -band else relay[-1])
        state = a @ state + b[:, 0] * relay[k + 1]
    *_, before, last = np.flatnonzero(np.diff(relay) > 0)
    cycle = on_off({"numerator": top, "denominator": bottom, "dead_time": dead_time}, -0.6, 1, 0, band)
    assert (cycle["amplitude"], cycle["period"]) == approx(
        (np.ptp(pv[-3 * (last - before) :]) / 2, step * (last - before)), rel=0.015
    )


def test_the_hysteresis_for_a_limit_on_switching():
    """With no dead time the period is 4τ·artanh(h/Kd)."""
    cycle = on_off("2/(300s+1)", 0, 100, 50, max_switches=12)
    assert (cycle["hysteresis"], cycle["switches_per_hour"]) == approx((100 * math.tanh(600 / 1200), 12))
    assert (
        on_off("exp(-500s)/(300s+1)", 0, 100, 50, 2, max_switches=12)["for_max_switches"]["hysteresis"] == 0
    )


def test_the_cycle_time_of_a_pulsed_output():
    """At half duty the ripple is Kd·tanh(T/4τ), which is 0.5 at a cycle of 6 s."""
    pulsed = on_off("2 exp(-20s)/(300s+1)", 0, 100, 30, 1, max_ripple=0.5)["time_proportioning"]
    assert (pulsed["cycle_time"], pulsed["ripple"]) == approx((6, 100 * math.tanh(6 / 1200)))
    spared = on_off("2 exp(-20s)/(300s+1)", 0, 100, 30, 1, max_ripple=0.5, max_switches=120)
    assert (spared["time_proportioning"]["cycle_time"], spared["warnings"][0]["code"]) == (
        60,
        "ripple_too_large",
    )


@pytest.mark.parametrize(
    ("model", "rest", "band", "code"),
    [
        ("exp(-s)/(9s+1)", 100, 1, "setpoint_out_of_reach"),
        ("exp(-s)/(9s+1)", 96, 4, "setpoint_out_of_reach"),
        ("1/(9s+1)", 50, 0, "relay_chatters"),
        ("exp(-9s)/(10s-1)", 50, 1, "runs_away"),
        ("exp(-s)/(9s+1)", 50, None, "invalid_option"),
    ],
)
def test_refusals(model, rest, band, code):
    with pytest.raises(LoopwrightError) as refusal:
        on_off(model, 0, 100, rest, band)
    assert refusal.value.code == code
