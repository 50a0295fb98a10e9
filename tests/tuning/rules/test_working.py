"""A rule's working, checked as a person would: by doing the printed sums."""

import re

import numpy as np
import pytest
from pytest import approx

import tuning
from service.demo.simulation import on_relay, simulate, steps
from tests.simulated import PLANT, bumps, noise, tuned
from tuning.analysis import analyse
from tuning.options import TuneOptions
from tuning.presenting.construction import construction_chart


@pytest.mark.parametrize(
    "model", ["2 exp(-3s)/(15s+1)", "-0.5 exp(-2s)/((20s+1)(6s+1))", "0.02 exp(-4s)/(s(5s+1))"]
)
def test_the_printed_sums_give_the_settings(model):
    for rule in tuning.tune_model(model, flow_upset=10, level_deviation=20)["tunings"]:
        for line in (line for line in rule["working"] if re.match(r"\w+ = ", line)):
            symbol, _, *sums = line.split(" = ")
            value = sums[-1]
            assert eval(sums[0].replace("×", "*").replace("^", "**")) == approx(float(value), rel=0.003)
            if symbol in ("Kc", "Ti", "Td"):
                assert float(value) == approx(rule[symbol.lower()], rel=0.001), line


def drawn(trend):
    result, drawing, _ = analyse(trend, TuneOptions(rules=[]))
    chart = construction_chart(result, drawing, {"pv": None, "op": None})
    return {series["name"]: series for series in chart["series"]}, [
        label["text"] for label in chart["labels"]
    ]


@pytest.mark.parametrize("size", [5, -5])
def test_the_tangent_and_the_two_points_lie_where_the_closed_form_puts_them(size):
    lines, labels = drawn(bumps(op=steps(400, {0.2: size}), noise=noise(0.002, rows=400)))
    assert lines["Tangent"]["x"] == approx([8, 38], abs=1.5)
    assert lines["Tangent"]["y"] == approx([60, 60 + 2 * size], abs=0.05)  # the tail is read as logged
    assert lines["Two points"]["x"] == approx([8 - 30 * np.log(1 - 0.283), 38], abs=0.2)
    assert labels == ["θ", "τ", "28%", "63%"]


def test_a_relays_cycle_is_labelled_as_its_closed_form_has_it():
    """With no hysteresis, a = K·d·(1 − exp(−θ/τ)) and P = 2τ·ln(2·exp(θ/τ) − 1). Sampling adds to θ."""
    _, labels = drawn(simulate(PLANT, 0.1, on_relay(5, -5, 0.01, 100), noise(0.001, rows=2500)))
    period, amplitude = (float(label.split()[1]) for label in labels)
    assert (period, amplitude) == approx(
        (60 * np.log(2 * np.exp(8 / 30) - 1), 10 * (1 - np.exp(-8 / 30))), 0.02
    )


def test_a_rule_is_not_given_a_gain_that_a_relay_could_not_show():
    """The example's true gain is 1.5; a first-order fit of its cycles finds twice that."""
    result = tuning.tune("docs/examples/relay-test.csv", rules=["cohen_coon"])
    assert result["tunings"][0]["inputs"]["gain"] == approx(1.5, rel=0.05)
    assert tuned(bumps(), rules=["cohen_coon"])["tunings"][0]["inputs"]["source"] == "fit"
