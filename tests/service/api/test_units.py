"""Units in the records: stored in each loop's history, applied, verified, and known to single loops."""

import io
from datetime import UTC, datetime

import pandas as pd
import pytest

from tests.simulated_units import COUPLED, cascade_log, doublets, logged
from tests.support import finished, pushed, upload
from tuning.logs.trend import Trend

COLUMNS = {"pvs": "pv1,pv2", "ops": "op1,op2"}


def as_csv(log):
    return pd.DataFrame(log).to_csv(index=False).encode()


def posted(client, path, *logs, **fields):
    files = [(io.BytesIO(as_csv(log)), f"log{k}.csv") for k, log in enumerate(logs)]
    return client.post(f"/api/v1{path}", data={"file": files, **fields})


def stored(client, answer):
    return client.get(f"/api/v1/units/{finished(client, answer)['result']['unit_id']}").json


def loop_record(client, tag):
    return client.get(f"/api/v1/loops/{tag}").json


def test_several_files_are_tuned_without_storing_anything(client):
    first = doublets(2)[:1000]
    answer = posted(client, "/tune-unit", logged(COUPLED, first), logged(COUPLED, first[:, ::-1]), **COLUMNS)
    assert answer.json["matrix"][1][1]["model"]["gain"] == pytest.approx(1.5, rel=0.02)
    assert client.get("/api/v1/loops").json["items"] == []


@pytest.mark.slow
def test_a_unit_goes_from_its_log_to_verified_loops(client):
    form = {"preset": "deltav_standard", "pv_low": 0, "pv_high": 200, "op_low": 0, "op_high": 100}
    client.post("/api/v1/loops", json={"tag": "A", **form, "controller": "0.4,50"})
    own = '[{}, {"controller": "0.5,40", "setpoint_weight": 1}]'
    unit = stored(client, posted(client, "/units", logged(COUPLED), **COLUMNS, tags="A,<B>", loops=own))
    first, second = (loop["recommended"] for loop in unit["loops"])
    assert (first["settings"]["preset"], unit["present"]["stable"]) == ("deltav_standard", True)
    assert [loop_record(client, tag)["neighbours"] for tag in ("A", "<B>")] == [["<B>"], ["A"]]
    (event, _) = client.get("/api/v1/loops/A/history").json["items"]
    assert (event["unit_id"], event["recommended"]["kc"]) == (unit["id"], first["kc"])

    assert client.get(f"/analyses/{event['id']}").location.endswith(f"/units/{unit['id']}")
    for address in (
        f"/units/{unit['id']}",
        f"/units/{unit['id']}/report",
        f"/analyses/{event['id']}/report",
        "/loops/A",
    ):
        page = client.get(address)
        assert (page.status_code, "<B>" in page.text) == (200, False)

    for _ in range(2):
        applied = client.post(f"/api/v1/units/{unit['id']}/settings", json={"note": "Together"}).json
    assert [member["applied"] for member in applied["members"]] == [True, True]
    assert len(client.get("/api/v1/loops/A/history").json["items"]) == 3
    assert loop_record(client, "<B>")["controller"]["kc"] == second["kc"]

    settings = [(first["kc"], first["ti"]), (second["kc"], second["ti"])]
    after = as_csv(logged(COUPLED, doublets(2, hold=150)[:600, ::-1], settings, seed=4))
    assert (
        upload(client, "/loops/<B>/verifications", after, pv="pv2", op="op2", sp="sp2").json["verdict"]
        == "as_predicted"
    )
    assert client.get(f"/api/v1/units/{unit['id']}").json["members"][1]["verdict"] == "as_predicted"

    alone = upload(client, "/loops/<B>/tests", after, pv="pv2", op="op2", sp="sp2").json
    assert alone["defaults"]["neighbours"][0]["to_pv"]["gain"] == pytest.approx(0.9, rel=0.03)
    again = stored(client, posted(client, "/units", **COLUMNS, tags="A,<B>", analyses=event["id"]))
    assert again["files"] == ["log0.csv"]


@pytest.mark.slow
def test_a_cascade_is_remembered_and_a_retuned_slave_marks_its_master(client):
    log = cascade_log()
    answer = posted(client, "/units", log, pvs="heat,flow", ops="flow_sp,valve", cascade="true", tags="TC,FC")
    unit = stored(client, answer)
    client.post(f"/api/v1/units/{unit['id']}/settings", json={})
    assert (loop_record(client, "FC")["master"], loop_record(client, "TC")["review"]) == ("TC", None)

    client.post("/api/v1/loops/FC/settings", json={"kc": 0.3, "ti": 6})
    assert "'FC' got new settings" in loop_record(client, "TC")["review"]
    assert client.get("/api/v1/loops/TC/history").json["warnings"][0]["code"] == "slave_retuned"

    retest = upload(
        client, "/loops/TC/tests", as_csv(cascade_log(slave=(0.3, 6))), pv="heat", op="flow_sp"
    ).json
    assert retest["defaults"]["slave_controller"]["kc"] == 0.3
    assert retest["recommended"]["valve_jitter"] > 0
    assert loop_record(client, "TC")["review"] is None
    assert client.get(f"/analyses/{retest['id']}").status_code == 200


@pytest.mark.slow
def test_a_window_of_pushed_samples_is_tuned_as_a_unit(client):
    log = logged(COUPLED)
    for k in (1, 2):
        client.post("/api/v1/loops", json={"tag": f"L{k}"})
        trend = Trend(log["time_s"] + k / 10, log[f"pv{k}"], log[f"op{k}"])
        pushed(client, f"L{k}", trend, datetime(2026, 1, 5, tzinfo=UTC))
    window = {"tags": ["L1", "L2"], "start": "2026-01-05T00:00", "end": "2026-01-05T01:00"}
    unit = stored(client, client.post("/api/v1/units/pull", json=window))
    gains = [element["model"]["gain"] for row in unit["matrix"] for element in row]
    assert (unit["origin"], gains) == ("historian", pytest.approx([2, 1.2, 0.9, 1.5], rel=0.03))


def test_a_neighbour_that_was_never_tested_with_the_loop_is_warned_of(client):
    client.post("/api/v1/loops", json={"tag": "A", "neighbours": "B"})
    result = upload(
        client, "/loops/A/tests", as_csv(logged(COUPLED, doublets(2)[:1000])), pv="pv1", op="op1"
    ).json
    assert "neighbours_untested" in [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize(
    ("fields", "words"), [({"tags": "A,a"}, "named twice"), ({"tags": "A,B,C"}, "2 pvs but 3 tags")]
)
def test_wrong_tags_are_refused_before_any_work(client, fields, words):
    assert words in posted(client, "/units", logged(COUPLED), **COLUMNS, **fields).json["error"]["message"]


def test_a_loop_cannot_be_its_own_master(client):
    assert (
        "its own master"
        in client.post("/api/v1/loops", json={"tag": "A", "master": "a"}).json["error"]["message"]
    )
