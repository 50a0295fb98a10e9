"""Flawed tests are survived and named; logs that support no advice get none."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import signal

from benchmarks.accuracy import plants, run_test, score
from service.demo.simulation import coloured_noise, in_auto, simulate, steps
from tests.simulated import BUMPS, PI, PLANT, ROWS, bumps, noise, tuned
from tests.support import lags
from tuning.logs.trend import Trend
from tuning.models import Controller, fopdt, integrating, sopdt

pytestmark = pytest.mark.slow


def with_pv(change):
    trend = bumps()
    return replace(trend, pv=change(trend.pv.copy(), np.arange(ROWS)))


def stored_on_change(pv, _):
    for k in range(1, len(pv)):
        pv[k] = pv[k] if abs(pv[k] - pv[k - 1]) > 0.4 else pv[k - 1]
    return pv


def sampled_by(trend, rows):
    return Trend(trend.time[::rows], trend.pv[::rows], trend.op[::rows])


FLAWED = {
    "spikes": lambda: with_pv(lambda pv, k: np.where(np.isin(k, [0, 200, 201, 450]), 0, pv)),
    "pv_frozen": lambda: with_pv(lambda pv, k: np.where((k > 290) & (k < 340), pv[290], pv)),
    "saturated": lambda: with_pv(lambda pv, k: np.minimum(pv, 67)),
    "compressed": lambda: with_pv(stored_on_change),
    "drift": lambda: with_pv(lambda pv, k: pv + 0.01 * k),
    "not_at_rest": lambda: with_pv(lambda pv, k: pv + 4 * np.exp(-k / 30)),
    "outside_cycle": lambda: with_pv(lambda pv, k: pv + np.sin(k / 9)),
    "upset": lambda: bumps(load=steps(ROWS, {0.55: 2})),
    "coarse_sensor": lambda: with_pv(lambda pv, k: np.round(pv / 3) * 3),
    "noisy": lambda: bumps(noise=noise(3)),
}


@pytest.mark.parametrize("code", FLAWED)
def test_flaw_is_named_and_survived(code):
    result = tuned(FLAWED[code]())
    model, slack = result["model"], 0.2 if code in ("noisy", "coarse_sensor") else 0.04
    assert code in result["codes"]
    assert model["gain"] == approx(2, rel=slack)
    assert model["dead_time"] + model["denominator"][-2] == approx(38, rel=2 * slack)
    assert result["recommended"]


def test_a_clean_test_is_good_and_warns_of_nothing():
    result = tuned(bumps())
    assert (result["fit"]["grade"], result["codes"], result["model"]["kind"]) == ("good", set(), "fopdt")
    for name, true in {"gain": 2, "time_constant": 30, "dead_time": 8}.items():
        low, high = result["model"]["intervals"][name]
        assert 0.8 * true < low < true < high < 1.2 * true
    assert result == tuned(bumps())


@pytest.mark.parametrize(
    ("plant", "expected"),
    [
        (PLANT, {"kind": "fopdt", "time_constant": 30}),
        (fopdt(-1, 0.3, 12), {"kind": "fopdt", "gain": -1}),
        (sopdt(2, 15, 0.4, 5), {"kind": "sopdt", "damping": 0.4}),
        (sopdt(2, 15, 1.2, 4, lead=-12), {"kind": "sopdt", "lead": -12}),
        (integrating(0.01, 6), {"kind": "integrating", "gain": 0.01, "lag": 0}),
        (integrating(-0.01, 6, 20), {"kind": "integrating", "lag": 20}),
    ],
)
@pytest.mark.parametrize("size", [0, 0.02])
def test_simplest_true_kind_is_chosen(plant, expected, size):
    model = tuned(bumps(plant, noise=noise(size)))["model"]
    for name, value in expected.items():
        assert model[name] == (value if name == "kind" else approx(value, rel=0.05))


@pytest.mark.parametrize("kind", ["fopdt", "sopdt", "integrating"])
def test_a_kind_can_be_forced(kind):
    assert tuned(bumps(sopdt(2, 40, 2, 5)), model=kind)["model"]["kind"] == kind


def test_short_slow_and_nonlinear_tests_are_named():
    assert "not_settled" in tuned(bumps(fopdt(2, 400, 20), steps(ROWS, {0.2: 5})))["codes"]
    assert "sampled_slowly" in tuned(sampled_by(bumps(), 10))["codes"]
    curved = replace(bumps(op=BUMPS + 0.06 * BUMPS**2), op=BUMPS)
    assert "nonlinear" in tuned(curved)["codes"]


def test_advice_backs_off_as_the_test_gets_worse():
    step = steps(ROWS, {0.3: 5})
    sure, unsure = (tuned(bumps(op=step, noise=noise(size)))["recommended"] for size in (0.02, 2))
    assert unsure["ms"] < sure["ms"] - 0.05
    assert unsure["ms"] < unsure["worst_ms"] < 1.91


def rounded(trend):
    return replace(trend, op=trend.op.round())


def in_routine(seed, controller=PI, stiction=0.0, logged=True, drift=2.0):
    sp, rng = np.zeros(2000), np.random.default_rng(seed)
    upset = drift * coloured_noise(2000, 200, rng) + noise(seed=seed, rows=2000)
    return simulate(PLANT, 1, in_auto(controller, 1, sp), upset, sp=sp if logged else None, stiction=stiction)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda seed: bumps(op=np.zeros(ROWS), noise=noise(seed=seed)), "no_op_move"),
        (lambda seed: replace(bumps(), pv=np.cumsum(noise(seed=seed))), "no_response"),
        (lambda seed: replace(bumps(), pv=np.sin(np.arange(ROWS) / (9 + seed)) + noise(seed=seed)),
         "no_response"),
        (lambda seed: replace(bumps(), pv=np.full(ROWS, 50.0 + seed)), "no_response"),
        (lambda seed: replace(bumps(), pv=np.cumsum(coloured_noise(ROWS, 40, np.random.default_rng(seed)))),
         "no_response"),
        (lambda seed: rounded(in_routine(seed, drift=8)), "no_setpoint_move"),
        (in_routine, "no_setpoint_move"),
        (lambda seed: in_routine(seed, logged=False), "no_setpoint_move"),
        (lambda seed: in_routine(seed, Controller(0.5, 10), stiction=2, drift=0.3), "ruled_by_stiction"),
        (lambda seed: bumps(integrating(0.1, 2), steps(ROWS, {0.01: 5, 0.05: -10}), noise=noise(seed=seed),
                            load=steps(ROWS, {0.05: 5})), "relay_never_cycled"),
    ],
)  # fmt: skip
def test_no_advice_from_a_log_that_cannot_support_it(make, code, seed):
    result = tuned(make(seed))
    assert code in result["codes"]
    assert (result["recommended"], result["tunings"]) == (None, [])


def test_setpoint_steps_through_a_sticking_valve_are_declined():
    sp = steps(2000, {0.1: 3, 0.5: -3})
    trend = simulate(PLANT, 1, in_auto(Controller(0.5, 15), 1, sp), noise(rows=2000), sp=sp, stiction=2.2)
    assert "ruled_by_stiction" in tuned(trend)["codes"]


def test_setpoint_steps_need_not_be_logged():
    sp = steps(ROWS, {0.1: 5, 0.55: -5})
    result = tuned(simulate(PLANT, 1, in_auto(PI, 1, sp), noise()))
    assert (result["test"]["kind"], result["model"]["gain"]) == ("closed_loop", approx(2, rel=0.05))


@pytest.mark.parametrize("logged_from", [0, 300])
def test_sustained_cycling_gives_the_ultimate_point(logged_from):
    """2·exp(−s)/(5s + 1) cycles at 4.251 and 3.721; holding OP supplies the last half step of dead time."""
    sp = steps(1500, {0.03: 1})
    trend = simulate(
        fopdt(2, 5, 0.98), 0.04, in_auto(Controller(4.251), 0.04, sp), noise(0.005, rows=1500), sp=sp
    )
    if logged_from:  # without the setpoint step, only the user knows that the cycle is a test
        unexplained = tuned(trend.rows(logged_from, 1500))
        assert "unexplained_cycle" in unexplained["codes"]
        assert unexplained["recommended"] is None
    result = tuned(trend.rows(logged_from, 1500), test="ultimate" if logged_from else "auto")
    assert result["test"]["kind"] == "closed_loop"
    assert (result["ultimate"]["gain"], result["ultimate"]["period"]) == approx((4.251, 3.721), rel=0.03)
    assert result["recommended"]


def test_tangent_reading_of_the_textbook_curve():
    time = np.arange(0, 70, 0.05)
    pv = signal.step(([2], lags(2, 1, 1 / 0.15)), T=time)[1]
    read = tuned(Trend(time, pv, np.ones(len(time))), op_before=0)["reaction_curve"]
    found = read["gain"], *(read["tangent"][name] for name in ("slope", "time_constant", "dead_time"))
    assert found == approx((2, 0.1706, 11.72, 1.773), rel=0.01)


def test_two_point_reading_of_a_first_order_curve():
    read = tuned(bumps(op=steps(ROWS, {0.2: 5})))["reaction_curve"]["two_point"]
    assert (read["time_constant"], read["dead_time"]) == approx((30, 8), rel=0.06)


@pytest.mark.parametrize(("lag", "delay"), [(12, 3), (9000, 2500)])
def test_long_logs_keep_the_resolution_that_they_need(lag, delay):
    rows = 200_000
    op = steps(rows, {0.43: 5})
    pv = signal.lfilter([0] * (delay + 1) + [-2 * np.expm1(-1 / lag)], [1, -np.exp(-1 / lag)], op)
    model = tuned(Trend(np.arange(rows, dtype=float), pv + noise(rows=rows), op))["model"]
    assert (model["gain"], model["time_constant"], model["dead_time"]) == approx((2, lag, delay), rel=0.04)


@pytest.mark.parametrize(
    ("test", "flaw"), [("step", "upset"), ("random", "gaps"), ("relay", "none"), ("closed_loop", "drift")]
)
def test_advice_is_near_the_best_for_the_true_plant(test, flaw):
    rng = np.random.default_rng(7)
    ms, regret, _ = np.array(
        [score(plant, run_test(plant, test, flaw, rng), "PI") for plant in plants(rng)]
    ).T
    assert ms.max() < 2
    assert np.median(regret) < 1.05


@settings(max_examples=150)
@given(
    rows=st.integers(2, 60),
    seed=st.integers(0, 999),
    pv_kind=st.sampled_from(["noise", "copy", "ramp", "lagged", "flag", "holes"]),
    op_kind=st.sampled_from(["step", "noise", "ramp", "toggle", "last"]),
    scale=st.sampled_from([1e-9, 1, 1e12]),
    op_before=st.sampled_from([None, -1]),
)
def test_odd_logs_give_a_result_and_never_unstable_advice(rows, seed, pv_kind, op_kind, scale, op_before):
    rng, k = np.random.default_rng(seed), np.arange(rows, dtype=float)
    ops = {
        "step": k > rows / 4,
        "noise": rng.random(rows),
        "ramp": k,
        "toggle": k % 4 < 2,
        "last": k == rows - 1,
    }
    op = ops[op_kind] * 1.0
    lagged = signal.lfilter([0, 0.3], [1, -0.7], op)
    pvs = {"noise": rng.random(rows), "copy": op, "ramp": k, "lagged": lagged, "flag": rng.random(rows) > 0.9}
    pv = (pvs | {"holes": np.where(rng.random(rows) > 0.5, lagged, np.nan)})[pv_kind] * scale
    time = k if seed % 2 else np.cumsum(rng.exponential(1, rows))
    best = tuned(Trend(time - time[0], pv, op), op_before=op_before)["recommended"]
    assert best is None or best["stable"]
