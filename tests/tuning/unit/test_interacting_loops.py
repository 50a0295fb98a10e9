"""Units are simulated in time, and judged by figures that are worked out apart from the product."""

import numpy as np
import pytest

import tuning
from tests import simulated_units as units
from tests.simulated_units import COUPLED, doublets, logged, names, settings_of

SLUGGISH = [(0.4, 50), (0.5, 40)]


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.fixture(scope="module")
def closed():
    return tuning.tune_unit(logged(COUPLED, settings=SLUGGISH), **names(2, closed=True))


def test_setpoint_steps_with_both_loops_closed_give_every_element(closed):
    for row, true_row in zip(closed["matrix"], COUPLED, strict=True):
        for element, (gain, lag, delay) in zip(row, true_row, strict=True):
            model, step = element["model"], element["step"]
            assert (model["gain"], model["time_constant"]) == pytest.approx((gain, lag), rel=0.03)
            assert model["dead_time"] == pytest.approx(delay, abs=0.7)
            assert model["intervals"]["gain"][0] < gain < model["intervals"]["gain"][1]
            true = gain * (1 - np.exp(-np.clip(np.array(step["time"]) - delay, 0, None) / lag))
            assert step["pv"] == pytest.approx(true, abs=0.03 * gain)
            assert step["low"][-1] < true[-1] < step["high"][-1]
    assert closed["rga"][0][0] == pytest.approx(1 / (1 - 1.2 * 0.9 / (2 * 1.5)), rel=0.02)


def test_the_figures_are_those_of_the_true_plant(closed):
    settings = settings_of(closed)
    assert closed["proposed"]["ms"] == pytest.approx(units.peak_sensitivities(COUPLED, settings), abs=0.03)
    assert max(closed["proposed"]["ms"]) == pytest.approx(1.6, abs=0.01)
    for name, tried in (("proposed", settings), ("present", SLUGGISH)):
        error = units.load_errors(COUPLED, tried, duration=3000) @ [1 / 2.0, 1 / 1.5]
        assert closed[name]["error"] == pytest.approx(error, rel=0.04)


def test_no_nearby_settings_within_the_limit_do_clearly_better(closed):
    def error(settings):
        return units.load_errors(COUPLED, settings, duration=600, step=1.0) @ [1 / 2.0, 1 / 1.5]

    best = np.array(settings_of(closed))
    nearby = best * np.exp(0.15 * np.random.default_rng(1).normal(size=(40, 2, 2)))
    allowed = [one for one in nearby if units.peak_sensitivities(COUPLED, one).max() <= 1.6]
    assert len(allowed) > 3
    assert min(map(error, allowed)) > 0.97 * error(best)


def test_a_loop_of_a_unit_is_verified_like_a_single_loop(closed):
    moves = doublets(2, hold=150)[:600]
    after = logged(COUPLED, moves, settings_of(closed), seed=4)
    loop = closed["loops"][0]
    loop = loop | {"recommended": loop["recommended"] | {"setpoint_weight": 1.0}}
    assert tuning.verify(loop, after, pv="pv1", op="op1", sp="sp1")["verdict"] == "as_predicted"


def test_logs_that_each_move_one_op_are_fitted_together():
    first = doublets(2)[:1000]
    logs = [logged(COUPLED, first), logged(COUPLED, first[:, ::-1], seed=1)]
    matrix = tuning.tune_unit(logs, **names(2))["matrix"]
    gains = [[element["model"]["gain"] for element in row] for row in matrix]
    assert gains == pytest.approx(np.array(COUPLED)[..., 0], rel=0.02)


def test_an_element_without_effect_is_said_to_be_zero():
    plant = [[COUPLED[0][0], (0, 1, 0)], COUPLED[1]]
    (_, absent), (present, _) = tuning.tune_unit(logged(plant), **names(2))["matrix"]
    assert absent["model"] is None
    assert present["model"]
    assert np.abs([absent["step"]["low"], absent["step"]["high"]]).max() < 0.02


@pytest.mark.parametrize("settings", [None, SLUGGISH])
def test_signals_that_moved_alike_are_declined_with_a_plan_that_works(settings):
    moves = doublets(2)[:1000, :1] * [1, 0.7]
    columns = names(2, closed=bool(settings))
    result = tuning.tune_unit(logged(COUPLED, moves, settings), **columns)
    assert codes(result) == ["inputs_not_separable"]
    assert [loop["recommended"] for loop in result["loops"]] == [None, None]
    plan = result["plan"]
    planned = np.zeros((int(plan["duration"]), 2))
    for move in plan["moves"]:
        planned[int(move["time"]) :, int(move["signal"][-1]) - 1] = move["offset"]
    assert {move["signal"][:2] for move in plan["moves"]} == {"sp" if settings else "op"}
    assert tuning.tune_unit(logged(COUPLED, planned, settings), **columns)["proposed"]["stable"]


def test_a_loop_that_was_never_moved_stops_the_advice_for_all():
    result = tuning.tune_unit(logged(COUPLED, doublets(2)[:1000]), **names(2))
    assert (codes(result), result["proposed"]) == (["matrix_unknown"], None)
    assert codes(result["loops"][1]) == ["no_op_move"]
    assert result["plan"]


