"""One trend, written in random combinations of the forms that engineers save, must come back."""

import gzip
import io
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.tuning.logs.writers import WRITERS
from tuning import LoopwrightError
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log

TIME = 2.0 * np.arange(40)
OP = np.where(TIME >= 14, 52.5, 40.25)
PV = np.round(990 + 60 * -np.expm1(-np.maximum(TIME - 18, 0) / 15) + np.sin(TIME), 2)
MOMENTS = [datetime(2026, 1, 24, 23, 59, 30) + timedelta(seconds=t) for t in TIME]
BAD_ROW = 20

STAMPS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000+05:30",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%y %H:%M:%S",
    "%d-%b-%Y %H:%M:%S",
    "%H:%M:%S",
]
CLOCKS = {
    **{form: ("Timestamp", [moment.strftime(form) for moment in MOMENTS]) for form in STAMPS},
    "ms": ("time_ms", TIME * 1000),
    "min": ("Time[min]", TIME / 60),
    "epoch": ("time", TIME + 1_769_299_170),
    "days": ("Time", 46046 + (86370 + TIME) / 86400),
}
NAMES = [
    ("PV", "OP"),
    ("FIC101.PV", "FIC101.MV"),
    ("y", "u"),
    ("Température", "Valve"),
    ("cv", "co"),
    ("MV", "CV"),
]


def rows_of(shape, clock, names, number, bad):
    heading, times = CLOCKS[clock]
    times = [t if isinstance(t, str) else number(t, ".10f").rstrip("0").rstrip(".,") for t in times]
    pv = [bad if k == BAD_ROW else number(value, ",.2f") for k, value in enumerate(PV)]
    op = [number(value, ".4e") for value in OP]
    changes = [0, 7]
    if shape == "wide":
        return ["Index", heading, *names], [
            [str(k), *row] for k, row in enumerate(zip(times, pv, op, strict=True))
        ]
    if shape == "long":
        tagged = [(k, names[0], pv[k]) for k in range(len(pv))] + [(k, names[1], op[k]) for k in changes]
        return ["Tag", heading, "Value"], [[name, times[k], value] for k, name, value in sorted(tagged)]
    beside = [[times[k], op[k]] for k in changes] + [["", ""]] * len(pv)
    return [heading, names[0], heading, names[1]], [[times[k], pv[k], *beside[k]] for k in range(len(pv))]


@settings(max_examples=300)
@given(
    shape=st.sampled_from(["wide", "long", "paired"]),
    clock=st.sampled_from(list(CLOCKS)),
    names=st.sampled_from(NAMES),
    delimiter=st.sampled_from([",", ";", "\t", "   ", ", "]),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")]),
    bad=st.sampled_from(["Bad", "I/O Timeout", "NULL", "#N/A", "[-11059] No Good Data"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    extras=st.sets(st.sampled_from(["title", "footer", "blank", "trailing", "reversed", "gzip", "quoted"])),
)
def test_text(shape, clock, names, delimiter, marks, bad, encoding, line_end, extras):
    assume(not (shape == "paired" and delimiter == "   "))

    def number(value, form):
        return format(value, form).translate({ord("."): marks[0], ord(","): marks[1]})

    def line(cells):
        quoted = (f'"{c}"' if delimiter[0] == "," and ("quoted" in extras or "," in c) else c for c in cells)
        return delimiter.join(quoted) + delimiter * ("trailing" in extras)

    header, rows = rows_of(shape, clock, names, number, bad)
    lines = [line(row) for row in (rows[::-1] if "reversed" in extras and shape != "paired" else rows)]
    if "blank" in extras:
        lines.insert(9, "")
    title = ["Bump test 3, north area", "Exported 2026-01-25 08:00", ""] * ("title" in extras)
    footer = ["", "End of export: 40 rows"] * ("footer" in extras)
    content = line_end.join([*title, line(header), *lines, *footer, ""]).encode(encoding)

    trend = read_log(gzip.compress(content) if "gzip" in extras else content, ReadOptions())
    assert trend.time == approx(TIME, abs=1e-3)
    assert trend.op == approx(OP)
    assert trend.pv == approx(np.where(np.arange(len(PV)) == BAD_ROW, np.nan, PV), nan_ok=True)


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=4)
@given(seed=st.integers(0, 999), zipped=st.booleans())
def test_instruments_and_firmware(form, seed, zipped):
    rng = np.random.default_rng(seed)
    pv, op = np.round(PV * rng.uniform(0.01, 1), 2), 2.0 * np.where(TIME < 14, *rng.choice(127, 2, False) + 1)
    content = WRITERS[form](TIME, pv, op)
    trend = read_log(gzip.compress(content) if zipped else content, ReadOptions())
    assert np.array([trend.time, trend.pv, trend.op]) == approx(np.array([TIME, pv, op]))


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_that_is_cut_short_reads_or_is_refused_in_words(form):
    content = WRITERS[form](TIME, PV, OP)
    for share in (0.02, 0.2, 0.5, 0.9):
        try:
            assert len(read_log(content[: int(share * len(content))], ReadOptions()).time) <= len(TIME)
        except LoopwrightError as error:
            assert str(error).endswith(".")


def workbook(kind, sheets):
    saved = io.BytesIO()
    if kind == "xls":
        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
        for name, frame in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate([frame.columns, *frame.to_numpy(object)]):
                for c, cell in enumerate(row):
                    sheet.write(r + 2, c, cell, *[dated] * isinstance(cell, datetime))
        book.save(saved)
    else:
        with pd.ExcelWriter(saved, engine={"xlsx": "xlsxwriter", "ods": "odf"}[kind]) as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=False, startrow=2)
    return saved.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbook_with_the_data_on_a_later_sheet(kind):
    log = pd.DataFrame({"Time": MOMENTS, "PV": PV, "OP": OP})
    trend = read_log(
        workbook(kind, {"Notes": pd.DataFrame({"By": ["night shift"]}), "Data": log}), ReadOptions()
    )
    assert trend.reading["sheet"] == "Data"
    assert np.array([trend.time, trend.pv, trend.op]) == approx(np.array([TIME, PV, OP]))


def test_two_logs_in_a_workbook_need_a_choice():
    log = pd.DataFrame({"Time": TIME, "PV": PV, "OP": OP})
    content = workbook("xlsx", {"Monday": log, "Tuesday": log.assign(PV=PV + 1)})
    with pytest.raises(ValueError, match="--sheet to one of: Monday, Tuesday"):
        read_log(content, ReadOptions())
    assert read_log(content, ReadOptions(sheet="tuesday")).pv == approx(PV + 1)


def test_dataframe_with_a_time_index():
    trend = read_log(
        pd.DataFrame({"PV": PV, "OP": OP}, index=pd.DatetimeIndex(MOMENTS, tz="Asia/Tokyo")), ReadOptions()
    )
    assert trend.time == approx(TIME)
    assert trend.start.isoformat() == "2026-01-24T14:59:30+00:00"
