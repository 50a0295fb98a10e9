import json

import numpy as np
import pytest
from pytest import approx

from tests.support import brute_force_ms, lags
from tuning import LoopwrightError, tune_model

pytestmark = pytest.mark.slow

T = [0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.3, 1.5, 2, 4, 6, 8, 10, 20, 50, 100, 200, 500, 1000]
L = [0.01, 0.02, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 1]
TENTHS = np.arange(1, 12) / 10
# Åström and Hägglund, J. Process Control 14 (2004) 635
BATCH = {
    "P1": [([1], lags(t), 1) for t in T],
    "P2": [([1], lags(t, t), 1) for t in [0.01, *T[:-1]]],
    "P3": [([1], lags(1, t, t), 0) for t in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 2, 5, 10)],
    "P4": [([1], lags(*[1] * n), 0) for n in range(3, 9)],
    "P5": [([1], lags(1, a, a**2, a**3), 0) for a in TENTHS[:9]],
    "P6": [([1], (1 - delay, 1, 0), delay) for delay in L],
    "P7": [([t], lags(t, 1 - delay), delay) for t in (1, 2, 5, 10) for delay in L],
    "P8": [(lags(-a), lags(1, 1, 1), 0) for a in TENTHS],
    "P9": [([1], np.convolve([1, 1], [t**2, 1.4 * t, 1]), 0) for t in TENTHS[:10]],
}


def design(numerator, denominator, dead_time, **options):
    model = {"numerator": list(numerator), "denominator": list(denominator), "dead_time": dead_time}
    return tune_model(model, **options)


def test_the_batch_is_whole():
    assert sum(map(len, BATCH.values())) == 133


@pytest.mark.parametrize("mode", ["PI", "PID"])
@pytest.mark.parametrize("family", BATCH)
def test_batch_is_robust_and_beats_every_robust_rule(family, mode):
    for process in BATCH[family]:
        result = design(*process, mode=mode, rules="simc,amigo,lambda")
        best = result["recommended"]
        assert 1.55 < brute_force_ms(*process, best["kc"], best["ti"], best["td"]) <= 1.6005, process
        worst = [t["load"]["iae"] for t in result["tunings"] if t["mode"] == mode and (t["ms"] or 9) <= 1.6]
        assert best["load"]["iae"] <= 1.005 * min(worst, default=np.inf), process


@pytest.mark.parametrize(
    ("denominator", "setpoint_iae", "load_iae"),
    [([1], 1.61, 1.61), ([1, 1], 2.07, 2.02), ([8, 1], 2.17, 1.13), ([1, 0], 2.17, 15.1)],
)
def test_least_iae_at_ms_159_is_grimholt_and_skogestads(denominator, setpoint_iae, load_iae):
    for aim, iae in (("setpoint", setpoint_iae), ("load", load_iae)):
        mode = (
            "P" if aim == "setpoint" and denominator == [1, 0] else "PI"
        )  # their optimum has no reset there
        best = design([1], denominator, 1, mode=mode, max_ms=1.59, aim=aim, rules=[])["recommended"]
        assert best[aim]["iae"] == approx(iae, rel=0.015)


def test_each_criterion_wins_on_its_own_measure():
    found = {
        c: design([1], lags(4, 1), 1, criterion=c, max_ms=2.5, rules=[])["recommended"]
        for c in ("iae", "ise", "itae")
    }
    for criterion in found:
        assert min(found, key=lambda name: found[name]["load"][criterion]) == criterion


@pytest.mark.parametrize("mode", ["P", "PI", "PD", "PID"])
@pytest.mark.parametrize(
    "process",
    [([2], [5, 1], 0), ([-2], lags(5, 1), 0), ([1], [1, 0], 0), ([3], [1], 0), ([3], [1], 2),
     ([1], [1, 0.1, 1], 0.3),
     ([4, 1], [1, 1], 1), ([1], [1, -1], 0.05)],
)  # fmt: skip
def test_awkward_models_get_bounded_stable_advice(process, mode):
    result = design(*process, mode=mode)
    json.dumps(result, allow_nan=False)
    best = result["recommended"]
    assert best["stable"]
    assert best["ms"] <= 1.6
    assert all(abs(tuning["kc"]) < 100 for tuning in (best, *result["tunings"]))


def test_a_scan_bounds_the_gain_where_no_dead_time_does():
    fast, slow = (design([2], [50, 1], 0, scan_time=scan)["recommended"]["kc"] for scan in (0.5, 2))
    assert fast == approx(4 * slow, rel=0.1)


def test_noise_limit_and_series_form_are_kept():
    quiet = design([2], lags(10, 5), 1, mode="PID", max_noise_gain=8)["recommended"]
    assert quiet["kc"] * (1 + quiet["n"]) == approx(8, rel=0.01)
    series = design([1], lags(1, 1, 1, 1), 0, mode="PID", preset="series")["recommended"]
    kc, ti, td = (field["value"] for field in series["settings"]["fields"][:3])
    assert td <= ti
    assert (kc / ti, kc * 10) == approx((series["kc"] / series["ti"], series["kc"] * (1 + series["n"])))


def test_weight_tames_overshoot_and_pid_is_mentioned_only_where_it_pays():
    lagging = design([2], lags(100, 20), 1)["recommended"]
    assert lagging["setpoint_weight"] < 1
    assert lagging["setpoint"]["overshoot"] < 0.12
    assert "PID" in lagging["note"]
    assert design([2], [0.1, 1], 5)["recommended"]["note"] is None


def test_negative_gain_is_direct_acting():
    assert design([-2], [5, 1], 1)["recommended"]["settings"]["action"] == "direct"


def test_present_settings_are_proved_too():
    result = design([2], [5, 1], 1, present="PB=20", preset="ideal_band", pv_span=100, op_span=100)
    assert (result["present"]["kc"], result["present"]["stable"]) == (5, False)
    assert result["present"]["stable_kc"] == approx([-0.5, 4.251], rel=1e-3)
    assert "present_fragile" in [warning["code"] for warning in result["warnings"]]


def test_cycling_test_alone():
    result = tune_model(ku=4.251, pu=3.721)
    rule = next(t for t in result["tunings"] if (t["rule"], t["mode"]) == ("zn_ultimate", "PI"))
    assert (rule["kc"], rule["ti"]) == approx((0.45 * 4.251, 3.721 / 1.2))
    best = result["recommended"]
    assert brute_force_ms([2], [5, 1], 1, best["kc"], best["ti"], None) < 1.6
    with_gain = tune_model(ku=4.251, pu=3.721, process_gain=2)["model"]
    assert (with_gain["time_constant"], with_gain["dead_time"]) == approx((5, 1), rel=1e-3)
    with pytest.raises(LoopwrightError, match="same sign"):
        tune_model(ku=4.251, pu=3.721, process_gain=-2)


def test_damped_test_gives_the_ultimate_point():
    """At θ/τ = 1 quarter decay comes at 0.58·Ku and 1.09·Pu, with Ku 2.262 and Pu 3.097."""
    point = tune_model(damped_gain=0.58 * 2.262, damped_period=1.09 * 3.097, process_gain=1)["ultimate"]
    assert (point["gain"], point["period"]) == approx((2.262, 3.097), rel=0.02)
