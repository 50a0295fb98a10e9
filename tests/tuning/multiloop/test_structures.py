import control
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import tuning
from service.demo.simulation import steps
from tests.support import brute_force_ms, lags, real_log, respond
from tuning import LoopwrightError


def model(gain, lag=0, dead_time=0):
    return {"numerator": [gain], "denominator": [lag, 1], "dead_time": dead_time}


def iae(result, chart=0):
    return [case["iae"] for case in result["responses"][chart]["cases"]]


WOOD_BERRY = [[model(12.8, 16.7, 1), model(-18.9, 21, 3)], [model(6.6, 10.9, 7), model(-19.4, 14.4, 3)]]


def test_ideal_feedforward_cancels_the_disturbance():
    result = tuning.feedforward(model(2, 30, 4), model(1.5, 20, 9))
    assert [result[name] for name in ("gain", "lead", "lag", "delay")] == approx([-0.75, 30, 20, 5])
    alone, static, full = iae(result)
    feedback = result["feedback"]
    assert result["realisable"]
    curve = result["responses"][0]["cases"][0]
    assert np.trapezoid(curve["pv"], curve["time"]) == approx(
        0.75 * feedback["ti"] / feedback["kc"], rel=0.01
    )
    assert full < 1e-3 * static < static < alone


def test_feedforward_says_when_the_ideal_cannot_be_built():
    result = tuning.feedforward(model(2, 30, 9), model(1.5, 20, 4))
    assert (result["realisable"], result["delay"], "5 s before" in result["note"]) == (False, 0, True)
    with pytest.raises(LoopwrightError, match="integrates"):
        tuning.feedforward(model(2, 30, 9), {"numerator": [1], "denominator": [1, 0]})


def test_cascade_agrees_with_python_control():
    result = tuning.cascade(model(1.2, 5, 1), model(0.8, 100, 15))
    s, w = control.tf("s"), np.geomspace(1e-4, 10, 20_000)
    inner, outer = (result[name]["kc"] * (1 + 1 / (result[name]["ti"] * s)) for name in ("inner", "outer"))
    closed = control.feedback(inner * 1.2 / (5 * s + 1) * control.tf(*control.pade(1, 8)))
    loop = (outer * closed * 0.8 / (100 * s + 1))(1j * w) * np.exp(-15j * w)
    assert result["outer"]["ms"] == approx(1 / abs(1 + loop).min(), rel=1e-3) == approx(1.6, abs=0.005)
    single, cascaded = iae(result)
    assert (result["warnings"], cascaded < single / 10) == ([], True)
    assert tuning.cascade(model(1, 50, 20), model(1, 10, 2))["warnings"][0]["code"] == "inner_too_slow"


def test_wood_berry_column():
    result = tuning.interaction(WOOD_BERRY)
    assert np.array(result["rga"]) == approx(np.array([[2.009, -1.009], [-1.009, 2.009]]), abs=1e-3)
    assert (result["pairing"], result["niederlinski"]) == ([0, 1], approx(0.498, abs=1e-3))
    blt = result["blt"]
    assert blt["factor"] == approx(2.545, abs=0.002)
    assert [c[term] for c in blt["controllers"] for term in ("kc", "ti")] == approx(
        [0.375, 8.286, -0.0754, 23.61], rel=2e-3
    )
    (_, top), (bottom, _) = result["decouplers"]["blocks"]
    assert [top[name] for name in ("gain", "lead", "lag", "delay")] == approx([18.9 / 12.8, 16.7, 21, 2])
    assert [bottom[name] for name in ("gain", "lead", "lag", "delay")] == approx([6.6 / 19.4, 14.4, 10.9, 4])
    _, detuned, decoupled = iae(result, 1)
    assert decoupled < 1e-3 * detuned
    assert tuning.interaction([row[::-1] for row in WOOD_BERRY])["pairing"] == [1, 0]


@given(st.integers(2, 5), st.integers(0, 10_000))
def test_relative_gains_sum_to_one_and_no_pair_is_negative(size, seed):
    gains = np.random.default_rng(seed).normal(size=(size, size))
    assume(np.linalg.cond(gains) < 1e4)
    result = tuning.interaction([[model(gain) for gain in row] for row in gains])
    array = np.array(result["rga"])
    assert [*array.sum(axis=0), *array.sum(axis=1)] == approx([1] * 2 * size)
    assert all(array[pv, op] > 0 for pv, op in enumerate(result["pairing"] or []))


