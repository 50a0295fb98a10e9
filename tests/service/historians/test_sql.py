"""Against real PostgreSQL, from the table to a stored test."""

import io
import json
from contextlib import closing
from datetime import UTC, datetime

import pandas as pd
import pytest
import sqlalchemy as sa
from click.testing import CliRunner
from pytest import approx

from service.app import create_app
from service.cli import main
from service.runtime.config import load_config
from service.runtime.workspace import Workspace
from tests.conftest import POSTGRES
from tests.servers import free_port
from tests.support import finished, step_log
from tuning import LoopwrightError

pytestmark = pytest.mark.slow

START = datetime(2026, 7, 1, 6, tzinfo=UTC)
WINDOW = {"start": "2026-07-01T08:00", "end": "2026-07-01T08:10", "timezone": "Europe/Berlin"}
TAGS = {"pv": "it's.PV", "op": "it's.OP"}


@pytest.fixture
def plant(postgres_url, configure, monkeypatch):
    log = pd.read_csv(io.BytesIO(step_log(lag=30, dead_time=6)))
    times = START + pd.to_timedelta(log.time_s, "s")
    log.loc[100, "PV"] = 0
    flags = [24 if k == 100 else 193 for k in log.index]
    pv = pd.DataFrame({"tag": TAGS["pv"], "time": times, "value": log.PV, "q": flags})
    op = pd.DataFrame(
        {"tag": TAGS["op"], "time": [START - pd.Timedelta(days=3), times[30]], "value": [40, 50], "q": 192}
    )
    wide = pd.DataFrame(
        {
            "ms": (times - pd.Timestamp(0, tz=UTC)) // pd.Timedelta("1ms"),
            TAGS["pv"]: log.PV.drop(100),
            TAGS["op"]: log.OP,
        }
    )
    wide["local"] = times.dt.tz_convert("Europe/Berlin").dt.tz_localize(None)
    engine = sa.create_engine(postgres_url, poolclass=sa.NullPool)
    pd.concat([pv, op]).to_sql("narrow", engine)
    wide.to_sql("Wide Table", engine)

    schema = postgres_url.rpartition("%3D")[2]
    common = f'kind = "sql"\nurl = "{POSTGRES}"\nlook_back_days = 7300\n'
    monkeypatch.setenv("PLANT_SECRET", "s3cret")
    configure(
        f'[sources.narrow]\n{common}table = "{schema}.narrow"\ntag_column = "tag"\n'
        'quality_column = "q"\nquality = "opc_da"\n'
        f'[sources.epoch]\n{common}table = "{schema}.Wide Table"\n'
        'time_column = "ms"\ntime_format = "epoch_ms"\n'
        f'[sources.local]\n{common}table = "{schema}.Wide Table"\n'
        'time_column = "local"\ntimezone = "Europe/Berlin"\n'
        f'[sources.dead]\nkind = "sql"\nurl = "postgresql://u@127.0.0.1:{free_port()}/x"\n'
        'table = "t"\npassword_env = "PLANT_SECRET"\n'
    )
    with closing(Workspace.open()) as workspace:
        yield create_app(workspace).test_client()


def add(client, tag, source, tags=TAGS):
    return client.post(
        "/api/v1/loops", json={"tag": tag, "area": "North", "source": source, "source_tags": tags}
    )


def test_an_area_is_pulled_from_narrow_and_wide_tables(plant):
    for source in ("narrow", "epoch", "local"):
        add(plant, source, source)
    for part in finished(plant, plant.post("/api/v1/pulls", json=WINDOW | {"area": "North"}))["parts"]:
        result = plant.get(f"/api/v1/analyses/{part['result']['analysis_id']}").json
        assert (result["model"]["gain"], result["model"]["dead_time"]) == approx((2, 6), rel=0.03)
        assert (result["tested_at"], result["warnings"]) == ("2026-07-01T06:00:00Z", [])


def test_pull_from_the_command_line(plant):
    add(plant, "A", "narrow")
    done = CliRunner().invoke(
        main, ["pull", "a", "--json", *(f"--{name}={value}" for name, value in WINDOW.items())]
    )
    assert json.loads(done.stdout)["reading"]["gaps"] == {"pv": 1, "op": 0}
    assert b"Bad" in plant.get("/api/v1/analyses/1/log").data


@pytest.mark.parametrize(
    ("source", "pv", "code"),
    [
        ("narrow", "x' OR '1'='1", "tag_unknown"),
        ("epoch", 'x"; DROP TABLE narrow', "tag_unknown"),
        ("dead", "x", "source_failed"),
    ],
)
def test_a_failed_pull_says_why_and_stores_nothing(plant, source, pv, code):
    add(plant, "A", source, TAGS | {"pv": pv})
    job = finished(plant, plant.post("/api/v1/loops/A/pull", json=WINDOW))
    assert (job["state"], job["error"]["code"]) == ("failed", code)
    assert "s3cret" not in str(job)
    assert plant.get("/api/v1/loops/A/history").json["items"] == []


def test_only_the_administrator_names_addresses(sqlite_client, configure):
    assert add(sqlite_client, "A", "http://127.0.0.1:1/").json["error"]["code"] == "source_unknown"
    configure('[sources.a]\nkind = "sql"\nurl = "postgresql://u:s3cret@127.0.0.1/x"\ntable = "t"')
    with pytest.raises(LoopwrightError, match="password_env") as refusal:
        load_config()
    assert "s3cret" not in refusal.value.message


def test_a_loops_form_tries_its_connection(plant):
    plant.get("/new-loop")
    headers = {"X-CSRF-Token": plant.get_cookie("loopwright_csrf").value, "X-Loopwright-Page": "1"}

    def tried(**changes):
        form = {"source": "narrow", "pv_tag": TAGS["pv"], "op_tag": TAGS["op"], **changes}
        return plant.post("/connection-test", data=form, headers=headers).json

    assert "<td>50</td>" in tried()["html"]
    assert "no history for a tag 'nowhere'" in tried(op_tag="nowhere")["error"]["message"]
    assert tried(source="postgresql://elsewhere")["error"]["fields"] == ["source"]


def test_tags_are_searched_by_route_command_and_form(plant):
    def found(source, text):
        answer = plant.get("/api/v1/source-tags", query_string={"source": source, "search": text})
        return [tag["name"] for tag in answer.json["items"]]

    assert found("narrow", "IT'S") == ["it's.OP", "it's.PV"]
    assert found("epoch", ".pv") == ["it's.PV"]
    assert found("narrow", "%") == []
    done = CliRunner().invoke(main, ["tags", "op", "--source", "narrow", "--json"])
    assert json.loads(done.stdout) == {"name": "it's.OP", "description": None}
    assert 'data-tag="it&#39;s.PV"' in plant.get("/tag-search?source=narrow&search=pv").json["html"]
    assert "narrow, epoch" in CliRunner().invoke(main, ["tags", "--source", "elsewhere"]).output
