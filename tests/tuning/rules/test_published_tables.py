"""Settings and figures from Seborg et al., Skogestad (2003) and Grimholt and Skogestad, recomputed."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support import lags
from tuning.evaluate.margins import margins
from tuning.models import Controller, Model, fopdt, integrating, sopdt, two_lags
from tuning.models.reduction import half_rule
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.options import DesignOptions
from tuning.rules import RULES, Subject

UNFILTERED = 1e5
E2 = Model(lags(-0.3, 0.08), lags(2, 1, 0.4, 0.2, 0.05, 0.05, 0.05))
E3 = Model((30, 2), lags(20, 1, 0.1, 0.1))
E4 = Model((1,), lags(1, 1, 1, 1))
E5 = Model((1,), lags(1, 0.2, 0.04, 0.008))


def figures(model, controller):
    return Evaluator(model, DesignOptions()).evaluate(replace(controller, n=UNFILTERED))


@pytest.mark.parametrize(
    ("rule", "mode", "series", "expected"),
    [
        ("zn_reaction", "PI", False, (3.41, 2.64, 1.79, 1.45)),
        ("zn_reaction", "PID", False, (3.42, 3.26, 2.76, 2.50)),
        ("zn_reaction", "PID", True, (5.92, 5.09, 3.51, 2.55)),
        ("zn_ultimate", "PI", False, (2.58, 2.33, 2.05, 1.94)),
        ("zn_ultimate", "PID", False, (2.32, 2.39, 2.59, 2.83)),
        ("zn_ultimate", "PID", True, (3.15, 3.30, 3.76, 4.31)),
        ("pessen", "PID", False, (3.46, 3.59, 4.19, 8.1)),
        ("some_overshoot", "PID", False, (3.33, 3.43, 4.51, 13.7)),
        ("no_overshoot", "PID", False, (1.72, 1.74, 1.88, 2.25)),
        ("tyreus_luyben", "PI", False, (1.62, 1.57, 1.50, 1.48)),
        ("tyreus_luyben", "PID", False, (2.11, 2.16, 2.34, 2.59)),
        ("cohen_coon", "PI", False, (3.96, 3.57, 2.66, 2.14)),
        ("cohen_coon", "PID", False, (3.98, 3.78, 3.16, 2.56)),
        ("simc", "PI", False, (1.61, 1.59, 1.59, 1.59)),
        ("amigo", "PI", False, (1.32, 1.23, 1.25, 1.37)),
        ("amigo", "PID", False, (1.41, 1.41, 1.40, 1.39)),
    ],
)
def test_robustness_on_a_first_order_process(rule, mode, series, expected):
    for ratio, ms in zip((0.1, 0.3, 1, 2), expected, strict=True):
        model = fopdt(1, 1, ratio)
        found = RULES[rule].settings(Subject(model), mode)
        found = Controller.from_series(found.kc, found.ti, found.td) if series else found
        assert margins(model, replace(found, n=UNFILTERED)).ms == approx(ms, abs=0.02 if ms < 5 else 0.1)


@pytest.mark.parametrize(
    ("model", "rule", "lam", "expected"),
    [
        (two_lags(2, 10, 5, 1), "lambda", 1, (3.75, 15, 3.33)),
        (two_lags(2, 10, 5, 1), "lambda", 10, (0.682, 15, 3.33)),
        (two_lags(2, 10, 5, 1), "zn_ultimate", None, (4.725, 5.83, 1.457)),
        (two_lags(2, 10, 5, 1), "tyreus_luyben", None, (3.580, 25.65, 1.851)),
        (sopdt(2, 10, 0.5, 1), "lambda", 4, (1, 10, 10)),
        (integrating(0.2, 7.4), "lambda", 8, (0.493, 23.4)),
        (integrating(0.2, 7.4), "lambda", 15, (0.535, 37.4, 3.334)),
        (integrating(0.2, 5), "amigo", None, (0.45, 40, 2.5)),
        (integrating(1, 1), "lambda", 2, (0.556, 5)),
        (fopdt(100, 100, 1), "lambda", 1, (0.5, 100)),
        (fopdt(100, 100, 1), "simc", 1, (0.5, 8)),
        (fopdt(1.54, 5.93, 1.07), "lambda", 1.07, (1.799, 5.93)),
        (fopdt(10, 2, 1), "itae_load", None, (0.169, 1.852)),
        (fopdt(2, 10, 2), "chr_setpoint_20", None, (2.375, 14, 0.94)),
        (fopdt(2, 10, 2), "chr_load_0", None, (1.5, 8)),
    ],
)
def test_seborg_settings(model, rule, lam, expected):
    found = RULES[rule].settings(Subject(model, lambda_time=lam), "PI" if len(expected) == 2 else "PID")
    assert (found.kc, found.ti, found.td)[: len(expected)] == approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Model(lags(-0.1), lags(5, 3, 0.5)), (1, 6.5, 2.1)),
        (Model(lags(-1), lags(12, 3, 0.2, 0.05), 1), (1, 13.5, 3.75)),
        (Model(lags(-1), lags(12, 3, 0.2, 0.05), 1), (1, 12, 3.1, 2.15)),
        (E2, (1, 2.5, 1.47)),
        (E2, (1, 2, 1.2, 0.77)),
        (E3, (1.5, 1.05, 0.15)),
    ],
)
def test_half_rule(model, expected):
    gain, kept, delay = half_rule(model, len(expected) - 2)
    assert (gain, *kept, delay) == approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("model", "series", "ms", "setpoint_iae", "load_iae"),
    [
        (fopdt(1, 4, 1), (2, 4), 1.59, 2.17, 2.00),
        (integrating(1, 1), (0.5, 8), 1.70, 3.92, 16.0),
        (integrating(1, 1, 4), (0.5, 8, 4), 1.70, None, 16.0),
        (Model((1,), (1, 0, 0), 1), (0.0625, 8, 8), 1.96, None, 128),
        (Model((1,), lags(1, 0.2)), (5.5, 0.8), 1.56, 0.357, 0.146),
        (E2, (0.85, 2.5), 1.66, 3.57, 2.97),
        (E2, (1.30, 2, 1.2), 1.73, None, 1.54),
        (E3, (2.33, 1.05), 1.55, 0.465, 0.453),
        (E4, (0.3, 1.5), 1.46, 5.59, 5.40),
        (E4, (0.5, 1.5, 1), 1.43, None, 3.12),
        (E5, (3.72, 1.1), 1.59, 0.451, 0.296),
        (E5, (17.9, 0.224, 0.22), 1.83, None, 0.0125),
    ],
)
def test_skogestad_cases(model, series, ms, setpoint_iae, load_iae):
    controller = RULES["simc"].settings(Subject(model), "PI" if len(series) == 2 else "PID")
    assert controller.to_series()[: len(series)] == approx(series, rel=5e-3)
    found = figures(model, controller)
    assert found["ms"] == approx(ms, abs=0.01)
    assert found["load"]["iae"] == approx(load_iae, rel=0.01)
    assert setpoint_iae is None or found["setpoint"]["iae"] == approx(setpoint_iae, rel=0.01)


@pytest.mark.parametrize(
    ("model", "series", "setpoint_iae", "load_iae"),
    [
        (Model((1,), (1,), 1), (0.20, 0.32, None), 1.61, 1.61),
        (fopdt(1, 1, 1), (0.54, 1.10, None), 2.09, 2.04),
        (fopdt(1, 8, 1), (3.47, 4.04, None), 3.10, 1.16),
        (integrating(1, 1), (0.41, 6.27, None), 4.32, 15.4),
        (fopdt(1, 1, 1), (0.42, 0.61, 0.61), 1.58, 1.49),
        (fopdt(1, 8, 1), (4.34, 2.63, 0.49), 2.32, 0.649),
        (integrating(1, 1), (0.53, 3.18, 0.51), 3.03, 6.93),
    ],
)
def test_grimholt_optima(model, series, setpoint_iae, load_iae):
    found = figures(model, Controller.from_series(*series))
    assert found["ms"] == approx(1.59, abs=0.015)
    assert (found["setpoint"]["iae"], found["load"]["iae"]) == approx((setpoint_iae, load_iae), rel=0.01)


def test_averaging_level_uses_exactly_the_room_it_is_given():
    tank = integrating(-0.01, 0)
    controller = RULES["averaging_level"].settings(Subject(tank, level_deviation=20, flow_upset=10), "PI")
    load = Evaluator(tank, DesignOptions(load_step=10)).evaluate(controller)["load"]
    assert (load["peak"], load["op_peak"]) == approx((20, 10 * (1 + np.exp(-2))), rel=2e-3)
