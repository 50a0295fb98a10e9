import csv
import io

import pandas as pd
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from tests.support import step_log, upload
from tests.tuning.logs.formats.test_round_trip import workbook

pytestmark = pytest.mark.slow

RANGES = {"pv_low": 0, "pv_high": 200, "op_low": 0, "op_high": 100}


def get(client, route):
    return client.get(f"/api/v1{route}").json


def post(client, route, **body):
    return client.post(f"/api/v1{route}", json=body)


def test_tags_match_in_any_case_and_loops_are_archived(client):
    assert post(client, "/loops", tag="Straße/TIC-1").status_code == 201
    assert post(client, "/loops", tag="STRASSE/tic-1").status_code == 409
    assert client.patch("/api/v1/loops/straße/tic-1", json={"archived": True}).json["tag"] == "Straße/TIC-1"
    assert get(client, "/loops")["items"] == []
    assert len(get(client, "/loops?archived=true")["items"]) == 1
    assert get(client, "/loops/Straße/TIC-1/history")["items"] == []
    assert client.delete("/api/v1/loops/Straße/TIC-1").status_code == 405


def test_the_loop_supplies_the_defaults_of_its_analyses(client):
    post(
        client,
        "/loops",
        tag="A",
        preset="yokogawa_centum",
        scan_time=1,
        present="100,20",
        action="reverse",
        **RANGES,
    )
    result = upload(client, "/loops/A/tests", step_log()).json
    assert (result["present"]["kc"], result["present"]["ti"]) == (0.5, 20)
    band = result["recommended"]["settings"]["fields"][0]
    assert (band["name"], band["value"]) == ("P", approx(100 / (2 * result["recommended"]["kc"])))
    assert "range" in post(client, "/loops", tag="B", preset="yokogawa_centum").json["error"]["message"]
    assert client.get("/api/v1/loops/B").status_code == 404


def test_a_repeat_makes_one_record_and_a_refit_changes_none(client):
    first = upload(client, "/loops/A/tests", step_log())
    post(client, "/loops/A/settings", analysis_id=1)
    again = upload(client, "/loops/a/tests", step_log(), name="renamed.csv", mode="PI")
    assert (first.status_code, again.status_code, again.json["id"]) == (201, 200, first.json["id"])
    refit = post(client, "/analyses/1/refits", mode="PID").json
    assert (refit["log_id"], refit["recommended"]["mode"]) == (first.json["log_id"], "PID")
    assert get(client, "/analyses/1") == first.json
    assert [event["type"] for event in get(client, "/loops/A/history")["items"]] == [
        "test",
        "settings",
        "test",
    ]


def test_history_shows_the_drift_and_the_lost_margin(client):
    upload(client, "/loops/A/tests", step_log(), who="night shift")
    applied = post(client, "/loops/A/settings", analysis_id=1, who="day shift", note="retuned")
    assert (applied.status_code, applied.json["warnings"]) == (201, [])
    assert get(client, "/loops/A")["standing"]["iae_ratio"] == approx(1, abs=0.01)
    upload(client, "/loops/A/tests", step_log(gain=4))
    history = get(client, "/loops/A/history")
    assert history["change"]["gain"] == approx(1, abs=0.02)
    assert history["warnings"][0]["code"] == "margin_lost"
    assert [history["items"][1][name] for name in ("who", "note", "analysis_id")] == [
        "day shift",
        "retuned",
        1,
    ]


def test_a_failed_test_or_a_late_entry_replaces_nothing(client):
    upload(client, "/loops/A/tests", step_log())
    post(client, "/loops/A/settings", kc=1, ti=10)
    before = get(client, "/loops/A")
    assert (
        upload(
            client, "/loops/A/tests", b"t,pv,op\n" + b"".join(b"%d,%d,5\n" % (k, k % 3) for k in range(50))
        ).status_code
        == 201
    )
    assert post(client, "/loops/A/settings", kc=9, applied_at="2020-01-01T00:00:00Z").status_code == 201
    assert get(client, "/loops/A") == before


@pytest.mark.parametrize(
    "body",
    [{}, {"kc": 0}, {"kc": 1, "ti": -1}, {"kc": 1, "mode": "PID"}, {"present": "1,2"}, {"analysis_id": 7}],
)
def test_unusable_settings_are_refused(sqlite_client, body):
    post(sqlite_client, "/loops", tag="A")
    assert post(sqlite_client, "/loops/A/settings", **body).status_code == 422
    assert get(sqlite_client, "/loops/A/history")["items"] == []


