"""Designs from models give a controller's own form, and allow for a fitted model's intervals."""

import pytest

import tuning
from tests.simulated_units import peak_sensitivities

FORM = {"preset": "deltav_standard", "pv_span": 200, "op_span": 100}


def fitted(gain, lag, dead_time, spread=1.3):
    ends = {"gain": [gain / spread, gain * spread], "dead_time": [dead_time / spread, dead_time * spread]}
    return {
        "kind": "fopdt",
        "numerator": [gain],
        "denominator": [lag, 1],
        "dead_time": dead_time,
        "intervals": ends,
    }


def ms_on(process, tuning_):
    return peak_sensitivities([[process]], [(tuning_["kc"], tuning_["ti"])])[0]


def typed_gain(controller):
    return controller["settings"]["fields"][0]["value"]


def test_feedforward_keeps_the_limit_at_the_worst_corner():
    design = tuning.feedforward(fitted(2, 30, 4), fitted(1.5, 20, 9), **FORM)
    assert ms_on((2.6, 30, 5.2), design["feedback"]) == pytest.approx(1.75, abs=0.02)
    assert design["feedback"]["worst_ms"] == pytest.approx(1.75, abs=0.02)
    assert design["gain_interval"] == pytest.approx([-0.75 * 1.3**2**0.5, -0.75 / 1.3**2**0.5])
    assert typed_gain(design["feedback"]) == pytest.approx(design["feedback"]["kc"] * 2, rel=1e-3)


def test_each_loop_of_a_cascade_is_scaled_by_its_own_spans():
    design = tuning.cascade(fitted(1.2, 5, 1), fitted(0.8, 100, 15), **FORM, inner_span=50)
    assert typed_gain(design["inner"]) == pytest.approx(design["inner"]["kc"] * 50 / 100, rel=1e-3)
    assert typed_gain(design["outer"]) == pytest.approx(design["outer"]["kc"] * 200 / 50, rel=1e-3)
    assert ms_on((1.56, 5, 1.3), design["inner"]) < 1.77
    assert design["outer"]["ms"] < 1.5


def test_a_schedule_s_fixed_tuning_is_safe_at_every_corner():
    points = [{"at": 20, "model": fitted(1, 30, 6)}, {"at": 80, "model": fitted(4, 30, 6)}]
    design = tuning.schedule(points, **FORM)
    assert ms_on((5.2, 30, 7.8), design["fixed"]) < 1.77
    assert all(row["settings"]["preset"] == "deltav_standard" for row in design["table"])


def test_a_typed_in_model_has_no_worst_case():
    design = tuning.feedforward("2 exp(-4s)/(30s+1)", "1.5 exp(-9s)/(20s+1)")
    assert (design["gain_interval"], design["feedback"]["worst_ms"]) == (None, None)
    assert design["feedback"]["ms"] == pytest.approx(1.6, abs=0.01)
