import numpy as np
import pytest
from pytest import approx

from tests.tuning.logs.reading import read

NAN = np.nan


def timed(stamps, heading="time", **options):
    return read(
        " / ".join([f"{heading};pv;op", *(f"{t};{20 + k};5" for k, t in enumerate(stamps))]), **options
    )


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
