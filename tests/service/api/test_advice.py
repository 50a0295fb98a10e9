"""What a loop's record adds to its advice, and what of the advice is recorded."""

import pytest
from pytest import approx

from service.demo.simulation import simulated_csv
from tests.simulated import ROWS, bumps, controlled, noise, steps
from tests.support import finished, step_log, upload
from tuning.models import two_lags

pytestmark = pytest.mark.slow


def test_a_loops_purpose_is_kept_and_can_be_overridden(client):
    client.post("/api/v1/loops", json={"tag": "A", "purpose": "gentle"})
    assert client.get("/api/v1/loops/A").json["purpose"] == "gentle"
    gentle, usual = (
        upload(client, "/loops/A/tests", step_log(), rules="simc", **more).json["recommended"]
        for more in ({}, {"max_ms": 1.6})
    )
    assert (gentle["ms"], usual["ms"]) == approx((1.3, 1.6), abs=0.03)
    assert client.patch("/api/v1/loops/A", json={"purpose": "fast"}).status_code == 422


def test_advice_that_jitter_held_back_is_not_then_called_sluggish(sqlite_client):
    log = simulated_csv(bumps(two_lags(2, 60, 10, 1), noise=noise(0.2)))
    best = upload(sqlite_client, "/loops/A/tests", log, mode="PID", pv_filter="auto").json["recommended"]
    applied = sqlite_client.post("/api/v1/loops/A/settings", json={"analysis_id": 1}).json
    assert "jitter" in best["binding"]
    assert applied["pv_filter"] == best["pv_filter"] > 0
    assert sqlite_client.get("/api/v1/loops/A").json["standing"]["iae_ratio"] < 1.5


def test_the_first_step_is_offered_until_it_is_recorded(sqlite_client):
    sqlite_client.post("/api/v1/loops", json={"tag": "A", "controller": {"kc": 0.1, "ti": 60}})
    step = upload(sqlite_client, "/loops/A/tests", step_log()).json["first_step"]
    assert "Apply this first" in sqlite_client.get("/analyses/1").text
    sqlite_client.post("/api/v1/loops/A/settings", json=step | {"analysis_id": 1})
    assert sqlite_client.get("/api/v1/loops/A").json["controller"]["kc"] == step["kc"]
    later = sqlite_client.get("/analyses/1").text
    assert ("Apply this first" in later, "a large change" in later) == (False, True)


def test_an_assessment_checks_the_settings_that_were_recorded_at_the_time(sqlite_client):
    sqlite_client.post("/api/v1/loops", json={"tag": "A"})
    recorded = {"kc": 2, "ti": 30, "applied_at": "2020-01-01T00:00:00Z"}
    sqlite_client.post("/api/v1/loops/A/settings", json=recorded)
    log = simulated_csv(controlled(steps(ROWS, {0.5: 0.1})))
    report = finished(sqlite_client, upload(sqlite_client, "/loops/A/health", log))["result"]
    assert report["running"]["kc"] == approx(0.6, rel=0.02)
    assert report["warnings"][0]["code"] == "settings_disagree"
    assert "where 2 is recorded" in sqlite_client.get("/loops/A").text
