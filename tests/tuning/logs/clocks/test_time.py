import numpy as np
import pytest
from pytest import approx

from tests.tuning.logs.formats.test_round_trip import OP, PV, TIME
from tests.tuning.logs.reading import read
from tests.tuning.logs.writers import text
from tuning import LoopwrightError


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
