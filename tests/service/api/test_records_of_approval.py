"""A record says what was approved, in its own form and as of its own time."""

import csv
import io
import re

import pytest
from pytest import approx

from service.demo.simulation import simulated_csv
from tests.simulated import bumps
from tests.support import step_log, upload
from tuning.models import two_lags

pytestmark = pytest.mark.slow

DELTAV = {"preset": "deltav_standard", "pv_span": 150, "op_span": 100}


def get(client, route):
    return client.get(f"/api/v1{route}").json


def test_a_new_loop_keeps_the_form_and_present_settings_of_its_first_test(client):
    first = upload(client, "/loops/A/tests", step_log(), present="0.6,40,0", rules="simc", **DELTAV)
    loop = get(client, "/loops/A")
    assert [loop[name] for name in ("preset", "pv_low", "pv_high", "op_high")] == [
        "deltav_standard",
        0,
        150,
        100,
    ]
    assert (loop["controller"]["kc"], loop["settings"]["fields"][0]["value"]) == approx(
        (0.6 * 100 / 150, 0.6)
    )
    assert (
        upload(client, "/loops/A/tests", step_log(), present="0.6,40,0", rules="simc", **DELTAV).status_code
        == 200
    )
    applied = client.post("/api/v1/loops/A/settings", json={"analysis_id": 1}).json
    assert applied["settings"]["fields"] == first.json["recommended"]["settings"]["fields"]


def test_a_record_keeps_the_approved_form_where_the_loop_has_another(sqlite_client):
    sqlite_client.post("/api/v1/loops", json={"tag": "A", "preset": "ideal_min"})
    advised = upload(sqlite_client, "/loops/A/tests", step_log(), **DELTAV).json["recommended"]["settings"]
    sqlite_client.post("/api/v1/loops/A/settings", json={"analysis_id": 1})
    assert get(sqlite_client, "/loops/A/history")["items"][0]["settings"]["fields"] == advised["fields"]
    assert get(sqlite_client, "/loops/A")["preset"] == "ideal_min"


def test_comparisons_and_exports_are_in_the_controllers_units(sqlite_client):
    advised = upload(sqlite_client, "/loops/A/tests", step_log(), present="0.6,40", **DELTAV).json[
        "recommended"
    ]
    (row,) = csv.DictReader(
        io.StringIO(sqlite_client.get("/api/v1/comparison?format=csv").data.decode("utf-8-sig"))
    )
    assert (row["p_field"], float(row["p_present"])) == ("GAIN", 0.6)
    assert float(row["p_recommended"]) == approx(1.5 * advised["kc"])
    assert "GAIN</span>&nbsp;0.6<" in sqlite_client.get("/comparison").text


def test_a_reprinted_report_shows_the_settings_of_its_own_time(sqlite_client):
    sqlite_client.post("/api/v1/loops", json={"tag": "A", "controller": {"kc": 0.4321, "ti": 40}})
    upload(sqlite_client, "/loops/A/tests", step_log())
    sqlite_client.post("/api/v1/loops/A/settings", json={"analysis_id": 1, "who": "day shift"})
    sqlite_client.post("/api/v1/loops/A/settings", json={"kc": 0.7654, "ti": 30})
    report = sqlite_client.get("/analyses/1/report").text
    assert ("0.4321" in report, "0.7654" in report) == (True, False)
    assert re.search("Recorded as applied on .* by day shift", report)
    assert 'value="0.7654"' in sqlite_client.get("/analyses/1").text


def test_a_withdrawn_analysis_is_set_aside_and_nothing_is_erased(client):
    for gain in (2, 9):
        stored = upload(client, "/loops/A/tests", step_log(gain), rules="simc").json

    def mark(number, withdrawn, **credit):
        return client.patch(f"/api/v1/analyses/{number}", json={"withdrawn": withdrawn, **credit}).json

    withdrawn = mark(2, True, who="day shift", why="Bypass was open")
    assert (withdrawn["withdrawn"], withdrawn["usable"], withdrawn["model"]) == (True, False, stored["model"])
    assert get(client, "/loops/A")["standing"]["gain"] == approx(2, rel=0.02)
    history = get(client, "/loops/A/history")
    assert (len(history["models"]), history["items"][0]["withdrawals"][0]["note"]) == (1, "Bypass was open")
    assert client.post("/api/v1/loops/A/settings", json={"analysis_id": 2}).status_code == 409
    mark(1, True)
    assert get(client, "/loops/A")["standing"] is None
    assert [entry["withdrawn"] for entry in mark(2, False)["withdrawals"]] == [True, False]
    assert get(client, "/loops/A")["standing"]["analysis_id"] == 2
    assert mark(3, True)["error"]["code"] == "analysis_not_found"


def test_a_history_gives_the_models_own_dead_time(sqlite_client):
    upload(sqlite_client, "/loops/A/tests", simulated_csv(bumps(two_lags(2, 40, 20, 4))), rules="simc")
    assert get(sqlite_client, "/loops/A")["standing"]["dead_time"] == approx(4 + 20 / 2, rel=0.1)
    assert float(re.search(r"dead time ([\d.]+) s", sqlite_client.get("/loops/A").text)[1]) == approx(
        4, abs=0.7
    )
