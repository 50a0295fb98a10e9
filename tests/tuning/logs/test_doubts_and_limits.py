"""Rival columns, clocks that repeat or restart, and small files that expand."""

import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from pytest import approx
from scipy.io import savemat

import tuning
from tests.support import real_log
from tests.tuning.logs.test_round_trip import OP, PV, TIME
from tests.tuning.logs.writers import WRITERS, saved, text
from tuning import LoopwrightError
from tuning.logs import limits
from tuning.logs.display.columns import preview_columns
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log


def read(content, **options):
    return read_log(content, ReadOptions(**options))


@pytest.mark.parametrize(
    ("pv", "op", "sp"),
    [
        ("Vorlauftemperatur", "Mischventil", "Temperatursollwert"),
        ("Medida", "Salida", "Referencia"),
        ("Vazão", "Bomba", "Alvo"),
        ("Mesure", "Puissance", "Consigne"),
        ("反应器温度", "阀门开度", "温度设定值"),
        ("boilerTemp", "heaterDuty", "targetTemp"),
    ],
)
def test_names_in_other_languages(pv, op, sp):
    columns = read(pd.DataFrame({"t": TIME, op: PV[::-1], sp: PV + 1, pv: PV})).reading["columns"]
    assert (columns["pv"], columns["op"], columns["sp"]) == (pv, op, sp)


def test_a_column_that_steps_beats_a_constant_or_is_named_as_a_rival():
    log = pd.DataFrame({"t": TIME, "pv": PV, "power": 1200.0, "fan_input": OP, "in": 0.0})
    assert read(log).op == approx(OP)
    result = tuning.tune(log.assign(power=2 * PV), rules=[])
    assert "fan_input" in next(one["message"] for one in result["warnings"] if one["code"] == "rival_column")


@pytest.mark.parametrize("parts", [1000, 1_000_000, None])
def test_whole_epoch_seconds_that_repeat(parts):
    time = np.arange(40) / 4
    line = "{:.0f} {:.0f} {} {}" if parts else "{0:.0f} {2} {3}"
    content = text([], line, time // 1 + 1_769_299_170, time % 1 * (parts or 0), PV, OP)
    assert read(content, pv="3" if parts else "2", op="4" if parts else "3").time == approx(time)


def test_runs_are_listed_by_their_rows_in_the_file():
    content = text(["t,pv,op"], "{},{},5", [*range(30), *range(10), *range(25)], range(65))
    for rows, runs in ((None, ["1-30", "31-40", "41-65"]), ("31-", ["31-40", "41-65"])):
        with pytest.raises(LoopwrightError) as refusal:
            read(content, rows=rows)
        assert refusal.value.details["candidates"] == runs
    assert read(content, rows="41-65").pv[0] == 40


def test_a_clock_that_falls_for_no_certain_reason_is_not_sorted():
    with pytest.raises(LoopwrightError, match="starts again"):
        read(text(["t,pv,op"], "{},{},{}", (TIME + 970) % 1000, PV, OP))


def test_names_lose_their_escape_codes():
    assert read(text(["t,\x1b[31mpv\x1b[0m,op\x07"], "{},{},{}", TIME, PV, OP)).reading["available"][1:] == [
        "pv",
        "op",
    ]


def test_tags_with_equals_signs_are_still_a_table():
    rows = [
        f"{t},ns=2;i={tag},{v}"
        for tag, values in ((1, PV), (2, OP))
        for t, v in zip(TIME, values, strict=True)
    ]
    assert read("\n".join(["time,tag,value", *rows]).encode(), pv="ns=2;i=1", op="ns=2;i=2").pv == approx(PV)


def test_columns_of_any_format_can_be_picked_by_eye():
    shown = preview_columns(WRITERS["mat"](TIME, PV, OP), ReadOptions())
    assert {one.name: one.extremes for one in shown}["u"] == (OP.min(), OP.max())


def far_cells(file):
    with xlsxwriter.Workbook(file) as book:
        for _ in range(3):
            book.add_worksheet().write(9999, 400, 1)


def long_texts(file):
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 100)


def many_entries(file):
    with zipfile.ZipFile(file, "w") as archive:
        for k in range(limits.MAX_ENTRIES + 1):
            archive.writestr(str(k), "")


@pytest.mark.parametrize(
    "write",
    [
        far_cells,
        long_texts,
        many_entries,
        lambda file: savemat(file, {"run": {"y": np.zeros(2**18)}}, do_compression=True),
        lambda file: pd.DataFrame({"y": np.zeros(100), "note": "x" * 30_000}).to_parquet(file),
    ],
)
def test_what_a_file_expands_to_is_counted_first(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    content = saved(write)
    assert len(content) < limits.MAX_BYTES
    with pytest.raises(limits.TooLarge):
        read(content)


def test_a_zip_that_understates_its_size_is_not_inflated_whole():
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("log.csv", bytes(2**26))

    content = saved(write).replace((2**26).to_bytes(4, "little"), (99).to_bytes(4, "little"))
    tracemalloc.start()
    with pytest.raises(LoopwrightError, match="damaged"):
        read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def test_a_missing_extra_is_named(monkeypatch):
    content = WRITERS["tdms"](TIME, PV, OP)
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(LoopwrightError, match=r"loopwright\[tdms\]"):
        read(content)


@pytest.mark.parametrize(
    ("name", "options", "least", "most"),
    [
        ("labview-tank-ol3.txt", {"rows": "273-", "pv": "tank level [cm]", "op": "4"}, 0.22, 0.33),
        ("brew-kettle-12l.log", {"pv": "3", "op": "7"}, 170, 320),
        ("klipper-heattest-200.txt", {}, 320, 480),
        ("thermal-plate.mat", {"pv": "pv1", "op": "mv1", "sample_time": 1}, 0.38, 0.55),
    ],
)
def test_real_files_give_their_known_gains(name, options, least, most):
    assert least < tuning.tune(real_log(name), rules=[], **options)["model"]["gain"] < most
