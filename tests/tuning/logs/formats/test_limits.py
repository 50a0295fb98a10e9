import gzip
import io
import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from scipy.io import savemat

from tests.tuning.logs.formats.test_round_trip import OP, PV, TIME
from tests.tuning.logs.reading import read
from tests.tuning.logs.writers import WRITERS, saved
from tuning import LoopwrightError
from tuning.logs import limits
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log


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
