import pytest
from pytest import approx

from tests.simulated import ROWS, controlled, message, steps, tuned
from tests.support import brute_force_ms
from tuning import LoopwrightError, tune_model
from tuning.models import Controller

PROCESS = [2], [100, 1], 4
MODEL = dict(zip(("numerator", "denominator", "dead_time"), PROCESS, strict=True))
SETPOINTS = steps(ROWS, {0.1: 5, 0.4: -10, 0.7: 5})


def against(present, **options):
    result = tune_model(MODEL, present=present, **{"rules": [], **options})
    return result | {"codes": {warning["code"] for warning in result["warnings"]}}


def test_a_large_change_gets_a_warning_and_a_safe_first_step():
    result = against("0.8,100")
    best, step, change = result["recommended"], result["first_step"], result["change"]
    assert "large_change" in result["codes"]
    assert change["gain_ratio"] == approx(best["kc"] / 0.8)
    # Neither response swings, so each IAE is Ti/Kc.
    assert change["error_ratio"] == approx(best["ti"] / best["kc"] / 125, rel=0.05)
    assert 0.8 < step["kc"] <= 1.6
    assert step["kc"] / step["ti"] == approx(2 * 0.008, rel=0.01)
    assert brute_force_ms(*PROCESS, step["kc"], step["ti"], None) < 1.6


def test_integral_action_alone_can_make_a_change_large():
    assert "times the integral action" in message(against("5,200"), "large_change")


def test_near_the_optimum_it_is_left_as_it_is():
    result = against("6,24")
    assert result["change"]["verdict"] == "keep"
    assert result["change"]["summary"].startswith("Leave it as it is")
    assert result["first_step"] is None


@pytest.mark.parametrize(
    ("present", "options", "why"),
    [("12,15", {}, "have Ms"), ("30,15", {}, "unstable"), ("6,24", {"noise": 1, "op_span": 100}, "rattle")],
)
def test_less_error_is_no_reason_to_keep_what_breaks_a_limit(present, options, why):
    change = against(present, **options)["change"]
    assert change["verdict"] == "retune"
    assert why in change["summary"]


def test_adding_integral_action_is_said_to_end_the_offset():
    change = against("5")["change"]
    assert (change["verdict"], change["integral_ratio"]) == ("retune", None)
    assert "no lasting offset" in change["summary"]


def test_running_settings_stand_in_and_are_checked_against_the_record():
    trend = controlled(SETPOINTS, controller=Controller(0.25, 40))
    result = tuned(trend)
    assert (result["present"]["title"], result["present"]["kc"]) == ("Running", approx(0.25, rel=0.02))
    assert result["first_step"]["kc"] <= 0.51
    assert "settings_disagree" not in tuned(trend, present="0.26,38")["codes"]
    in_minutes = tuned(trend, present="0.25,0.667")
    assert in_minutes["present"]["ti"] == 0.667
    assert "Ti 40 s where 0.667 s is recorded" in message(in_minutes, "settings_disagree")


def test_any_rule_can_be_the_chosen_tuning():
    """SIMC with τc = θ: Kc = τ/(2Kθ) and Ti = 8θ; here as a band and in minutes."""
    result = against(None, use="simc", preset="ideal_band_min", pv_span=100, op_span=100)
    best = result["recommended"]
    assert (best["rule"], best["kc"], best["ti"]) == ("simc", approx(6.25), approx(32, rel=1e-3))
    assert [field["value"] for field in best["settings"]["fields"][:2]] == [16, 0.5333]
    assert "Ms is" in message(against(None, use="zn_ultimate"), "rule_beyond_limits")


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"use": "pessen"}, "set mode to PID"),
        ({"use": "averaging_level"}, "integrating"),
        ({"use": "x"}, "simc"),
    ],
)
def test_a_rule_that_does_not_apply_is_refused_with_the_reason(options, why):
    with pytest.raises(LoopwrightError, match=why):
        against(None, **options)


def test_a_first_step_moves_the_gain_towards_the_advice():
    result = tune_model("2 exp(-3s)/(15s+1)", controller="0.36,90", rules=[])
    step = result["first_step"]
    assert (step["kc"], step["kc"] / step["ti"]) == approx((2 * 0.36, 2 * 0.36 / 90), rel=0.01)
