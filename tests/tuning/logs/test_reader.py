import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tuning
from tests.support import real_log
from tests.tuning.logs.reading import read
from tuning import LoopwrightError, preview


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
