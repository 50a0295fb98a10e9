"""What Telegraf, Node-RED and plants' own systems send."""

import sqlite3
from contextlib import closing

import pytest

from service.app import create_app
from service.historians.qualities import IS_GOOD
from service.runtime.tokens import create_token
from service.runtime.workspace import Workspace
from tests.support import finished


def test_ping_and_a_token_after_a_user_s_name(workspace, client):
    token = create_token(workspace, "red", can_write=True)
    assert (client.get("/ping").status_code, client.head("/ping").status_code) == (204, 204)
    answer = client.post("/api/v2/write", data="A pv=1", headers={"Authorization": f"Token red:{token}"})
    assert answer.status_code == 204


def test_a_bad_line_or_byte_costs_the_batch_nothing_else(client):
    body = b'A pv=1 1\nA pv= 2\nA pv=3,unit="\xb0C" 3\n\nnonsense\nA pv=9 99999999999\nA pv=4 4'
    answer = client.post("/write?precision=s", data=body)
    assert answer.status_code == 400
    assert answer.json["error"].startswith("partial write: unable to parse 'A pv= 2'")
    assert answer.json["error"].endswith("dropped=3")
    assert client.get("/api/v1/loops/A/trend").json["pv"] == [1, 3, 4]


@pytest.mark.parametrize(
    ("code", "is_good"), [(1, True), (128, True), (192, True), (0, False), (64, False), (24, False)]
)
def test_wincc_s_quality_codes(code, is_good):
    assert IS_GOOD["wincc"](code) == is_good


@pytest.mark.parametrize("prefix", ["//elsewhere.example", "/../x", "/a b", "http://elsewhere.example"])
def test_a_prefix_that_is_no_plain_path_is_ignored(sqlite_client, prefix):
    assert 'href="/static/style.css"' in sqlite_client.get("/", headers={"X-Forwarded-Prefix": prefix}).text


def test_an_op_in_words_is_refused_without_naming_flags_that_a_pull_lacks(configure, tmp_path):
    with closing(sqlite3.connect(tmp_path / "plant.db")) as plant, plant:
        plant.execute("CREATE TABLE samples (time, room, state)")
        plant.executemany("INSERT INTO samples VALUES (?, ?, 'heating')", [(1e9 + k, k) for k in range(9)])
    columns = 'table = "samples"\ntime_column = "time"\ntime_format = "epoch_s"'
    configure(f'[sources.home]\nkind = "sql"\nurl = "sqlite:///{tmp_path}/plant.db"\n{columns}')
    with closing(Workspace.open()) as workspace:
        client = create_app(workspace).test_client()
        client.post(
            "/api/v1/loops", json={"tag": "A", "source": "home", "source_tags": {"pv": "room", "op": "state"}}
        )
        error = finished(
            client, client.post("/api/v1/loops/A/pull", json={"start": "2001-09-09", "end": "2001-09-10"})
        )["error"]
    assert error["message"].startswith(
        "The tag 'state' holds words, such as 'heating', where the OP needs numbers."
    )
