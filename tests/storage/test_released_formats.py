"""A database of each released format, holding simulated data, opens whole in this release."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from service.app import create_app
from service.runtime.tokens import create_token, list_tokens
from storage.backup import restore
from storage.database import MIGRATIONS
from tests.conformance import checked

FORMATS = sorted(Path(__file__).with_name("formats").glob("*.sql"))


def test_every_migration_has_a_database_of_its_format():
    assert [path.stem for path in FORMATS] == sorted(
        path.name[:4] for path in MIGRATIONS.glob("versions/*.py")
    )


@pytest.mark.parametrize("dump", FORMATS, ids=lambda path: path.stem)
def test_it_opens_whole(dump, workspace, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript(dump.read_text(encoding="utf-8"))
        (digest,) = old.execute("SELECT sha256 FROM logs WHERE id = 1").fetchone()
    restore(tmp_path / "old.db", workspace.database)
    assert [token["name"] for token in list_tokens(workspace)] == ["retired"]
    client, headers = (
        checked(create_app(workspace)).test_client(),
        {"Authorization": f"Bearer {create_token(workspace, 'a', can_write=False)}"},
    )

    def get(route):
        answer = client.get(route, headers=headers)
        assert answer.status_code == 200, route
        return answer

    assert get("/api/v1/analyses/1").json["model"]["gain"] == approx(2, rel=0.01)
    assert hashlib.sha256(get("/api/v1/analyses/1/log").data).hexdigest() == digest
    assert [event["note"] for event in get("/api/v1/loops/sim-1/history").json["items"]] == [
        "First tuning",
        "Simulated test",
    ]
    assert get("/api/v1/loops/SIM-1/trend").json["pv"] == [1.5]
    assert get("/api/v1/jobs/1").json["result"]["verdict"] == "stiction"
    for route in ("loops", "comparison", "fleet", "loops/SIM-1/health", "analyses/1/trend"):
        get(f"/api/v1/{route}")
    for page in (
        "/loops",
        "/loops/SIM-1",
        "/comparison",
        "/fleet",
        "/analyses/1",
        "/analyses/1/report",
        "/comparison?analysis=1",
    ):
        assert "SIM-1" in get(page).text
    if dump.stem >= "0003":
        assert get("/api/v1/verifications/1").json["verdict"] == "as_predicted"
        assert "as predicted" in get("/verifications/1").text
    if dump.stem >= "0004":
        assert get("/api/v1/units/1").json["matrix"][0][1]["model"]["gain"] == approx(1.2, rel=0.05)
        assert all("SIM-3" in get(page).text for page in ("/units/1", "/units/1/report", "/loops/SIM-2"))
    if dump.stem >= "0005":
        assert get("/api/v1/loops/SIM-2/proposals").json["items"][0]["approved_by"] == "second"
