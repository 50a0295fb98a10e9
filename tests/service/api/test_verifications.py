"""A stored loop, from its test to verified settings. The logs are simulated."""

import csv
import io
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from service.cli import main
from service.demo.simulation import simulated_csv, steps
from tests.simulated import PLANT, ROWS, bumps, controlled
from tests.support import finished, pushed, upload
from tuning.models import Controller, fopdt

STEPS = steps(ROWS, {0.1: 4, 0.4: -8, 0.7: 4})
FORMER = Controller(0.1, 90)
APPLIED_AT = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=2)


def advise(client):
    log = simulated_csv(replace(bumps(), start=APPLIED_AT - timedelta(days=1)))
    result = upload(client, "/loops/A/tests", log, rules="simc", present="0.1,90,0").json
    return Controller.from_dict(result["recommended"])


def apply(client, **fields):
    fields = {"analysis_id": 1, "applied_at": APPLIED_AT.isoformat()} | fields
    assert client.post("/api/v1/loops/A/settings", json=fields).status_code == 201


def verify(client, controller, plant=PLANT):
    return upload(client, "/loops/A/verifications", simulated_csv(controlled(STEPS, plant, controller)))


def progress(client):
    found = client.get("/api/v1/loops/A/history").json["progress"]
    return found["stage"], found["action"]


def watch():
    return json.loads(CliRunner().invoke(main, ["watch", "--json"]).stdout)


def test_a_loop_goes_from_its_test_through_a_slip_to_verified(client):
    client.post("/api/v1/loops", json={"tag": "A"})
    assert progress(client) == ("untested", "test")
    assert verify(client, FORMER).json["error"]["code"] == "no_model"
    advised = advise(client)
    assert progress(client) == ("advised", "apply")
    apply(client)
    assert progress(client) == ("applied", "verify")

    slip = verify(client, replace(advised, ti=60 * advised.ti))
    assert (slip.status_code, slip.json["slip"]["code"]) == (201, "minutes_for_seconds")
    assert progress(client) == ("applied", "correct")
    right = verify(client, advised)
    assert (right.json["verdict"], progress(client)) == ("as_predicted", ("verified", None))
    assert (verify(client, advised).status_code, client.get(right.location).json) == (200, right.json)
    assert client.get(f"{right.location}/log").data.startswith(b"# Simulated")

    (setting,) = (one for one in client.get("/api/v1/loops/A/history").json["items"] if one["verifications"])
    assert [one["verdict"] for one in setting["verifications"]] == ["as_predicted", "settings_differ"]
    assert client.get("/api/v1/comparison").json["items"][0]["verification"]["id"] == right.json["id"]
    sheet = client.get("/api/v1/comparison?format=csv").text
    assert next(csv.DictReader(io.StringIO(sheet)))["verification"] == "as_predicted"
    for page in ("/comparison", "/loops", "/loops/A", "/analyses/1/report", "/verifications/2"):
        assert "as predicted" in client.get(page).text

    apply(client, kc=0.3, ti=30, applied_at=None)
    assert (client.get("/api/v1/loops/A").json["verification"], progress(client)) == (
        None,
        ("applied", "verify"),
    )


def test_the_gain_over_the_former_settings_is_what_they_would_have_done(sqlite_client):
    advised = advise(sqlite_client)
    apply(sqlite_client)
    new, old = (abs((log := controlled(STEPS, PLANT, c)).sp - log.pv).sum() for c in (advised, FORMER))
    found = verify(sqlite_client, advised).json["improvement"]
    assert (found["iae"], found["error_ratio"]) == approx((new, new / old), rel=0.03)
    # Without overshoot the IAE after a unit load is Ti/Kc.
    assert found["load_ratio"] == approx(advised.ti / advised.kc / 900, rel=0.1)


def test_the_settings_that_were_recorded_are_expected_and_not_the_advice(sqlite_client):
    advised = advise(sqlite_client)
    apply(sqlite_client, kc=0.4, ti=40)
    assert verify(sqlite_client, Controller(0.4, 40)).json["verdict"] == "as_predicted"
    assert verify(sqlite_client, advised).json["verdict"] == "settings_differ"
    assert verify(sqlite_client, FORMER).json["slip"]["code"] == "not_applied"


def test_advice_that_was_never_recorded_is_verified_and_a_record_is_asked_for(sqlite_client):
    found = verify(sqlite_client, advise(sqlite_client)).json
    assert (found["verdict"], found["setting_id"]) == ("as_predicted", None)
    assert progress(sqlite_client) == ("verified", "apply")


def test_a_changed_process_is_tuned_anew_from_the_same_log(sqlite_client):
    advised = advise(sqlite_client)
    apply(sqlite_client)
    assert verify(sqlite_client, advised, fopdt(4, 30, 8)).json["verdict"] == "process_changed"
    assert progress(sqlite_client) == ("applied", "retune")
    result = sqlite_client.post("/api/v1/verifications/1/tests", json={}).json
    assert (result["model"]["gain"], result["present"]["kc"]) == approx((4, advised.kc), rel=0.05)
    assert progress(sqlite_client) == ("advised", "apply")


def test_a_window_of_pushed_samples_is_verified(sqlite_client):
    advised = advise(sqlite_client)
    apply(sqlite_client)
    pushed(sqlite_client, "A", controlled(STEPS, PLANT, advised), APPLIED_AT)
    window = {"start": APPLIED_AT.isoformat(), "end": (APPLIED_AT + timedelta(hours=1)).isoformat()}
    job = finished(sqlite_client, sqlite_client.post("/api/v1/loops/A/verify", json=window))
    assert job["result"] == {"loop": "A", "verification_id": 1, "verdict": "as_predicted"}
    ran = CliRunner().invoke(main, ["verify", "--loop", "a", *(f"--{k}={v}" for k, v in window.items())])
    assert "Verdict: as predicted" in ran.stdout
    assert "The loop is verified." in CliRunner().invoke(main, ["loops", "history", "A"]).stdout


@pytest.mark.slow
def test_watching_waits_for_a_whole_setpoint_change_and_goes_on_after_a_slip(sqlite_client):
    advised = advise(sqlite_client)
    apply(sqlite_client)
    one_step = 4.0 * (np.arange(1200) >= 400)
    pushed(sqlite_client, "A", controlled(one_step, PLANT, FORMER), APPLIED_AT - timedelta(seconds=1200))
    mistyped = controlled(one_step, PLANT, replace(advised, ti=60 * advised.ti))
    pushed(sqlite_client, "A", mistyped.rows(0, 430), APPLIED_AT)
    assert "verification" not in watch()
    pushed(sqlite_client, "A", mistyped, APPLIED_AT)
    assert watch()["verification"]["slip"]["code"] == "minutes_for_seconds"
    for later, verdict in ((1200, "as_predicted"), (2400, None)):
        pushed(
            sqlite_client, "A", controlled(one_step, PLANT, advised), APPLIED_AT + timedelta(seconds=later)
        )
        assert watch().get("verification", {}).get("verdict") == verdict


@pytest.mark.parametrize("arguments", [[], ["result.json"], ["--loop", "A"]])
def test_the_command_says_what_it_lacks(arguments):
    ran = CliRunner().invoke(main, ["verify", *arguments])
    assert (ran.exit_code, "Give" in ran.stderr) == (2, True)
