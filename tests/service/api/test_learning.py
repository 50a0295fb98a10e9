"""A stored loop's new test is fitted together with its earlier ones. The logs are simulated."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from pytest import approx

from service.demo.simulation import simulated_csv
from tests.simulated import ROWS, bumps, noise
from tests.support import upload
from tuning.models import fopdt

START = datetime(2026, 3, 1, tzinfo=UTC)


def store(client, gain=2.0, seed=0, start=None, size=0.05, **options):
    trend = replace(bumps(fopdt(gain, 30, 8), noise=noise(size, seed)), start=start)
    return upload(client, "/loops/A/tests", simulated_csv(trend), rules="simc", **options)


def uses(answer):
    return [(test["name"], test["used"]) for test in answer.json.get("together", [])]


def test_a_new_test_learns_from_those_that_agree_and_is_drawn_alone(client):
    first = store(client, size=1.5).json
    store(client, 4, seed=1)
    third = store(client, seed=2, size=1.5)
    assert uses(third) == [("this test", True), ("test 2, log.csv", False), ("test 1, log.csv", True)]
    assert np.ptp(third.json["model"]["intervals"]["dead_time"]) < np.ptp(
        first["model"]["intervals"]["dead_time"]
    )
    assert (third.json["reading"]["rows"], third.json["fit"]["window"]) == (ROWS, [0, ROWS - 1])
    assert len(client.get("/api/v1/analyses/3/trend").json["fitted"]) == ROWS
    assert store(client, seed=2, size=1.5).status_code == store(client, size=1.5).status_code == 200
    assert "test 2, log.csv" in client.get("/analyses/3").text


def test_the_history_follows_each_tests_own_model(sqlite_client):
    store(sqlite_client)
    assert uses(store(sqlite_client, 2.2, seed=1))[1] == ("test 1, log.csv", True)
    assert sqlite_client.get("/api/v1/loops/A/history").json["change"]["gain"] == approx(0.1, abs=0.005)


def test_the_same_period_or_a_later_one_does_not_count(sqlite_client):
    store(sqlite_client, start=START)
    assert uses(store(sqlite_client, seed=1, start=START + timedelta(seconds=100))) == []
    assert uses(store(sqlite_client, seed=2, start=START - timedelta(days=1))) == []
    assert uses(store(sqlite_client, seed=3, start=START + timedelta(days=1), earlier_tests="none")) == []


def test_earlier_tests_do_not_stand_in_for_a_new_one_that_shows_nothing(sqlite_client):
    store(sqlite_client)
    assert store(sqlite_client, 1e-6, seed=1).json["recommended"] is None


def test_a_process_that_now_acts_the_other_way_is_tuned_from_the_new_test(sqlite_client):
    store(sqlite_client)
    answer = store(sqlite_client, -2, seed=1)
    assert (answer.json["recommended"]["kc"] < 0, uses(answer)[1][1]) == (True, False)


def test_advice_that_rests_on_a_withdrawn_test_is_worked_out_again(client):
    store(client, 2.2)
    assert store(client, seed=1).json["model"]["gain"] > 2.02
    client.patch("/api/v1/analyses/1", json={"withdrawn": True, "note": "Bypass open"})
    status = client.get("/api/v1/loops/A").json["standing"]
    assert (status["analysis_id"], status["gain"]) == (3, approx(2, abs=0.01))
