import pandas as pd
import pytest
from pytest import approx

import tuning
from tests.tuning.logs.formats.test_round_trip import OP, PV, TIME
from tests.tuning.logs.reading import read
from tests.tuning.logs.writers import text


def test_the_loop_of_the_named_pv_supplies_the_rest():
    trend = read("t,F1.PV,F1.OP,F1.SP,F2.PV,F2.OP,F2.MODE / 0,1,2,3,4,5,MAN / 1,1,2,3,4,6,Auto", pv="f2.pv")
    assert (list(trend.op), trend.sp, list(trend.auto)) == ([5, 6], None, [0, 1])


def test_of_several_loops_the_one_whose_op_moved_is_taken():
    rows = (f"{k},{50 * (k > 5)},0,{20 + k / 2},{20 + k / 9}" for k in range(30))
    columns = read(" / ".join(["t,Heater 1,Heater 2,Temperature 1,Temperature 2", *rows])).reading["columns"]
    assert (columns["op"], columns["pv"]) == ("Heater 1", "Temperature 1")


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


def test_names_lose_their_escape_codes():
    assert read(text(["t,\x1b[31mpv\x1b[0m,op\x07"], "{},{},{}", TIME, PV, OP)).reading["available"][1:] == [
        "pv",
        "op",
    ]
