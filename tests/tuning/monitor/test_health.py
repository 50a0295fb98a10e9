from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import tuning
from benchmarks import fleet
from service.demo.simulated_fleet import VERDICT_OF, draw_loop
from tests.support import real_log
from tuning.identify.prepare.valve.shape import stiction_index
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.monitor.health import assess
from tuning.monitor.indices import harris_index
from tuning.monitor.mining import find_candidates
from tuning.monitor.options import HealthOptions

pytestmark = pytest.mark.slow


def healthy(seed=0):
    rng = np.random.default_rng(seed)
    return draw_loop("none", rng).run(rng)


@pytest.mark.parametrize(("delay", "expected"), [(1, 0.360), (3, 0.738), (5, 0.893)])
def test_harris_index_of_an_autoregression(delay, expected):
    white = np.random.default_rng(0).standard_normal(100_000)
    assert harris_index(signal.lfilter([1], [1, -0.8], white), delay) == approx(expected, abs=0.01)
    assert harris_index(white, delay) == approx(1, abs=0.01)


def test_shape_index_of_a_triangle_and_a_sine():
    phase = 2 * np.pi * np.arange(2000) / 100
    assert stiction_index(signal.sawtooth(phase, 0.5), 100) == approx(1, abs=0.03)
    assert stiction_index(np.sin(phase), 100) == approx(0, abs=0.03)


def test_verdicts_on_a_small_fleet():
    table = fleet.confusion(np.random.default_rng(11), 4)
    right = sum(table[fault][verdict] for fault, verdict in VERDICT_OF.items())
    assert right >= 0.9 * sum(verdicts.total() for verdicts in table.values())
    assert table["none"]["healthy"] == table["none"].total()


def test_mining_finds_planted_tests_and_nothing_else():
    found, worst_error, false = fleet.mining(np.random.default_rng(12), 10)
    assert (found >= 0.9, worst_error < 0.25, false) == (True, True, 0)


def test_manual_is_seen_with_or_without_a_mode_column():
    parked = replace(healthy(), op=np.full(5000, 40.0), auto=None)
    for trend in (parked, replace(healthy(), auto=np.zeros(5000))):
        assert assess(trend, HealthOptions())["verdict"] == "manual"


def test_what_the_data_cannot_support_is_absent_with_its_reason():
    report = assess(healthy(), HealthOptions())
    assert "dead time" in report["absent"]["harris_index"]
    assert not report["indices"].keys() & report["absent"].keys()
    for trend in (healthy().rows(0, 60), healthy().rows(0, 2)):
        assert assess(trend, HealthOptions())["verdict"] == "undecided"


@pytest.mark.parametrize("fault", ["none", "outside cycle", "sticking valve", "saturation"])
def test_without_a_setpoint_the_verdict_is_the_same(fault):
    rng = np.random.default_rng(3)
    trend = replace(draw_loop(fault, rng).run(rng), sp=None)
    assert assess(trend, HealthOptions())["verdict"] == VERDICT_OF[fault]


def test_a_noisy_sensor_is_judged_against_its_span():
    noisy = replace(healthy(), pv=60 + 3 * np.random.default_rng(0).standard_normal(5000))
    assert assess(noisy, HealthOptions(pv_span=100))["verdict"] == "sensor"


def test_real_stiction_needs_maintenance():
    report = tuning.health(real_log("dcs-flow-stiction-cycle.txt"))
    assert report["verdict"] == "stiction"
    assert "maintenance" in report["next_step"]


def test_a_real_outage_is_no_test_and_real_setpoint_steps_are():
    assert find_candidates(read_log(real_log("plant-flow-week.csv"), ReadOptions())) == []
    assert [c.kind for c in find_candidates(read_log(real_log("dcs-level-sp-steps.txt"), ReadOptions()))] == [
        "setpoint"
    ]