@pytest.mark.parametrize(
    ("models", "code"),
    [
        ([[model(1), model(2)], [model(2), model(4)]], "matrix_singular"),
        ([[model(0.1), model(0.3)], [model(0.7), model(2.1)]], "matrix_singular"),
        ([[model(1), model(0)], [model(2), None]], "matrix_singular"),
        ([[model(1), model(2)]], "matrix_not_square"),
        ([[model(1), model(2)], [model(1)]], "matrix_not_square"),
    ],
)
def test_unusable_matrices(models, code):
    with pytest.raises(LoopwrightError) as refusal:
        tuning.interaction(models)
    assert refusal.value.code == code


def column_log():
    time, rng = np.arange(900) * 0.5, np.random.default_rng(0)
    ops = steps(900, {0.05: 1, 0.3: -2, 0.75: 1}), steps(900, {0.18: -1, 0.5: 2, 0.85: -1})
    pvs = [sum(respond(*m.values(), time, op) for m, op in zip(row, ops, strict=True)) for row in WOOD_BERRY]
    noisy = pvs + 0.1 * rng.standard_normal((2, 900))
    return pd.DataFrame(
        {"time": time, "reflux": ops[0], "steam": ops[1], "top": noisy[0], "bottom": noisy[1]}
    )


def test_the_matrix_is_fitted_from_one_log():
    result = tuning.interaction_of_log(column_log(), pvs="top,bottom", ops="reflux,steam")
    assert np.array(result["gains"]) == approx(np.array([[12.8, -18.9], [6.6, -19.4]]), rel=0.02)


def test_a_measured_disturbance_gets_its_model_and_feedforward():
    (steam,) = tuning.tune(column_log(), pv="top", op="reflux", disturbances="steam")["disturbances"]
    assert [steam["model"][name] for name in ("gain", "time_constant", "dead_time")] == approx(
        [-18.9, 21, 3], rel=0.03
    )
    assert steam["feedforward"]["gain"] == approx(18.9 / 12.8, rel=0.02)
    together = column_log().assign(steam=lambda log: 2 * log.reflux)
    assert tuning.tune(together, pv="top", op="reflux", disturbances="steam")["recommended"] is None


def test_the_second_heater_accounts_for_what_went_unexplained():
    path, options = (
        real_log("tclab-multistep-mimo.txt"),
        {"pv": "Temperature 1", "op": "Heater 1", "op_before": 0},
    )
    alone, both = (tuning.tune(path, disturbances=extra, **options) for extra in (None, "Heater 2"))
    codes = [[warning["code"] for warning in result["warnings"]] for result in (alone, both)]
    assert "unexplained" in codes[0]
    # Each level is held for a third of the lag, and the dead time is less than a row.
    assert set(codes[1]) <= {"not_settled", "dead_time_assumed"}
    assert both["fit"]["r_squared"] > 0.997


def test_a_schedule_holds_the_loop_gain_and_the_fixed_tuning_suits_the_highest():
    result = tuning.schedule(
        [{"at": at, "model": model(gain, 30, 6)} for at, gain in ((80, 4), (20, 1), (50, 2))]
    )
    table = result["table"]
    assert [(row["low"], row["high"]) for row in table] == [(None, 35), (35, 65), (65, None)]
    assert [row["kc"] * row["gain"] for row in table] == approx([table[0]["kc"]] * 3, rel=0.01)
    fixed = result["fixed"]
    assert brute_force_ms([4], [30, 1], 6, fixed["kc"], fixed["ti"], None) == approx(1.6, abs=0.005)
    assert table[2]["fixed_iae_ratio"] == approx(1, abs=0.05)


@pytest.mark.parametrize("mode", ["PI", "PID"])
def test_the_fixed_tuning_is_safe_on_both_sides_of_a_split_range(mode):
    sides = {"0,50": ([3], lags(200, 20), 4), "50,100": ([1], lags(8), 20)}
    points = [
        {"range": r, "model": dict(zip(("numerator", "denominator", "dead_time"), m, strict=True))}
        for r, m in sides.items()
    ]
    fixed = tuning.schedule(points, mode=mode)["fixed"]
    assert (
        1.5 < max(brute_force_ms(*m, fixed["kc"], fixed["ti"], fixed["td"]) for m in sides.values()) <= 1.601
    )


@pytest.mark.parametrize(
    "second", [{"range": [60, 100], "model": model(1, 9, 1)}, {"at": 70, "model": model(-1, 9, 1)}]
)
def test_models_with_no_overlap(second):
    with pytest.raises(LoopwrightError, match="overlap"):
        tuning.schedule([{"range": [0, 40], "model": model(2, 9, 1)}, second])
