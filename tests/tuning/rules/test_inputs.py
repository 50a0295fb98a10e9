"""Each rule says which numbers it was given, and its settings follow from them by the published formula."""

import pytest
from pytest import approx

import tuning
from service.demo.simulation import steps
from tests.simulated import ROWS, bumps, tuned
from tests.support import lags
from tuning.models import Model, sopdt

RULES = ["cohen_coon", "zn_reaction", "zn_ultimate", "simc", "quarter_decay"]
THREE_LAGS = Model((2,), lags(40, 12, 6), 4)


def pi_rules(result):
    return {rule["rule"]: rule for rule in result["tunings"] if rule["mode"] == "PI"}


@pytest.fixture(scope="module")
def step_test():
    return tuned(bumps(THREE_LAGS, steps(ROWS, {0.2: 5})), rules=RULES)


def test_each_rule_gets_what_it_was_written_for(step_test):
    sources = [rule["inputs"]["source"] for rule in pi_rules(step_test).values()]
    assert sources == ["fit", "tangent", "ultimate", "reduction", "model"]


def test_cohen_coon_by_hand_from_the_first_order_fit(step_test):
    gain, lag, delay = (step_test["first_order"][name] for name in ("gain", "time_constant", "dead_time"))
    rule = pi_rules(step_test)["cohen_coon"]
    assert rule["kc"] == approx(lag / gain / delay * (0.9 + delay / lag / 12))
    assert [rule["inputs"][name] for name in ("gain", "lags", "dead_time")] == [gain, [approx(lag)], delay]


def test_ziegler_nichols_by_hand_from_the_tangent_and_the_ultimate_point(step_test):
    rules, tangent = pi_rules(step_test), step_test["reaction_curve"]["tangent"]
    assert rules["zn_reaction"]["kc"] == approx(0.9 / (tangent["slope"] * tangent["dead_time"]))
    assert rules["zn_ultimate"]["kc"] == approx(0.45 * rules["zn_ultimate"]["inputs"]["ultimate_gain"])


def test_a_reduction_is_named_as_such():
    """By the half rule, the lag is 40 + 12/2 and the dead time 4 + 12/2 + 6."""
    inputs = pi_rules(tuning.tune_model(THREE_LAGS.to_dict(), rules=RULES))["cohen_coon"]["inputs"]
    assert (inputs["source"], inputs["lags"], inputs["dead_time"]) == ("reduction", [approx(46)], approx(16))
    assert "half rule" in inputs["summary"]


def test_a_fit_that_does_not_describe_the_log_is_not_used():
    result = tuned(bumps(sopdt(2, 10, 0.25, 3)), rules=["cohen_coon", "simc"])
    assert {rule["inputs"]["source"] for rule in result["tunings"]} == {"reduction", "model"}


def test_half_a_scan_is_in_the_dead_time_and_a_chosen_rule_says_what_it_was_given():
    result = tuned(bumps(), use="itae_setpoint", scan_time=2)
    assert result["recommended"]["inputs"]["dead_time"] == approx(result["first_order"]["dead_time"] + 1)
    assert "the first-order fit" in result["recommended"]["reason"]