def test_comparison_is_fair_across_units_and_time_scales(client):
    for tag, gain, lag, kc in (("fast", 2, 15, 0.25), ("slow", -200, 1500, -0.0025), ("tuned", 2, 15, None)):
        made = upload(client, f"/loops/{tag}/tests", step_log(gain, lag, lag / 5)).json
        post(client, f"/loops/{tag}/settings", **({"kc": kc, "ti": lag} if kc else made["recommended"]))
    slow, fast = get(client, "/comparison?loop=SLOW&loop=fast")["items"]
    for measure in ("ms", "delay_ratio", "loop_gain", "iae_ratio"):
        assert slow[measure] == approx(fast[measure], rel=0.03)
    assert (fast["loop_gain"], fast["delay_ratio"]) == approx((0.5, 0.2), rel=0.03)
    best = fast["recommended"]
    assert fast["iae_ratio"] == approx((15 / 0.25) / (best["ti"] / best["kc"]), rel=0.05)  # IAE is Ti/Kc
    assert get(client, "/comparison?sort=-retune_gain")["items"][-1]["tag"] == "tuned"
    assert [row["tag"] for row in get(client, "/comparison?analysis=3&analysis=1")["items"]] == [
        "tuned",
        "fast",
    ]
    assert client.get("/api/v1/comparison?loop=nowhere").status_code == 404


def test_lists_are_paged_and_filtered(client):
    rows = "".join(f"L{k:03};{'North' if k % 2 else 'Süd'};0,5;1,5;30\n" for k in range(205))
    content = f"Loop list\n\nTag;Area;Scan time;Kc;Ti\n{rows}".encode("cp1252")
    assert upload(client, "/loop-lists", content).json == {"created": 205, "updated": 0}
    page = get(client, "/loops?limit=9999")
    assert (len(page["items"]), page["items"][0]["scan_time"], page["items"][0]["controller"]["kc"]) == (
        200,
        0.5,
        1.5,
    )
    rest = client.get(page["next"]).json
    assert ([loop["tag"] for loop in rest["items"]][-1], rest["next"]) == ("L204", None)
    assert [loop["tag"] for loop in get(client, "/loops?area=Süd&search=l20")["items"]] == [
        "L200",
        "L202",
        "L204",
    ]
    assert get(client, "/loops?search=%25")["items"] == []


def test_a_list_with_one_bad_row_imports_nothing(client):
    answer = upload(client, "/loop-lists", b"tag,kind\nA,flow\nB,sideways\n")
    assert answer.json["error"]["line"] == 3
    assert get(client, "/loops")["items"] == []


@pytest.mark.parametrize("rows", ["A;1.200;0,5", "A;1,200;0.5", "A;1200;1"])
def test_a_list_has_one_decimal_mark(sqlite_client, rows):
    upload(sqlite_client, "/loop-lists", f"tag;pv_high;scan_time;pv_low\n{rows};0\n".encode())
    assert get(sqlite_client, "/loops/A")["pv_high"] == 1200


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"tag;scan_time\nA;1,200\n", "thousands mark"),
        (b"tag,area,Area\nA,north,south\n", "repeated"),
        (b"tag,description\nA,Reactor jacket cooling water \x1b[2J supply\n", "control characters"),
    ],
)
def test_a_doubtful_list_is_refused(sqlite_client, content, cause):
    assert cause in upload(sqlite_client, "/loop-lists", content).json["error"]["message"]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("```csv\ntag,description\nA,反应器夹套温度\nTotal,1\n```\n".encode(), "total_row"),
        ("tag,description\nA,反应器夹套温度\n".encode("gbk"), "encoding_guessed"),
        (
            workbook(
                "xlsx", {"Loops": pd.DataFrame({"Tag": ["A"], "Description": "反应器夹套温度", "P&ID": 7})}
            ),
            "unknown_columns",
        ),
    ],
    ids=["pasted", "code page", "xlsx"],
)
def test_a_list_reads_as_a_log_does(sqlite_client, content, note):
    answer = upload(sqlite_client, "/loop-lists", content).json
    assert (answer["created"], [one["code"] for one in answer["notes"]]) == (1, [note])
    assert get(sqlite_client, "/loops/A")["description"] == "反应器夹套温度"


def test_formulas_stay_text_in_exports(sqlite_client):
    post(sqlite_client, "/loops", tag="=1+1", description="@SUM(A1);=2", area="{=A1}")
    text = sqlite_client.get("/api/v1/comparison?format=csv").data.decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text)))[1][:2] == ["'=1+1", "'@SUM(A1);=2"]
    book = CalamineWorkbook.from_filelike(
        io.BytesIO(sqlite_client.get("/api/v1/comparison?format=xlsx").data)
    )
    assert book.get_sheet_by_index(0).to_python()[1][:3] == ["=1+1", "@SUM(A1);=2", "{=A1}"]