def test_a_pairing_with_a_negative_relative_gain_is_refused_and_the_other_named():
    result = tuning.tune_unit(logged(COUPLED), pvs=["pv1", "pv2"], ops=["op2", "op1"])
    assert codes(result) == ["no_pairing", "better_pairing"]
    assert result["better_pairing"]["ops"] == ["op1", "op2"]


def test_a_pairing_with_far_less_dead_time_is_pointed_out():
    plant = [[(1, 40, 25), (1.2, 55, 3)], [(-1.3, 50, 3), (1, 30, 25)]]
    result = tuning.tune_unit(logged(plant), **names(2))
    assert result["better_pairing"]["ops"] == ["op2", "op1"]
    assert result["better_pairing"]["error_ratio"] < 0.5
    assert units.peak_sensitivities(plant, settings_of(result)).max() < 1.65


def test_a_priority_moves_the_error_to_the_other_loop():
    log = logged(COUPLED)
    first, second = (
        units.load_errors(COUPLED, settings_of(tuning.tune_unit(log, **names(2), priorities=priorities)))
        for priorities in ([30, 1], [1, 30])
    )
    assert first[0] < 0.95 * second[0]
    assert second[1] < 0.95 * first[1]


def test_a_valve_s_jitter_counts_the_noise_of_the_other_pv():
    plant, noise = [[(1, 4, 1), (0.9, 2, 0)], [(0.3, 30, 3), (1, 5, 1)]], np.array([0.02, 1.0])
    log = logged(plant, doublets(2, hold=300, amplitude=20), noise=noise)
    result = tuning.tune_unit(log, **names(2), op_span=100, loops=[{"max_jitter": 0.2}, {}], scan_time=1)
    _, op = units.stepped(plant, np.zeros((20_000, 2)), settings_of(result), noise)
    first = result["loops"][0]["recommended"]
    assert "jitter" in first["binding"]
    assert op[:, 0].std() / 100 == pytest.approx(0.002, rel=0.25)
    assert op[:, 0].std() > 3 * abs(first["kc"]) * noise[0]


def test_each_loop_gets_its_own_form_and_stays_stable_alone():
    own = [{"preset": "deltav_series", "pv_span": 50, "op_span": 100, "mode": "PID"}, {"max_ms": 1.3}]
    first, second = (
        loop["recommended"] for loop in tuning.tune_unit(logged(COUPLED), **names(2), loops=own)["loops"]
    )
    assert (first["settings"]["preset"], first["mode"], second["mode"]) == ("deltav_series", "PID", "PI")
    assert second["ms"] <= 1.3
    assert units.peak_sensitivities([[COUPLED[1][1]]], [(second["kc"], second["ti"])]) < 2


def test_the_order_of_entry_avoids_an_unstable_step():
    """The first loop is now so tight that the second cannot take its new settings beside it."""
    plant = [[(1, 30, 5), (1.5, 30, 5)], [(-1.5, 30, 5), (1, 30, 5)]]
    present = [(7.0, 14), (0.02, 60)]
    loops = [{"controller": f"{kc},{ti}"} for kc, ti in present]
    result = tuning.tune_unit(logged(plant), **names(2), loops=loops)
    order, new = result["entry_order"], settings_of(result)
    assert ([step["loop"] for step in order["steps"]], order["from_manual"]) == ([0, 1], False)
    assert units.load_errors(plant, [present[0], new[1]]).sum() > 1e3
    halfway = units.peak_sensitivities(plant, [new[0], present[1]]).max()
    assert order["steps"][0]["ms"] == pytest.approx(halfway, abs=0.03)


@pytest.mark.slow
def test_a_level_and_two_lags_are_tuned_together():
    plant = [
        [(0.02, None, 6), (0.01, None, 10), (0, 1, 0)],
        [(-0.9, 50, 12), (1.5, 30, 5), (0.4, 40, 8)],
        [(0, 1, 0), (0.5, 60, 9), (-1.0, 20, 4)],
    ]
    result = tuning.tune_unit(logged(plant), **names(3))
    true_ms = units.peak_sensitivities(plant, settings_of(result))
    assert result["proposed"]["ms"] == pytest.approx(true_ms, abs=0.05)
    assert true_ms.max() == pytest.approx(1.6, abs=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ops": ["op1", "op2", "op3"]}, "2 pvs but 3 ops"),
        ({"ops": ["op1", "op1"]}, "named twice"),
        ({"ops": ["op1", "absent"]}, "absent"),
        ({"pv": "pv1"}, "pvs, ops and sps"),
        ({"loops": "[{"}, "loops"),
        ({"loops": [{"gain": 1}, {}]}, "no such option"),
        ({"sps": ["op2", "none"]}, "master first"),
        ({"preset": "deltav_series"}, "span"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(tuning.LoopwrightError, match=words):
        tuning.tune_unit(logged(COUPLED), **names(2) | options)
