"""Real logs that were once tuned wrongly. The bounds are those of independent least-squares fits."""

import numpy as np
import pytest

import tuning
from tests.simulated import gain_and_residence, true_ms
from tests.support import real_log
from tuning.models import Model

pytestmark = pytest.mark.slow


def tuned(name, **options):
    return tuning.tune(real_log(name), rules=[], **options)


@pytest.mark.parametrize(
    ("name", "options", "gains", "residences"),
    [
        ("espresso-pulses-30s.csv", {"pv": "2"}, (400, 1400), (500, 4000)),
        ("klipper-heattest-200.csv", {}, (320, 480), (145, 230)),
        ("heated-box-doublet.csv", {"pv": "4"}, (0.14, 0.22), (380, 720)),
    ],
)
def test_heaters(name, options, gains, residences):
    result = tuned(name, **options)
    gain, residence = gain_and_residence(result)
    assert gains[0] < gain < gains[1]
    assert residences[0] < residence < residences[1]
    assert result["recommended"]["kc"] > 0


def test_a_flexible_links_resonance_is_no_noise():
    result = tuned("flex-link-step1.txt", pv="5", op="v", sp="u")
    assert "resonance" in result["fit"]["title"]
    assert true_ms(Model((0.04119, 0.0002817, 11.66), (0.000104, 0.003242, 0.07947, 1, 0)), result) < 3


def test_a_jacketed_reactor():
    result = tuned("steam-reactor.csv", pv="3")
    assert result["reading"]["columns"]["op"] == "Output_pct"
    assert true_ms(Model((0.0004097,), (1194, 1, 0)), result) < 2.5


def test_a_chill_tank_whose_valve_has_backlash():
    assert tuned("chill-tank-plant.xlsx")["warnings"][0]["code"] == "ruled_by_stiction"


def rows_of(name, rows, **options):
    trend = tuning.preview(real_log(name), **options)["trend"]
    return {signal: np.array(trend[signal], float)[rows] for signal in ("time", "pv", "op")}


def test_half_a_log_of_draining_tanks_still_shows_that_they_settle():
    log = rows_of("cascaded-tanks-benchmark.csv", slice(563), op="uEst", pv="yEst", sample_time=4)
    result = tuning.tune(log, rules=[])
    assert result["model"]["denominator"][-1] != 0
    assert 3 < result["model"]["gain"] < 6.5


def test_a_thinned_log_that_a_linear_model_follows_has_no_sticking_valve():
    result = tuning.tune(rows_of("steam-reactor.csv", slice(None, None, 3), pv="3"), rules=[])
    assert true_ms(Model((0.0004097,), (1194, 1, 0)), result) < 2.5


def test_a_model_that_predicts_worse_than_the_mean_gets_no_advice():
    rows = len(rows_of("steam-reactor.csv", slice(None), pv="3")["time"])
    result = tuning.tune(rows_of("steam-reactor.csv", slice(int(0.45 * rows), None), pv="3"), rules=[])
    assert result["fit"]["validation"]["r_squared"] < 0
    assert (result["recommended"], result["warnings"][0]["code"]) == (None, "too_uncertain")
