import control
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import signal

from tests.simulated import BUMPS, ROWS, bumps, message, noise, tuned
from tests.support import lags
from tuning import LoopwrightError, tune_model
from tuning.models import two_lags

pytestmark = pytest.mark.slow

LAGGING = {"numerator": [2], "denominator": list(lags(200, 20)), "dead_time": 2}
NOISY = {"noise": 0.3, "op_span": 100, "scan_time": 0.5, "rules": []}


def simulated_jitter(model, tuning, sigma=0.3, scan=0.5):
    """Of a span of 100, for the loop as python-control samples it, with backward differences."""
    s = control.tf("s")
    process = control.tf(model["numerator"], model["denominator"])
    process = control.c2d(process, scan) * control.tf([1], [1] + [0] * round(model["dead_time"] / scan), scan)
    td = tuning["td"] or 0
    law = tuning["kc"] * (1 + 1 / (tuning["ti"] * s) + td * s / (1 + td / tuning["n"] * s))
    law = control.c2d(law / (1 + (tuning["pv_filter"] or 0) * s), scan, "backward_diff")
    z = np.exp(1j * np.linspace(1e-5, np.pi - 1e-5, 20_000))
    return sigma * np.sqrt(np.mean(abs(law(z) / (1 + law(z) * process(z))) ** 2)) / 100


@pytest.mark.parametrize("mode", ["PI", "PID"])
def test_jitter_is_kept_to_two_percent_and_named(mode):
    best = tune_model(LAGGING, mode=mode, **NOISY | {"noise": 1})["recommended"]
    assert best["jitter"] == approx(0.02, rel=0.01)
    assert 0.018 < simulated_jitter(LAGGING, best, 1) < 0.0203
    assert "jitter" in best["binding"]
    assert "held back by jitter" in best["reason"]
    assert best["pv_filter"] is None


def test_the_limit_is_a_percentage_or_a_fraction_and_noise_gain_overrides_it():
    def jitter(**limits):
        return tune_model(LAGGING, mode="PID", **NOISY, **limits)["recommended"]["jitter"]

    assert [jitter(max_jitter=limit) for limit in (0.5, 0.005, 5)] == approx([0.005, 0.005, 0.05], rel=0.01)
    assert jitter(max_jitter=0.5, max_noise_gain=1e9) > 0.2


def test_choosing_the_derivative_filter_beats_a_fixed_one():
    free, fixed = (
        tune_model(LAGGING, mode="PID", **NOISY, derivative_filter=n)["recommended"] for n in (None, 10)
    )
    assert free["n"] < 5
    assert {"name": "Filter N", "value": free["n"], "unit": ""} in free["settings"]["fields"]
    assert free["load"]["iae"] < 0.8 * fixed["load"]["iae"]


def test_pi_is_named_where_derivative_action_buys_little():
    single_lag = {"numerator": [2], "denominator": [200, 1], "dead_time": 2}
    pi, pid = (tune_model(single_lag, mode=mode, **NOISY)["recommended"] for mode in ("PI", "PID"))
    assert "PI is the better choice" in pid["note"]
    assert pid["load"]["iae"] <= 1.02 * pi["load"]["iae"]
    assert tune_model(LAGGING, mode="PID", rules=[])["recommended"]["note"] is None


def test_a_stated_filter_is_part_of_the_loop_and_of_every_rule():
    result = tune_model(LAGGING, **NOISY | {"rules": "simc", "present": "1,100"}, pv_filter=10)
    best, s = result["recommended"], 1j * np.geomspace(1e-4, 10, 5000)
    loop = best["kc"] * (1 + 1 / (best["ti"] * s)) * 2 * np.exp(-2.25 * s) / np.polyval(lags(200, 20, 10), s)
    assert best["ms"] == approx(1 / abs(1 + loop).min(), rel=1e-3)
    assert [t["pv_filter"] for t in (best, *result["tunings"], result["present"])] == [10, 10, 10, None]
    assert "filter of 10 s" in " ".join(best["settings"]["notes"])


