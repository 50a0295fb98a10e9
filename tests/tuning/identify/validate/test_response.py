"""The ARX estimate sees what the model cannot, and advice heeds it."""

import numpy as np
import pytest
from pytest import approx

from service.demo.simulation import steps
from tests.simulated import PLANT, ROWS, bumps, controlled, noise, true_ms, tuned
from tests.support import lags
from tuning.models import Controller, Model, fopdt

pytestmark = pytest.mark.slow

RINGING = Model((2,), tuple(np.convolve([40, 1], [16, 1.2, 1])), 2)


def true_response(plant, witness):
    s = 1j * np.array(witness["frequency"])
    return np.polyval(plant.numerator, s) / np.polyval(plant.denominator, s) * np.exp(-plant.dead_time * s)


def test_the_bounds_hold_the_true_response():
    held = []
    for seed in range(4):
        witness = tuned(bumps(noise=noise(0.2, seed)), curves=True)["witness"]
        truth = true_response(PLANT, witness)
        for part, values in {
            "magnitude": abs(truth),
            "phase": np.degrees(np.unwrap(np.angle(truth))),
        }.items():
            held += list((witness[f"{part}_low"] <= values) & (values <= witness[f"{part}_high"]))
    assert np.mean(held) > 0.88
    assert min(np.divide(witness["magnitude_high"], witness["magnitude_low"])) < 1.1


def test_it_shows_a_resonance_that_a_forced_model_lacks_and_the_advice_allows_for_it():
    result = tuned(bumps(RINGING, noise=noise(0.01)), model="fopdt", curves=True)
    witness = result["witness"]
    peak = np.argmin(abs(np.array(witness["frequency"]) - 0.25))
    truth = abs(true_response(RINGING, witness)[peak])
    assert witness["model_magnitude"][peak] < truth / 2
    assert witness["magnitude"][peak] == approx(truth, rel=0.25)
    assert "model_error" in result["codes"]
    assert true_ms(RINGING, result) < 1.03 * result["recommended"]["worst_ms"] < 2


def test_no_dead_time_seen_is_not_no_dead_time():
    """Slow ramps hide two small lags, and a model without them would allow any gain."""
    plant = Model((2,), lags(200, 3, 2), 0)
    sp = np.convolve(steps(1200, {0.1: 10, 0.55: -10}), np.hanning(300) / 149.5)[:1200]
    result = tuned(controlled(sp, plant, Controller(0.5, 200), 0.1))
    assert "narrow_band" in result["codes"]
    assert result["fit"]["grade"] == "fair"
    assert true_ms(plant, result) < 1.6
    advice = result["recommended"]
    crossover = 2 * advice["kc"] / 200
    assert crossover < 2 * np.pi / result["fit"]["shortest_period"]


def test_sharp_steps_show_quicker_cycles_than_ramps():
    stepped = steps(ROWS, {0.1: 5, 0.55: -5})
    ramped = np.convolve(stepped, np.ones(120) / 120)[:ROWS]
    sharp, smooth = (tuned(bumps(fopdt(2, 30, 8), op))["fit"]["shortest_period"] for op in (stepped, ramped))
    assert sharp < smooth / 2


def test_the_witness_comes_only_with_curves():
    assert "witness" not in tuned(bumps())


def test_it_is_the_same_whatever_model_is_forced():
    trend = bumps(RINGING, noise=noise(0.01))
    free, forced = (tuned(trend, model=kind, curves=True)["witness"] for kind in ("auto", "fopdt"))
    shared = min(len(free["frequency"]), len(forced["frequency"]))
    assert free["magnitude"][:shared] == approx(forced["magnitude"][:shared])


def test_it_is_not_misled_by_feedback():
    sp, plant = steps(1500, {0.1: 5, 0.4: -10, 0.7: 5}), Model((2,), lags(30, 8, 4), 5)
    witness = tuned(controlled(sp, plant, Controller(0.5, 30)), curves=True)["witness"]
    errors = abs(np.array(witness["magnitude"]) / abs(true_response(plant, witness)) - 1)
    assert np.median(errors) < 0.03
