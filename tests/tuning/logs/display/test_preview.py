import numpy as np

from tests.tuning.logs.formats.test_round_trip import OP, PV, TIME
from tests.tuning.logs.writers import WRITERS
from tuning.logs.display.columns import preview_columns
from tuning.logs.display.thinning import peak_rows
from tuning.logs.options import ReadOptions


def test_thinning_keeps_peaks():
    values = np.zeros(100_000)
    values[[1234, 77_777]] = 9, -9
    rows = peak_rows([values], len(values))
    assert len(rows) < 2000
    assert {1234, 77_777} <= set(rows)


def test_columns_of_any_format_can_be_picked_by_eye():
    shown = preview_columns(WRITERS["mat"](TIME, PV, OP), ReadOptions())
    assert {one.name: one.extremes for one in shown}["u"] == (OP.min(), OP.max())
