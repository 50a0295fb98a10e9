"""The logs come from a simulator that shares no code with the fitter or with the prediction."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tuning
from service.cli import main
from service.demo.simulation import simulated_csv, steps
from tests.simulated import PLANT, ROWS, bumps, controlled
from tests.support import brute_force_ms, upload
from tuning.models import Controller, fopdt

STEPS = steps(ROWS, {0.1: 4, 0.4: -8, 0.7: 4})
OPTIONS = {"rules": [], "setpoint_weight": 1, "preset": "ideal_percent", "pv_span": 400, "op_span": 100}


@pytest.fixture(scope="module")
def result():
    return tuning.tune(simulated_csv(bumps()), present="0.4,90", **OPTIONS)


@pytest.fixture
def advised(result):
    return Controller.from_dict(result["recommended"])


def log_under(controller, plant=PLANT, sp=STEPS):
    return simulated_csv(controlled(sp, plant, controller))


def test_the_advice_on_the_same_process_is_as_predicted(result, advised):
    found = tuning.verify(result, log_under(advised))
    assert (found["verdict"], found["slip"]) == ("as_predicted", None)
    assert (found["running"]["kc"], found["running"]["ti"]) == approx((advised.kc, advised.ti), rel=0.05)
    pv = {name: np.array(values) for name, values in found["prediction"]["pv"].items()}
    assert np.std(pv["logged"] - pv["predicted"]) < 0.1  # twice the noise
    assert np.mean((pv["low"] - 0.15 < pv["logged"]) & (pv["logged"] < pv["high"] + 0.15)) > 0.98


@pytest.mark.parametrize(
    ("code", "typed"),
    [
        ("minutes_for_seconds", lambda kc, ti: (kc, 60 * ti)),
        ("minutes_for_seconds", lambda kc, ti: (kc, ti / 60)),
        ("band_for_gain", lambda kc, ti: (100 / (4 * kc) / 4, ti)),
        ("repeats_for_time", lambda kc, ti: (kc, 3600 / ti)),
        ("wrong_action", lambda kc, ti: (-kc, ti)),
        ("spans_left_out", lambda kc, ti: (kc / 4, ti)),
        ("not_applied", lambda kc, ti: (0.1, 90)),
        (None, lambda kc, ti: (0.6 * kc, 1.7 * ti)),
    ],
)
def test_a_slip_in_typing_is_named(result, advised, code, typed):
    found = tuning.verify(result, log_under(Controller(*typed(advised.kc, advised.ti))))
    assert (found["verdict"], (found["slip"] or {}).get("code")) == ("settings_differ", code)


@pytest.mark.parametrize(("gain", "dead_time"), [(4, 8), (1, 8), (2, 16)])
def test_a_changed_process_is_measured(result, advised, gain, dead_time):
    found = tuning.verify(result, log_under(advised, fopdt(gain, 30, dead_time)))
    change = found["process"]
    assert found["verdict"] == "process_changed"
    assert change["gain_factor"] == approx(gain / 2, rel=0.05)
    assert change["added_dead_time"] == approx(dead_time - 8, abs=0.7)
    true_ms = brute_force_ms([gain], [30, 1], dead_time, advised.kc, advised.ti, None)
    assert change["ms"] == approx(true_ms, rel=0.05)


@pytest.mark.slow
@settings(max_examples=12)
@given(gain=st.floats(1.5, 6), dead_time=st.floats(6, 24))
def test_a_fragile_loop_is_never_as_predicted(result, gain, dead_time):
    advised = Controller.from_dict(result["recommended"])
    found = tuning.verify(result, log_under(advised, fopdt(gain, 30, dead_time)))
    true_ms = brute_force_ms([gain], [30, 1], dead_time, advised.kc, advised.ti, None)
    assert found["verdict"] != "as_predicted" or true_ms < 2.5


def test_an_aggressive_rule_is_not_confirmed_although_it_does_as_predicted():
    result = tuning.tune(simulated_csv(bumps()), use="ise_load")
    advised = Controller.from_dict(result["recommended"])
    assert brute_force_ms([2], [30, 1], 8, advised.kc, advised.ti, None) > 2.5
    found = tuning.verify(result, log_under(advised))
    assert (found["verdict"], "gentler" in found["next_step"]) == ("inconclusive", True)


def test_a_first_step_is_recognised(result):
    found = tuning.verify(result, log_under(Controller.from_dict(result["first_step"])))
    assert (found["verdict"], found["next_step"]) == ("as_predicted", "Apply the full settings.")


def test_a_log_with_no_test_asks_for_one(result, advised):
    moved = controlled(STEPS, PLANT, advised)
    for trend in (controlled(0 * STEPS, PLANT, advised), replace(moved, sp=None), bumps()):
        found = tuning.verify(result, simulated_csv(trend))
        assert (found["verdict"], found["prediction"]) == ("inconclusive", None)
        assert "step the setpoint" in found["next_step"].lower()


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"recommended": None}, "no_recommendation"),
        ({"recommended": {"kc": "x"}}, "invalid_result"),
        ({"model": None}, "invalid_result"),
        ({"basis": {"op_span": []}, "first_step": 3}, "invalid_result"),
    ],
)
def test_a_result_that_cannot_be_used_says_why(result, advised, change, code):
    with pytest.raises(tuning.LoopwrightError) as caught:
        tuning.verify(result | change, log_under(advised))
    assert caught.value.code == code


def test_a_result_of_the_first_release_will_do(result, advised):
    old = {name: result[name] for name in ("model", "recommended")}
    assert tuning.verify(old, log_under(advised))["verdict"] == "as_predicted"


def test_the_command_and_the_route_agree_with_the_library(result, advised, tmp_path, sqlite_client):
    log, text = log_under(advised), json.dumps(result)
    (tmp_path / "after.csv").write_bytes(log)
    (tmp_path / "result.json").write_text(text, encoding="utf-16")  # as PowerShell redirects it
    call = ["verify", str(tmp_path / "result.json"), str(tmp_path / "after.csv")]
    assert "Verdict: as predicted" in CliRunner().invoke(main, call).output
    printed = json.loads(CliRunner().invoke(main, [*call, "--json"]).output)
    assert printed == tuning.verify(result, log) == upload(sqlite_client, "/verify", log, result=text).json


def test_the_route_takes_no_path_for_a_result(result, advised, tmp_path, sqlite_client):
    (path := tmp_path / "result.json").write_text(json.dumps(result))
    answer = upload(sqlite_client, "/verify", log_under(advised), result=str(path))
    assert (answer.status_code, answer.json["error"]["code"]) == (422, "invalid_result")
