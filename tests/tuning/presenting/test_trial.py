from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tuning
from service.demo.simulation import simulated_csv
from tests.simulated import PLANT, ROWS, bumps, noise, steps
from tests.support import as_csv, respond, step_log
from tuning.analysis import analyse
from tuning.models import integrating, two_lags
from tuning.options import TuneOptions
from tuning.presenting.trial import Trial, tried
from tuning.recommend.design_inputs import unpacked

ROUGH = bumps(
    two_lags(2, 40, 10, 3), steps(ROWS, {0.1: 5}), noise=noise(0.1) + 0.03 * noise(1, seed=1).cumsum()
)


@pytest.fixture(scope="module")
def design_inputs():
    return unpacked(analyse(ROUGH, TuneOptions(rules=[])).inputs.packed())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"mode": "PID", "max_ms": 1.45},
        {"purpose": "average_level"},
        {"gain_factor": 1.2, "added_dead_time": 2},
    ],
)
def test_a_trial_gives_what_a_whole_analysis_would(design_inputs, options):
    whole = analyse(ROUGH, TuneOptions(rules=[], **options)).result["recommended"]
    for brief in (True, False):
        best = tried(design_inputs, Trial(brief=brief, **options)).best
        assert [best[term] for term in ("kc", "ti", "td")] == approx(
            [whole[term] for term in ("kc", "ti", "td")]
        )


@pytest.mark.parametrize("mode", ["PI", "PID"])
def test_the_slider_passes_smoothly_through_advice_that_uncertainty_holds_back(design_inputs, mode):
    found = [
        tried(design_inputs, Trial(mode=mode, max_ms=limit / 100, brief=True)).best
        for limit in range(156, 165)
    ]
    assert "doubt" in found[4]["binding"]
    assert abs(np.diff(np.log([best["kc"] for best in found]))).max() < 0.04


def test_the_responses_are_in_the_loops_units_with_its_noise_and_limits(design_inputs):
    view = tried(design_inputs, Trial(op_limits=[40, 52], setpoint_step=6, controller="3,20"))
    trace = view.scenario.setpoint.traces["proposed"]
    assert trace.pv[:20].mean() == approx(ROUGH.pv.min() / 2 + ROUGH.pv.max() / 2, abs=0.5)
    assert trace.pv[-60:].mean() - view.scenario.pv == approx(6, abs=0.3)
    assert trace.pv[-60:].std() == approx(0.1, rel=0.3)
    assert view.scenario.setpoint.traces["present"].op.max() == 52


@pytest.mark.parametrize("text", ["", "{}", '{"model": {"numerator": [], "denominator": [1]}}', "[" * 999])
def test_grounds_that_cannot_be_unpacked_are_our_error(text):
    with pytest.raises(tuning.LoopwrightError):
        unpacked(text)


@pytest.mark.parametrize("plant", [PLANT, integrating(0.02, 6, 10)], ids=["lag", "integrator"])
def test_an_adjusted_model_draws_its_own_response(plant):
    trend = bumps(plant)
    fitted = analyse(trend, TuneOptions(rules=[])).result["model"]
    result, drawing, _ = analyse(
        trend, TuneOptions(rules=[], gain_factor=1.3, lag_factor=0.8, added_dead_time=4)
    )
    model = result["model"]
    assert (model["gain"], model["dead_time"]) == approx((1.3 * fitted["gain"], fitted["dead_time"] + 4))
    expected = respond(
        model["numerator"], model["denominator"], model["dead_time"], trend.time, trend.op - trend.op[0]
    )
    apart = np.array(drawing["fitted"]) - expected
    assert np.std(apart - np.polyval(np.polyfit(trend.time, apart, 1), trend.time)) < 0.005 * np.ptp(expected)
    assert (result["fit"]["grade"], result["warnings"][-1]["code"]) == ("fair", "model_adjusted")


def test_a_segment_that_is_left_out_does_not_pull_the_fit_and_is_marked():
    trend = bumps()
    pv = trend.pv + 8 * np.sin(trend.time / 9) * (abs(trend.time - 290) < 40)
    result = tuning.tune(
        simulated_csv(replace(trend, pv=pv)), start=20, leave_out="245-335", curves=True, rules=[]
    )
    assert (result["model"]["gain"], result["model"]["dead_time"]) == approx((2, 8), rel=0.03)
    assert {"kind": "left_out", "start": 225, "end": 315} in result["trend"]["marks"]
    for bad in ("9-3", "3", "a-b", "0-9999"):
        with pytest.raises(tuning.LoopwrightError):
            tuning.tune(step_log(), leave_out=bad)


def test_modes_and_gaps_are_marked_and_bad_readings_counted_within_the_window():
    time = np.arange(200.0)
    log = as_csv(
        time_s=time, PV=np.where(abs(time - 40) < 15, np.nan, time), OP=time % 7, auto=1.0 * (time < 150)
    )
    log = log.replace(b"nan", b"Bad")
    assert tuning.preview(log)["trend"]["marks"] == [
        {"kind": "manual", "start": 150, "end": 199},
        {"kind": "gap", "start": 25, "end": 55},
    ]
    assert [tuning.preview(log, start=start)["reading"]["gaps"]["pv"] for start in (0, 50, 60)] == [29, 5, 0]
