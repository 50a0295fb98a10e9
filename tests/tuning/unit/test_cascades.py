"""Cascades from one log, and what a single loop's advice makes of a slave or a neighbour."""

import numpy as np
import pytest

import tuning
from tests import simulated_units as units
from tests.simulated_units import cascade_log, settings_of

COLUMNS = {"pvs": ["heat", "flow"], "ops": ["flow_sp", "valve"]}
SLAVE = {"slave_model": "1.5 exp(-s)/(5s+1)", "slave_controller": "1.2,4"}


def valve_jitter(master, slave, noise):
    return cascade_log(master, slave, noise, moves=np.zeros(20_000))["valve"].std() / 100


@pytest.mark.parametrize(
    ("master", "options"), [(None, {"cascade": True}), ((1, 100), {"sps": ["heat_sp", "flow_sp"]})]
)
def test_both_processes_are_found_with_the_slave_in_cascade_throughout(master, options):
    result = tuning.tune_unit(cascade_log(master), **COLUMNS, **options)
    outer, inner = (row[0]["model"] for row in result["matrix"])
    assert (outer["gain"], outer["time_constant"], outer["dead_time"]) == pytest.approx(
        (2, 120, 15), rel=0.04
    )
    assert (inner["gain"], inner["time_constant"]) == pytest.approx((1.5, 5), rel=0.04)
    assert [step["loop"] for step in result["entry_order"]["steps"]] == [1, 0]
    assert result["loops"][1]["recommended"]["setpoint_weight"] == 1
    loop = result["loops"][0]
    loop = loop | {"recommended": loop["recommended"] | {"setpoint_weight": 1.0}}
    after = cascade_log(*settings_of(result), seed=3)
    assert tuning.verify(loop, after, pv="heat", op="flow_sp", sp="heat_sp")["verdict"] == "as_predicted"


def test_the_master_s_noise_is_counted_at_the_valve():
    noise = (1.0, 0.2)
    log = cascade_log(noise=noise, moves=units.doublets(1, 600, 10.0)[:, 0])
    result = tuning.tune_unit(log, **COLUMNS, cascade=True, op_span=100, scan_time=1, max_jitter=1)
    master = result["loops"][0]["recommended"]
    assert (master["binding"][0], master["valve_jitter"]) == ("valve_jitter", pytest.approx(0.01, rel=0.02))
    assert valve_jitter(*settings_of(result), noise) == pytest.approx(0.01, rel=0.15)


def test_a_master_whose_op_is_in_other_units_gets_a_gain_in_those():
    log = cascade_log()
    plain = tuning.tune_unit(log, **COLUMNS, cascade=True)
    scaled = tuning.tune_unit(
        log | {"percent": log["flow_sp"] / 4},
        pvs="heat,flow",
        ops="percent,valve",
        sps="none,flow_sp",
        cascade=True,
    )
    first, second = (result["loops"][0]["recommended"] for result in (plain, scaled))
    assert (second["kc"], second["valve_jitter"]) == pytest.approx(
        (first["kc"] / 4, first["valve_jitter"]), rel=0.02
    )
    assert scaled["proposed"]["ms"] == pytest.approx(plain["proposed"]["ms"], abs=0.01)


def test_a_slave_s_settings_hold_back_a_typed_in_master():
    loop = {"model": "2 exp(-20s)/(120s+1)", "noise": 2.0, "op_span": 1000, "scan_time": 1}
    free, held = (tuning.tune_model(**loop, **more)["recommended"] for more in ({}, SLAVE))
    assert valve_jitter((free["kc"], free["ti"]), (1.2, 4), (2.0, 0)) > 0.04
    assert valve_jitter((held["kc"], held["ti"]), (1.2, 4), (2.0, 0)) == pytest.approx(0.02, rel=0.15)


def test_a_slave_leaves_half_of_the_noise_power_to_its_master():
    loop = {"model": "1.5 exp(-s)/(5s+1)", "noise": 3.0, "op_span": 100}
    assert tuning.tune_model(**loop, in_cascade=True)["recommended"]["jitter"] == pytest.approx(
        0.02 / 2**0.5, rel=0.02
    )


def test_an_unstable_slave_is_refused():
    with pytest.raises(tuning.LoopwrightError, match="slave's settings are unstable"):
        tuning.tune_model("1/(9s+1)", noise=1, **SLAVE | {"slave_controller": "-1,4"})


def test_a_loop_is_detuned_for_a_neighbour_that_may_be_closed():
    plant, other = [[(1, 30, 5), (1.2, 30, 5)], [(-1.2, 30, 5), (1, 30, 5)]], (2.5, 20)
    own, across = "exp(-5s)/(30s+1)", "1.2 exp(-5s)/(30s+1)"
    neighbour = {"own": own, "to_pv": across, "from_op": f"-{across}", "controller": "2.5,20"}
    alone, beside = (
        tuning.tune_model(own, **more)["recommended"] for more in ({}, {"neighbours": [neighbour]})
    )
    assert units.load_errors(plant, [(alone["kc"], alone["ti"]), other]).sum() > 1e3
    assert units.peak_sensitivities(plant, [(beside["kc"], beside["ti"]), other])[0] == pytest.approx(
        1.75, abs=0.05
    )
    assert beside["binding"] == ["neighbours"]


def test_a_master_s_wander_is_measured_and_holds_its_gain_back():
    log, variance = cascade_log(), 0.004
    walk = np.cumsum(np.random.default_rng(5).normal(0, variance**0.5, len(log["heat"])))
    options = {"pv": "heat", "op": "flow_sp", "scan_time": 1, **SLAVE, "slave_op_span": 15}
    steady, wandering = (tuning.tune(log | {"heat": log["heat"] + by * walk}, **options) for by in (0, 1))
    assert (steady["basis"]["wander"], wandering["basis"]["wander"]) == (0, pytest.approx(variance, rel=0.3))
    assert "valve_jitter" in wandering["recommended"]["binding"]
    assert "valve_jitter" not in steady["recommended"]["binding"]
