"""Installed curves from simulated tests, and sizes against IEC 60534's examples and closed forms."""

import numpy as np
import pytest
from pytest import approx

from tests.support import brute_force_ms, real_log, respond
from tuning import LoopwrightError, health, size_valve, valve_curve

pytestmark = pytest.mark.slow

LEVELS = [40, 60, 80, 100, 60, 40, 20, 0, 20, 40]


def installed(op):
    """Equal percentage, with a rangeability of 50 and an authority of 0.2: an S."""
    return 120 / np.sqrt(0.8 + 0.2 / 50.0 ** (2 * (np.asarray(op) / 100 - 1)))


def staircase(curve, bottom=(8, 1), levels=LEVELS):
    op = np.repeat(np.array(levels, float), 40)
    time = np.arange(len(op), dtype=float)
    pv = curve(op[0]) + respond([1], bottom, 3, time, curve(op) - curve(op[0]))
    return {"time_s": time, "OP": op, "PV": pv + 0.2 * np.random.default_rng(0).standard_normal(len(op))}


def test_the_curve_and_what_straightens_it():
    found = valve_curve(staircase(installed), breakpoints=21)
    assert [point["pv"] for point in found["curve"]] == approx(installed(np.arange(0, 101, 20)), abs=0.3)
    inputs, outputs = np.transpose([[row["input"], row["output"]] for row in found["characteriser"]])
    assert installed(outputs) == approx(np.interp(inputs, [0, 100], installed([0, 100])), abs=2)

    def ms(gain, tuning):
        return brute_force_ms([gain], [8, 1], 3, tuning["kc"], tuning["ti"], None)

    through_table = np.diff(installed(outputs)) / np.diff(inputs)
    assert (
        1.4
        < ms(through_table.min(), found["characterised"])
        < ms(through_table.max(), found["characterised"])
        < 1.8
    )
    for band in found["schedule"]:
        op = np.linspace(band["low"], band["high"])
        assert 1.4 < ms(np.gradient(installed(op), op).max(), band["controller"]) < 1.7


def test_a_level_and_a_falling_curve():
    found = valve_curve(staircase(lambda op: -(op**2) / 1e4, (3, 1, 0), [50, 70, 10, 90, 30, 0, 50]))
    assert [point["pv"] for point in found["curve"]] == approx(
        [0.25 - x**2 for x in (0, 0.1, 0.3, 0.5, 0.7, 0.9)], abs=0.01
    )
    assert found["characterised"]["kc"] < 0


@pytest.mark.parametrize(
    ("curve", "levels", "code"),
    [
        (installed, [40, 60, 40], "too_few_levels"),
        (lambda op: 90 - (op - 75) ** 2 / 80, LEVELS, "gain_reverses"),
    ],
)
def test_tests_that_give_no_table(curve, levels, code):
    with pytest.raises(LoopwrightError) as refusal:
        valve_curve(staircase(curve, levels=levels))
    assert refusal.value.code == code


def test_an_equal_percentage_valve_stepped_one_way():
    levels = np.array([15, 34, 52, 71, 90])
    found = valve_curve(staircase(lambda op: 100 * 50.0 ** (op / 100 - 1), (12, 9, 1), levels))
    assert [point["pv"] for point in found["curve"]] == approx(100 * 50.0 ** (levels / 100 - 1), abs=0.5)


@pytest.mark.parametrize("is_measured", [False, True])
def test_spikes_and_a_load_do_not_bend_the_curve(is_measured):
    log = staircase(installed)
    load = 1.0 * (log["time_s"] >= 222)
    log["PV"] += respond([-15], [8, 1], 0, log["time_s"], load)
    log["PV"][[70, 150, 310]] = 400
    if is_measured:
        log["feed"] = 7 + load
    found = valve_curve(log, pv="PV", op="OP", disturbances=["feed"] if is_measured else None)
    assert [point["pv"] for point in found["curve"]] == approx(installed(np.arange(0, 101, 20)), abs=1)


