import csv
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from service.demo.simulated_fleet import SimulatedLoop
from service.demo.simulation import in_auto, simulate, simulated_csv
from service.jobs.queue import get_job
from service.jobs.requests import submit_watch
from service.jobs.worker import work
from storage.tables.monitoring import Assessment
from tests.support import finished, upload
from tuning.models import Controller, fopdt

pytestmark = pytest.mark.slow

GOOD = SimulatedLoop(fopdt(1.5, 20, 6), Controller(1.0, 17), 2.0, "none", 200.0)
START = datetime(2026, 3, 2, tzinfo=UTC)


def push(client, tag, trend, start):
    rows = zip(trend.time + start.timestamp(), trend.pv, trend.op, trend.sp, trend.auto, strict=True)
    body = "\n".join(
        f"{tag} pv={pv},op={op},sp={sp},mode={auto} {time:.0f}" for time, pv, op, sp, auto in rows
    )
    assert client.post("/api/v2/write?precision=s", data=body).status_code == 204


def watch(workspace):
    batch = submit_watch(workspace, None, 24, "watch")
    work(workspace)
    return {part["title"]: part["result"] for part in get_job(workspace, batch["id"])["parts"]}


def test_scanning_again_adds_no_duplicates(client):
    trend = replace(GOOD.run(np.random.default_rng(0), planted="bump"), start=START)
    logs = simulated_csv(trend), simulated_csv(trend), simulated_csv(trend.rows(300, 4800))
    jobs = [finished(client, upload(client, "/loops/A/health", log)) for log in logs]
    assert [job["result"]["found"] for job in jobs] == [[1], [], []]
    (test,) = client.get("/api/v1/loops/A/history").json["items"]
    assert (test["origin"], test["gain"]) == ("found", approx(1.5, rel=0.1))
    assert len(client.get("/api/v1/loops/A/health").json["items"]) == 2


def test_watching_shows_that_retuning_helped(client, workspace):
    rng = np.random.default_rng(1)
    push(client, "A", replace(GOOD, controller=Controller(0.1, 30)).run(rng), START)
    client.post("/api/v1/loops", json={"tag": "no data"})
    assert {tag: result["verdict"] for tag, result in watch(workspace).items()} == {
        "A": "sluggish",
        "no data": None,
    }
    assert watch(workspace)["A"]["verdict"] is None

    retuned = START + timedelta(seconds=10_000)
    client.post("/api/v1/loops/A/settings", json={"kc": 1, "ti": 17, "applied_at": retuned.isoformat()})
    push(client, "A", GOOD.run(rng, planted="setpoint"), retuned)
    assert watch(workspace)["A"]["found"] == [1]
    applied = client.get("/api/v1/loops/A/history").json["items"][1]
    assert (applied["health_before"]["verdict"], applied["health_after"]["verdict"]) == (
        "sluggish",
        "healthy",
    )
    assert applied["aftermath"]["verdict"] == "as_predicted"
    assert applied["aftermath"]["summary"] in client.get("/loops/A").text
    assert client.get("/api/v1/loops/A").json["health"]["trend"] == "better"


def test_the_fleet_ranks_faults_first_and_groups_one_period(client, workspace):
    rng = np.random.default_rng(2)
    for tag, fault in (
        ("fine", "none"),
        ("one", "outside cycle"),
        ("two", "outside cycle"),
        ("blind", "frozen sensor"),
    ):
        push(client, tag, replace(GOOD, fault=fault).run(rng, 2000), START)
    watch(workspace)
    fleet = client.get("/api/v1/fleet").json
    assert [row["verdict"] for row in fleet["items"]] == ["sensor", "oscillating", "oscillating", "healthy"]
    (group,) = fleet["groups"]
    assert (group["period"], group["loops"]) == (approx(200, rel=0.03), ["one", "two"])
    assert {count["verdict"]: count["loops"] for count in fleet["counts"]} == {
        "sensor": 1,
        "oscillating": 2,
        "healthy": 1,
    }
    rows = csv.DictReader(client.get("/api/v1/fleet?format=csv").text.lstrip("\ufeff").splitlines())
    assert [row["verdict"] for row in rows] == [row["verdict"] for row in fleet["items"]]
    worst = client.get("/fleet/report").text
    assert ("blind" in worst, ">fine" in worst, "<svg" in worst) == (True, False, True)


def test_the_loop_whose_valve_sticks_leads_its_group(client, workspace):
    rng = np.random.default_rng(5)
    sticking = replace(GOOD, fault="sticking valve").run(rng)
    passed_on = signal.lfilter([0.05], [1, -0.95], sticking.pv - sticking.pv.mean())
    law = in_auto(GOOD.controller, 2, np.zeros(5000))
    downstream = simulate(GOOD.plant, 2, law, passed_on + 0.02 * rng.standard_normal(5000))
    push(client, "downstream", replace(downstream, auto=np.ones(5000), sp=np.full(5000, 60.0)), START)
    push(client, "source", sticking, START)
    watch(workspace)
    (group,) = client.get("/api/v1/fleet").json["groups"]
    assert [suspect["tag"] for suspect in group["suspects"]] == ["source", "downstream"]
    assert "valve sticks" in group["suspects"][0]["reason"]


def test_an_assessment_without_pictures_still_opens_and_prints(client, workspace):
    log = simulated_csv(replace(GOOD.run(np.random.default_rng(0), 1000), start=START))
    finished(client, upload(client, "/loops/A/health", log))
    (report,) = client.get("/api/v1/loops/A/health").json["items"]
    assert "<svg" in client.get(f"/assessments/{report['id']}/report").text
    with workspace.database.writing() as session:
        session.get(Assessment, report["id"]).pictures = None
    for route in ("/assessments/1", "/assessments/1/report"):
        assert report["next_step"] in client.get(route).text
    assert client.get("/assessments/2").status_code == 404


def test_health_of_a_file_is_not_stored(sqlite_client):
    report = upload(
        sqlite_client, "/health", simulated_csv(GOOD.run(np.random.default_rng(3))), dead_time="6"
    ).json
    assert (report["verdict"], "harris_index" in report["indices"]) == ("healthy", True)
    assert sqlite_client.get("/api/v1/loops").json["items"] == []
