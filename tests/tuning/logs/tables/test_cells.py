import numpy as np
import pytest
from pytest import approx

from tests.tuning.logs.formats.test_round_trip import OP, PV, TIME
from tests.tuning.logs.reading import read
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log

NAN = np.nan


@pytest.mark.parametrize(
    ("text", "pv", "op"),
    [
        ("t,pv,op / 0,1,5 / 1,Bad,I/O Timeout / 2,,6 / 3,4,", [1, NAN, NAN, 4], [5, NAN, 6, 6]),
        ("t,pv,pv quality,op / 0,1,192,5 / 1,0,24,5 / 2,3,193,6", [1, NAN, 3], [5, 5, 6]),
        ("t,pv,op,Status / 0,1,5,Good / 1,0,0,Bad / 2,3,6,Good", [1, NAN, 3], [5, NAN, 6]),
        ("t,pv,op / 0,21,5 / 1,-9999,5 / 2,23,6", [21, NAN, 23], [5, 5, 6]),
        ("t,pv,op / 0,950 W,5 / 1,1.02 kW,5 / 2,1.1 kW,6", [950, 1020, 1100], [5, 5, 6]),
        ("t,pv,op / 0,(1.5),5 / 1,0.5-,5 / 2,0.5,6", [-1.5, -0.5, 0.5], [5, 5, 6]),
        ("t;pv;op / 0;998;5 / 1;1.002;5 / 2;1.010;6", [998, 1002, 1010], [5, 5, 6]),
        ("t;pv;op / 0;1.998;5 / 1;2.002;5 / 2;2.010;6", [1.998, 2.002, 2.01], [5, 5, 6]),
        ("t,pv,op / s,°C,% / 0,1,5 / 1,2,5 / 2,3,6", [1, 2, 3], [5, 5, 6]),
        ("t, pv, op / 0\t1\t5 / 1\t2\t5 / 2\t3\t6", [1, 2, 3], [5, 5, 6]),
        ("Time (s) PV (bar) OP (%) / 0 1 5 / 1 2 5 / 2 3 6", [1, 2, 3], [5, 5, 6]),
        ("Stamp PV OP / 2026-01-01 08:00:00 1 5 / 2026-01-01 08:00:01 2 6", [1, 2], [5, 6]),
        ("Date Time PV OP / 2026-01-01 08:00:00 1 5 / 2026-01-01 08:00:01 2 6", [1, 2], [5, 6]),
        ("t,pv,op / 0,1,5 / t,pv,op / 1,2,5,valve opened / 2,3,6 / Mean,2,5.3", [1, 2, 3], [5, 5, 6]),
        ("t,pv,op / 0,1,0 / 0,1,50 / 1,2,50 / 2,3,50 / 3,4,50", [NAN, 1, 2, 3, 4], [0, 50, 50, 50, 50]),
        ('t,pv,op,note / 0,1,5,"open / 1,2,5, / 2,3,6,', [1, 2, 3], [5, 5, 6]),
        ("t,Temp out,Heater power,Temp setpoint / 0,1,5,9 / 1,2,6,9", [1, 2], [5, 6]),
        ("t,MV,OUT / 0,1,5 / 1,2,6", [1, 2], [5, 6]),
        ("t,PV,CV,Valve position / 0,1,5,4 / 1,2,6,5", [1, 2], [5, 6]),
        ("t,Setpoint,Input,Output / 0,20,19,120 / 1,20,21,110", [19, 21], [120, 110]),
        (
            "time," + ",".join(map(str, range(30))) + " / pv" + ",1.5" * 30 + " / op" + ",5" * 30,
            [1.5] * 30,
            [5] * 30,
        ),
    ],
)
def test_cells_and_names(text, pv, op):
    trend = read(text)
    assert trend.pv == approx(pv, nan_ok=True)
    assert trend.op == approx(op, nan_ok=True)


def test_a_cut_off_last_row_is_dropped():
    trend = read_log(b"t,op,pv,sp\n0,5,21.5,9\n1,5,21.6,9\n2,5,21.7,9\n3,5,21.8,9\n4,5,2", ReadOptions())
    assert trend.pv[-1] == 21.8


def test_one_damaged_byte_leaves_utf8_as_it_is():
    content = "time;Température °C (mesurée);op\n0;20;5\n1;21;5\n2;22;6\n".encode() + b"\xff\n"
    assert read_log(content, ReadOptions(pv="Température °C (mesurée)")).pv == approx([20, 21, 22])


def test_tags_with_equals_signs_are_still_a_table():
    rows = [
        f"{t},ns=2;i={tag},{v}"
        for tag, values in ((1, PV), (2, OP))
        for t, v in zip(TIME, values, strict=True)
    ]
    assert read("\n".join(["time,tag,value", *rows]).encode(), pv="ns=2;i=1", op="ns=2;i=2").pv == approx(PV)