HEATER = {"pv": "Temperature 1", "op": "Heater 1", "op_before": 0}


@pytest.mark.parametrize(
    ("name", "options", "code"),
    [
        ("dc-motor-speed-step.csv", {}, "too_few_levels"),
        ("daisy-hair-dryer.dat", {"op": "1", "pv": "2", "sample_time": 0.08}, "too_few_levels"),
        ("steam-reactor.csv", {}, "curve_unknown"),
        ("tclab-multistep-mimo.txt", HEATER, "curve_unknown"),
    ],
)
def test_real_logs_that_show_no_curve(name, options, code):
    """One step; a binary input; and two tests at many levels, at none of which PV settles."""
    with pytest.raises(LoopwrightError) as refusal:
        valve_curve(real_log(name), op_limits=[0, 100], **options)
    assert refusal.value.code == code


@pytest.mark.parametrize(("recovery", "kv", "chokes"), [(0.9, 165, False), (0.6, 238, True)])
def test_the_standards_globe_and_ball_valve(recovery, kv, chokes):
    """IEC 60534-2-1's examples 1 and 2, as the fluids package quotes them: 360 m³/h of water at 90 °C."""
    water = {"specific_gravity": 0.9654 / 0.9991, "vapour_pressure": 0.701, "critical_pressure": 221.2}
    size = size_valve(100, 300, 360, 4.6, inlet_pressure=6.8, recovery_factor=recovery, authority=1, **water)
    assert (size["kv"], size["cv"]) == approx((kv, kv / 0.865), rel=0.002)
    assert size["duties"][-1]["chokes"] is chokes
    assert ("choked" in [warning["code"] for warning in size["warnings"]]) is chokes


def test_trims_in_a_line_with_a_heat_exchanger():
    """A pump gives 40 psi, and the exchanger takes 30 psi at 200 gpm. The open valve then has Cv 126.5."""
    rated = 200 / (0.5 * 10**0.5)
    size = size_valve(50, 100, 200, 10, units="us", rated_cv=rated, authority=2.5 / 32.5)
    assert [duty["pressure_drop"] for duty in size["duties"]] == approx([38.125, 32.5, 10])
    linear, equal, quick = size["trims"]
    assert [trim["travels"][-1] for trim in (linear, equal, quick)] == approx(
        [0.5, 1 - np.log(2) / np.log(50), 0.25]
    )

    def flow(opening):
        return np.sqrt(40 / (30 / 200**2 + 1 / (rated * opening) ** 2))

    for trim, opening in ((linear, lambda x: x), (equal, lambda x: 50 ** (x - 1)), (quick, np.sqrt)):
        travels = np.array(trim["travels"])
        assert trim["gains"] == approx(
            (flow(opening(travels + 1e-8)) - flow(opening(travels))) / 1e-8 / flow(1), rel=1e-4
        )
    assert size["best_trim"] == "equal_percentage"


def test_a_valve_with_all_the_drop_is_best_linear_and_must_cover_the_flows():
    assert size_valve(10, 30, 40, 1, authority=1)["best_trim"] == "linear"
    small = size_valve(0.1, 30, 40, 1, rated_cv=40, inlet_pressure=9)
    assert (small["best_trim"], [w["code"] for w in small["warnings"]]) == (
        None,
        ["valve_too_small", "beyond_rangeability"],
    )


@pytest.mark.parametrize(
    ("level", "scale", "codes"),
    [(6, 1, ["valve_near_seat"]), (94, 1, ["valve_wide_open"]), (50, 1, []), (50, 0.01, [])],
)
def test_routine_data_shows_where_the_valve_works(level, scale, codes):
    pv = np.random.default_rng(1).standard_normal(600)
    log = {"time_s": np.arange(600), "PV": 20 + pv, "OP": scale * (level - 0.5 * pv), "SP": np.full(600, 20)}
    assert [warning["code"] for warning in health(log)["warnings"]] == codes
