"""The traps of real exports, one at a time."""

import gzip
import io
import zipfile

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tuning import LoopwrightError, preview
from tuning.logs import limits
from tuning.logs.display.thinning import peak_rows
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log

NAN = np.nan


def read(text, **options):
    return read_log(text.replace(" / ", "\n").encode() + b"\n", ReadOptions(**options))


def timed(stamps, heading="time", **options):
    return read(
        " / ".join([f"{heading};pv;op", *(f"{t};{20 + k};5" for k, t in enumerate(stamps))]), **options
    )


@pytest.mark.parametrize(
    ("stamps", "options", "expected"),
    [
        (["23:59:58", "23:59:59", "00:00:00"], {}, [0, 1, 2]),
        (["12:59:58", "12:59:59", "01:00:00"], {}, [0, 1, 2]),
        (["59:58.5", "59:59.5", "00:00.5"], {}, [0, 1, 2]),
        (["00:00", "00:30", "01:00"], {"time_unit": "s"}, [0, 30, 60]),
        (["01/02/2026 23:59:59", "02/02/2026 00:00:00", "02/02/2026 00:00:01"], {}, [0, 1, 2]),
        (["02/01/2026 23:59:59", "02/02/2026", "02/02/2026 00:00:01"], {}, [0, 1, 2]),
        (["1/3/2026 8:00", "5/3/2026 8:00", "9/3/2026 8:00"], {"date_order": "dmy"}, [0, 345600, 691200]),
        (["2026-10-25 02:59:50", "2026-10-25 02:00:00", "2026-10-25 02:00:10"], {}, [0, 10, 20]),
        (
            ["2026-03-29 01:59:40", "2026-03-29 01:59:50", "2026-03-29 03:00:00", "2026-03-29 03:00:10"],
            {},
            [0, 10, 20, 30],
        ),
        (["2026-03-25 01:59:40", "2026-03-25 01:59:50", "2026-03-25 03:00:00"], {}, [0, 10, 3620]),
        (
            ["2026-11-01 01:40", "2026-11-01 01:10", "2026-11-01 02:10"],
            {"timezone": "America/Chicago"},
            [0, 1800, 5400],
        ),
        (["2026-10-25T02:59:59+02:00", "2026-10-25T02:00:00+01:00"], {}, [0, 1]),
        (["3 März 2026 08:00:00,5", "3 März 2026 08:00:01,0"], {}, [0, 0.5]),
        (["Mar 3, 2026 8:00:00 AM", "Mar 3, 2026 8:00:02 AM"], {}, [0, 2]),
        (["20260303080059", "20260303080100"], {}, [0, 1]),
        (["20260303T080059", "20260303T080100"], {}, [0, 1]),
        (["36000.02", "36000.04", "36000.06"], {}, [0, 0.02, 0.04]),
        (["0 ms", "500 ms", "1 s"], {}, [0, 0.5, 1]),
        (["0", "0.5", "1"], {"time_unit": "h"}, [0, 1800, 3600]),
        (["7", "8", "8", "9", "9", "10"], {}, [0, 0.5, 1, 1.5, 2, 2.5]),
    ],
)
def test_time(stamps, options, expected):
    assert timed(stamps, **options).time == approx(expected, abs=1e-6)


def test_assumed_seconds_are_said():
    assert "seconds were assumed" in timed([0, 2, 4]).reading["notes"][0]["message"]
    assert timed([0, 2, 4], "time (s)").reading["notes"] == []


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


def test_the_loop_of_the_named_pv_supplies_the_rest():
    trend = read("t,F1.PV,F1.OP,F1.SP,F2.PV,F2.OP,F2.MODE / 0,1,2,3,4,5,MAN / 1,1,2,3,4,6,Auto", pv="f2.pv")
    assert (list(trend.op), trend.sp, list(trend.auto)) == ([5, 6], None, [0, 1])


def test_of_several_loops_the_one_whose_op_moved_is_taken():
    rows = (f"{k},{50 * (k > 5)},0,{20 + k / 2},{20 + k / 9}" for k in range(30))
    columns = read(" / ".join(["t,Heater 1,Heater 2,Temperature 1,Temperature 2", *rows])).reading["columns"]
    assert (columns["op"], columns["pv"]) == ("Heater 1", "Temperature 1")


