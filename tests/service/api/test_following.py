"""Following a simulated test through pushed samples."""

import json
from datetime import UTC, datetime, timedelta

from click.testing import CliRunner
from pytest import approx

from service.cli import main
from tests.simulated import bumps
from tests.support import pushed


def push_until_now(client, rows, ago=0):
    pushed(client, "A", bumps().rows(0, rows), datetime.now(UTC) - timedelta(seconds=rows + ago))


def test_the_route_says_what_to_do_and_stores_nothing(sqlite_client):
    push_until_now(sqlite_client, 200)
    found = sqlite_client.get("/api/v1/follow/a").json
    assert (found["instruction"], found["step_to"], found["is_stale"]) == ("step_back", 40, False)
    assert sqlite_client.get("/api/v1/follow/a", query_string={"start": found["start"]}).json["moves"] == 1
    assert sqlite_client.get("/api/v1/loops/A/history").json["items"] == []


def test_readings_that_have_stopped_give_no_instruction_in_the_terminal(sqlite_client):
    push_until_now(sqlite_client, 200, ago=600)
    text = CliRunner().invoke(main, ["follow", "A", "--once"]).stdout
    assert ("No new readings" in text, "Step back" in text) == (True, False)


def test_the_command_ends_with_a_window_that_can_be_pulled(sqlite_client):
    push_until_now(sqlite_client, 700)
    text = CliRunner().invoke(main, ["follow", "A"]).stdout
    assert "Enough: you can stop" in text
    pulled = CliRunner().invoke(main, ["pull", "A", "--json", "--rules", "simc", *text.split()[-4:]])
    assert json.loads(pulled.stdout)["model"]["gain"] == approx(2, rel=0.01)


def test_a_loop_with_no_data_or_a_start_to_come_is_an_error(sqlite_client):
    sqlite_client.post("/api/v1/loops", json={"tag": "A"})
    assert sqlite_client.get("/api/v1/follow/A").json["error"]["code"] == "window_empty"
    assert "future" in sqlite_client.get("/api/v1/follow/A?start=2199-01-01T00:00").json["error"]["message"]
    assert sqlite_client.get("/api/v1/follow/B").status_code == 404
