from pathlib import Path

import pytest
from pytest import approx

from tests.support import real_log
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("exports").glob("*.csv")), ids=lambda path: path.stem
)
def test_vendor_layouts_read_with_no_options(path):
    trend = read_log(path, ReadOptions())
    assert trend.time == approx([0, 1, 2, 3, 4])
    assert trend.pv == approx([71.2, 71.3, 71.1, 72.4, 73.9])
    assert trend.op == approx([30, 30, 45, 45, 45])


@pytest.mark.parametrize(
    ("name", "options", "rows", "seconds", "first_pv", "first_op"),
    [
        ("dc-motor-speed-step.csv", {}, 502, 10.02, 102.857, 0.363248),
        ("tclab-step-crcrlf.csv", {"pv": "T1", "op": "Q1"}, 901, 900.02, 22.84, 50),
        ("tclab-multistep-mimo.txt", {"pv": "temperature 1"}, 201, 600.573, 21.09, 70.2046),
        ("reflow-oven-step.log", {}, 1441, 720, 3.75, 0),
        ("pytunelogix-prc.csv", {"sample_time": 0.1}, 12092, 1209.1, 15.52, 0),
        ("daisy-hair-dryer.dat", {"sample_time": 0.08}, 1000, 79.92, 4.7661, 6.41),
        ("daisy-halogen-heating.dat", {}, 801, 1600, 129.32, 9),
        ("cascaded-tanks-benchmark.csv", {"pv": "yEst", "sample_time": 4}, 1024, 4092, 5.205, 3.2567),
        ("arduino-autotune-relay.csv", {"sample_time": 1}, 5046, 5045, 383.27, 127),
        ("arduino-autotune-relay-failed.csv", {"sample_time": 1}, 11494, 11493, 180.66, 127),
        ("dc-motor-position-relay.csv", {"pv": "2", "op": "4", "sample_time": 1}, 2000, 1999, 0, 0),
        ("dcs-flow-stiction-cycle.txt", {}, 751, 7500, 960.88, 72.3272),
        ("dcs-level-sp-steps.txt", {"op": "2411LIC30501.MV"}, 751, 7500, 68.9576, 30.7727),
        ("plant-flow-week.csv", {}, 10080, 604740, 76.0532, 34.2177),
    ],
)
def test_real_logs(name, options, rows, seconds, first_pv, first_op):
    trend = read_log(real_log(name), ReadOptions(**options))
    assert len(trend.time) == rows
    assert (trend.time[-1], trend.pv[0], trend.op[0]) == approx((seconds, first_pv, first_op), rel=1e-5)