def test_tags_stored_on_change_get_no_invented_pv():
    trend = read("tag,time,value / PV,0,1 / OP,0,5 / OP,1.5,6 / PV,4,2 / PV,5,3")
    assert np.array([trend.time, trend.pv, trend.op]) == approx(
        np.array([[0, 1.5, 4, 5], [1, NAN, 2, 3], [5, 6, 6, 6]]), nan_ok=True
    )


@pytest.mark.parametrize(
    "window",
    [
        {"start": "120", "end": "4min"},
        {"start": "08:02", "end": "08:04:00"},
        {"start": "2026-07-01 08:02", "end": "2026-07-01T06:04:00Z", "timezone": "Europe/Berlin"},
    ],
)
def test_window(window):
    assert list(timed([f"2026-07-01 08:0{k}:00" for k in range(8)], **window).pv) == [22, 23, 24]


@pytest.mark.parametrize(
    ("text", "code", "remedy"),
    [
        ("Index,pv,op / 0,1,5 / 1,2,5 / 2,3,6", "time_unknown", "--sample-time"),
        ("time,pv,op / 1/3/2026 8:00,1,5 / 5/3/2026 8:00,2,6", "date_ambiguous", "--date-order"),
        ("time,pv,op / 00:00,1,5 / 00:30,2,6", "time_ambiguous", "--time-unit"),
        ('t,pv,op / 0,"1,234",5 / 1,"1,240",6', "number_ambiguous", "--decimal"),
        ("t,MV,CV / 0,1,5 / 1,2,6 / 2,3,8", "column_ambiguous", "'MV', 3 'CV'"),
        ("t,A.PV,A.OP,B.PV,B.OP / 0,1,5,1,5 / 1,2,6,2,6", "column_ambiguous", "--pv"),
        ("t,pv,sp / 0,1,5 / 1,2,6", "column_ambiguous", "--op"),
        ("t,pv,op / 0,21,5,40,0 / 1,21,6,40,0", "malformed_table", "semicolons"),
        ("t,pv,op,quality / 0,1,5,0 / 1,2,6,1", "quality_ambiguous", "--good-quality"),
        ("t,pv,op / 0,1 bar,5 / 1,15 psi,6", "units_mixed", "one unit"),
        (" / ".join(["t,pv,op", *(f"{k % 30},{k},5" for k in range(60))]), "time_restarts", "--rows 1-30"),
        ("t,pv,op", "no_data", "Export"),
    ],
)
def test_ambiguity_is_refused_with_its_remedy(text, code, remedy):
    with pytest.raises(LoopwrightError) as refusal:
        read(text)
    assert refusal.value.code == code
    assert remedy in refusal.value.message


def far_cell_workbook():
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    return saved.getvalue()


def zipped(content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("log.csv", content)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"0" * 2**21),
        zipped(b"0" * 2**21),
        b"t,pv,op\n" + b"1,2,3\n" * 3000,
        far_cell_workbook(),
    ],
    ids=["gzip", "zip", "rows", "far cell"],
)
def test_limits(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    with pytest.raises(LoopwrightError, match="more than"):
        read_log(content, ReadOptions())


CELLS = [
    "",
    "1",
    "2.5",
    "3,5",
    "pv",
    "op",
    "time",
    "Value",
    "tag",
    "08:00:01",
    "2026-01-01",
    "Bad",
    '"',
    "1e999",
    "date",
]


@settings(max_examples=300)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=8), st.sampled_from(",;\t "))
def test_any_table_reads_or_is_refused_in_words(rows, delimiter):
    try:
        shown = preview(
            "\n".join(["time,pv,op"] * (len(rows) % 2) + [delimiter.join(row) for row in rows]).encode()
        )
    except LoopwrightError as error:
        assert error.message.endswith(".")
    else:
        assert (np.diff(shown["trend"]["time"]) > 0).all()


def test_thinning_keeps_peaks():
    values = np.zeros(100_000)
    values[[1234, 77_777]] = 9, -9
    rows = peak_rows([values], len(values))
    assert len(rows) < 2000
    assert {1234, 77_777} <= set(rows)


def test_one_damaged_byte_leaves_utf8_as_it_is():
    content = "time;Température °C (mesurée);op\n0;20;5\n1;21;5\n2;22;6\n".encode() + b"\xff\n"
    assert read_log(content, ReadOptions(pv="Température °C (mesurée)")).pv == approx([20, 21, 22])