def test_a_filter_is_designed_only_where_it_pays():
    plain, filtered = (
        tune_model(LAGGING, mode="PID", **NOISY, pv_filter=choice)["recommended"] for choice in (None, "auto")
    )
    assert filtered["pv_filter"] > 0
    assert filtered["load"]["iae"] < 0.8 * plain["load"]["iae"]
    assert simulated_jitter(LAGGING, filtered) <= 0.0201
    assert (
        tune_model(LAGGING, **NOISY | {"noise": 0.01}, pv_filter="auto")["recommended"]["pv_filter"] is None
    )


def test_limits_that_contradict_each_other_are_named():
    """A process that runs away needs a gain above 1."""
    runaway = {"numerator": [1], "denominator": [10, -1], "dead_time": 0.5}
    with pytest.raises(LoopwrightError, match=r"Ms at most 1\.6 and jitter at most 0\.1%") as caught:
        tune_model(runaway, **NOISY, max_jitter=0.1)
    assert caught.value.code == "contradictory_limits"
    result = tune_model(runaway, max_noise_gain=0.5, rules=[])
    assert result["recommended"] is None
    assert "--max-noise-gain" in result["warnings"][0]["message"]
    with pytest.raises(LoopwrightError, match="--noise"):
        tune_model(LAGGING, max_jitter=1)


@settings(max_examples=15)
@given(
    lag=st.floats(1, 300),
    integrates=st.booleans(),
    limit=st.floats(-4, -1.1).map(lambda power: 10**power),
    mode=st.sampled_from(["P", "PI", "PD", "PID"]),
)
def test_every_limit_holds_together(lag, integrates, limit, mode):
    model = {"numerator": [-0.5], "denominator": [lag, 1, *[0] * integrates], "dead_time": 1}
    best = tune_model(model, mode=mode, **NOISY, max_jitter=limit)["recommended"]
    assert best["ms"] <= 1.6
    assert best["jitter"] <= limit


SLOW = two_lags(2, 60, 10, 1)


def test_noise_and_span_come_from_the_log():
    trend = bumps(SLOW, noise=noise(0.2))
    result = tuned(trend, mode="PID", rules="simc")
    assert result["basis"]["noise"] == approx(0.2, rel=0.1)
    assert result["recommended"]["jitter"] == approx(0.02, rel=0.02)
    assert "100" in message(result, "op_span_assumed")
    assert all(tuning["jitter"] > 0 for tuning in result["tunings"])
    narrow = tuned(trend, mode="PID", op_span=20)
    assert narrow["recommended"]["noise_gain"] < result["recommended"]["noise_gain"] / 2
    assert "op_span_assumed" not in narrow["codes"]


def test_a_damped_transmitter_does_not_hide_its_noise():
    """From row to row this noise shows only 0.45 of its size."""
    damped = signal.lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], noise(0.2, rows=4 * ROWS))
    trend = bumps(two_lags(2, 120, 30, 30), np.repeat(BUMPS, 4), noise=damped)
    assert tuned(trend)["basis"]["noise"] == approx(0.2, rel=0.15)


def test_the_kick_is_for_a_step_of_the_tests_size():
    """The largest bump, 10, moves PV by 20, which is also its whole range."""
    result = tuned(bumps(), setpoint_weight=1)
    assert result["recommended"]["kick"] == approx(20 * result["recommended"]["kc"], rel=0.03)


def test_pi_is_given_where_the_derivative_cannot_be_made_harmless():
    """On a pure delay, a series controller's fixed tenfold gain at high frequency leaves no room."""
    delay = {"numerator": [1], "denominator": [1], "dead_time": 10}
    best = tune_model(delay, mode="PID", preset="honeywell_tdc", pv_span=1, op_span=1, rules=[])[
        "recommended"
    ]
    assert best["mode"] == "PI"
    assert "PI is the better choice" in best["note"]
