"""Valves of known band, in loops that do not cycle neatly."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tuning
from benchmarks.valve_loops import draw_valve_loop
from service.demo.simulated_fleet import draw_loop
from service.demo.simulation import coloured_noise, in_auto, simulate, simulated_csv, steps
from tests.support import real_log
from tuning.identify.prepare.valve.strokes import strokes_of
from tuning.logs.trend import Trend
from tuning.models import Controller, fopdt, integrating
from tuning.monitor.health import assess, assessed
from tuning.monitor.options import HealthOptions
from tuning.monitor.verdicts import MOVE_THE_SETPOINT

pytestmark = pytest.mark.slow

ROWS = 4000
LOOPS = {
    "flow": (fopdt(1.2, 5, 2), Controller(0.4, 6)),
    "level": (integrating(-0.01, 4), Controller(-4, 120)),
}


def routine(loop="flow", seed=0, noise=0.05, **valve):
    """Between setpoint changes, under a wandering load."""
    plant, controller = LOOPS[loop]
    rng, sp = np.random.default_rng(seed), steps(ROWS, {0.2: 1.5, 0.55: -2.5, 0.8: 1})
    regression, load = in_auto(controller, 1, sp), 0.6 * coloured_noise(ROWS, 300, rng)
    return simulate(plant, 1, regression, noise * rng.standard_normal(ROWS), load=load, sp=sp, **valve)


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("friction", [0.5, 1.5])
def test_the_band_lies_in_its_interval(loop, friction):
    report = assess(routine(loop, noise=0.02, stiction=1.5, friction=friction), HealthOptions())
    low, high = report["indices"]["stiction"]["band_interval"]
    # A level never stands still, so it has one kind of evidence less.
    assert report["verdict"] in (["stiction"] if loop == "flow" else ["stiction", "oscillating", "undecided"])
    # On turning round, OP must make up the friction by which the valve trails, and then break it away.
    assert low <= 1.5 + friction <= high < 3 * low


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("seed", range(3))
def test_a_free_valve_is_not_blamed(loop, seed):
    assert assess(routine(loop, seed), HealthOptions())["indices"]["stiction"]["confidence"] == "none"


def test_units_and_action_change_only_the_band():
    trend = routine(stiction=1.5, friction=0.5)
    other = replace(trend, pv=-300 * trend.pv, sp=-300 * trend.sp, op=trend.op / 100)
    first, second = (assess(one, HealthOptions())["indices"]["stiction"] for one in (trend, other))
    assert (second["points"], second["band"]) == (first["points"], approx(first["band"] / 100))


def test_strokes_of_a_triangle_behind_which_pv_is_a_square_wave():
    op = abs(np.arange(601) % 200 - 100.0)
    rising = np.arange(601) % 200 >= 100
    strokes = strokes_of(op, np.roll(rising, 90) * 1.0)
    assert [abs(stroke.travel) for stroke in strokes] == [100] * 6
    assert all(stroke.strayed == 0 and stroke.followed == 1 and stroke.jumped for stroke in strokes[:-1])


def test_an_op_that_travels_with_no_effect_is_never_healthy():
    sp, noise = steps(ROWS, {0: 1, 0.5: -2}), 0.05 * np.random.default_rng(0).standard_normal(ROWS)
    trend = simulate(fopdt(1.2, 5, 2), 1, in_auto(Controller(0.4, 40), 1, sp), noise, sp=sp, stiction=99)
    report = assess(trend, HealthOptions())
    assert report["verdict"] in ("undecided", "stiction")
    assert "valve" in report["next_step"]


def test_earlier_evidence_of_the_same_band_settles_a_suspicion():
    whole = routine(noise=0.3, stiction=1.5, friction=1.5)
    parts = (whole.rows(first, first + rows) for rows in (500, 800, 1200) for first in range(0, 2800, 400))
    reports = ((part, assess(part, HealthOptions())) for part in parts)
    part, report = next(one for one in reports if one[1]["indices"].get("stiction", {}).get("points") == 2)
    same = report["indices"]["stiction"]
    wider = same | {"band_interval": [10 * end for end in same["band_interval"]]}
    assert (report["verdict"], same["confidence"]) == ("undecided", "suspected")
    assert assess(part, HealthOptions(), [same])["verdict"] == "stiction"
    assert assess(part, HealthOptions(), [wider])["verdict"] == "undecided"
    assert assess(routine(), HealthOptions(), [same] * 5)["verdict"] != "stiction"


def test_the_pictures_are_small_and_mark_the_telling_segment():
    report, pictures = assessed(routine(stiction=1.5, friction=0.5), HealthOptions())
    assert pictures["correlation"]["value"][0] == approx(1)
    assert sum(pictures["spectrum"]["variance"]) == approx(report["indices"]["error"]["std"] ** 2, rel=0.3)
    assert 0 <= pictures["telling"]["time"][0] < pictures["telling"]["time"][-1] <= ROWS
    assert len(json.dumps(pictures, allow_nan=False)) < 100_000


@pytest.mark.parametrize("seed", [1, 5])
def test_tune_does_not_pass_over_a_worn_valve(seed):
    grip = np.exp(0.3 * coloured_noise(ROWS, 50, np.random.default_rng(seed)))
    result = tuning.tune(simulated_csv(routine(stiction=2, friction=0.5, grip=grip)), rules=[])
    assert {"sticking_valve", "ruled_by_stiction"} & {warning["code"] for warning in result["warnings"]}


def test_a_real_valve_that_lets_go_only_on_its_seat():
    result = tuning.tune(real_log("chill-tank-plant.xlsx"))
    assert "ruled_by_stiction" in [warning["code"] for warning in result["warnings"]]


def test_real_valves_as_their_authors_labelled_them():
    cases = json.loads(real_log("cases.json", "routine").read_text())
    verdicts = {True: [], False: []}
    for case in (case for case in cases if case["stiction"] is not None):
        verdicts[case["stiction"]].append(tuning.health(real_log(case["file"], "routine"))["verdict"])
    assert verdicts[True].count("stiction") >= 0.8 * len(verdicts[True])
    assert not {"healthy", "sluggish"} & set(verdicts[True])
    assert "stiction" not in verdicts[False]


@pytest.mark.parametrize("has_setpoint", [True, False])
@pytest.mark.parametrize("seed", [0, 6, 12, 19])
def test_good_control_around_one_large_step_is_no_wide_band(seed, has_setpoint):
    rng = np.random.default_rng(seed)
    trend = draw_loop("none", rng).run(rng, planted="setpoint")
    report = assess(trend if has_setpoint else replace(trend, sp=None), HealthOptions())
    assert report["verdict"] == "healthy" or report["next_step"] == MOVE_THE_SETPOINT


def test_healthy_needs_a_valve_that_was_seen_to_follow():
    """With nothing to correct, a seized valve and a free one hold the setpoint equally well."""
    plant, controller = LOOPS["flow"]
    sp, noise = np.zeros(1000), 0.05 * np.random.default_rng(0).standard_normal(1000)
    seized = assess(
        simulate(plant, 1, in_auto(controller, 1, sp), noise, sp=sp, stiction=99), HealthOptions()
    )
    assert (seized["verdict"], seized["next_step"]) == ("undecided", MOVE_THE_SETPOINT)
    assert "cannot tell" in seized["evidence"][0]
    rng = np.random.default_rng(0)
    free = assess(draw_loop("none", rng).run(rng), HealthOptions())
    assert free["verdict"] == "healthy"
    assert "follows moves as small as" in free["evidence"][0]


@pytest.mark.parametrize("sticks", [True, False])
def test_a_flow_that_answers_within_the_row(sticks):
    rng = np.random.default_rng(0)
    sp, valve = 2 * coloured_noise(9000, 400, rng), {"stiction": 1, "friction": 0.7} if sticks else {}
    law = in_auto(Controller(0.1, 4), 1, sp)
    scans = simulate(fopdt(1.2, 1, 0), 1, law, 0.05 * rng.standard_normal(9000), sp=sp, **valve)
    rows = Trend(scans.time[::10], scans.pv[::10], scans.op[::10], scans.sp[::10])
    assert (assess(rows, HealthOptions())["verdict"] == "stiction") == sticks


def test_valves_of_other_kinds_and_their_look_alikes():
    found = {True: [], False: []}
    for k in range(40):
        loop = draw_valve_loop(np.random.default_rng([7, k]), sticks=bool(k % 2))
        found[bool(loop.band)].append(assess(loop.trend, HealthOptions())["verdict"])
    assert found[True].count("stiction") >= 12
    assert found[True].count("healthy") <= 1
    assert found[False].count("stiction") <= 1


@pytest.mark.parametrize("seed", range(20))
def test_degenerate_signals_are_assessed_without_a_fault(seed):
    rng = np.random.default_rng(seed)
    rows, noise = np.arange(400.0), rng.standard_normal(400)
    shapes = [rows, rows % 2, np.sin(rows / 9), noise.cumsum(), 1e-6 * noise + 1e3 * (rows == 200), noise > 2]
    pv, op = (10.0 ** rng.integers(-6, 7) * shapes[k] for k in rng.integers(0, len(shapes), 2))
    report = assess(Trend(rows, pv, op, auto=np.ones(400)), HealthOptions())
    assert json.loads(json.dumps(report, allow_nan=False))["evidence"]
