"""What only real processes can show: concurrency, being killed, and other people's clients."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import httpx
import pytest
from influxdb_client import InfluxDBClient, Point
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException
from sqlalchemy import func, select

from service.analyses.results import Submission
from service.jobs.queue import get_job
from service.jobs.requests import submit_log
from service.runtime.errors import Busy
from service.runtime.fields import Credit
from service.runtime.processes import Fitters
from service.runtime.workspace import Workspace
from storage.tables.records import Analysis, Log
from tests.servers import LOOPWRIGHT, wait_for
from tests.support import step_log

pytestmark = pytest.mark.slow


def send(url, tag, content):
    return httpx.post(
        f"{url}/api/v1/loops/{tag}/tests", files={"file": content}, timeout=120, trust_env=False
    )


def test_sixteen_clients_at_once(database_url, processes):
    url, logs = processes.serve(), [step_log(seed=k % 12) for k in range(16)]
    with ThreadPoolExecutor(16) as clients:
        answers = list(clients.map(lambda k: send(url, f"L{k % 3}", logs[k]), range(16)))
    assert sorted(answer.status_code for answer in answers) == [200] * 4 + [201] * 12
    assert send(url, "L0", b"nothing").json()["error"]["code"] == "no_data"


def test_killing_the_server_loses_nothing_acknowledged(processes):
    url, acknowledged = processes.serve(), {}

    def keep_sending(client):
        with suppress(httpx.TransportError):
            for k in range(50):
                content = step_log(seed=100 * client + k)
                acknowledged[send(url, f"L{client}", content).raise_for_status().json()["id"]] = content

    with ThreadPoolExecutor(4) as clients:
        clients.map(keep_sending, range(4))
        wait_for(lambda: len(acknowledged) >= 6)
        processes.started[0].kill()
    with closing(Workspace.open()) as workspace, workspace.database.reading() as session:
        assert {k: session.get(Analysis, k).log.content for k in acknowledged} == acknowledged
        assert session.scalar(select(func.count(Log.id))) == session.scalar(select(func.count(Analysis.id)))


@pytest.mark.parametrize("runner", ["serve", "worker"])
def test_killing_a_runner_in_mid_job_loses_and_doubles_nothing(
    runner, request, postgres_url, configure, monkeypatch
):
    configure("lease_seconds = 2\nworkers = 1")
    monkeypatch.setenv("LOOPWRIGHT_DATABASE_URL", postgres_url)
    if runner == "worker":
        monkeypatch.setenv("LOOPWRIGHT_BROKER_URL", request.getfixturevalue("redis_url"))
    processes = request.getfixturevalue("processes")
    start = processes.serve if runner == "serve" else lambda: processes.start("worker")
    with closing(Workspace.open()) as workspace:
        jobs = [
            submit_log(workspace, Submission("A", "log.csv", step_log(seed=k), {}, Credit()))["id"]
            for k in range(3)
        ]
        # While the loops are locked no job can store its result, so the kill is sure to find one under way.
        with workspace.database.engine.begin() as blocker:
            blocker.exec_driver_sql("LOCK TABLE loops IN EXCLUSIVE MODE")
            start()
            wait_for(lambda: get_job(workspace, jobs[0])["state"] == "running")
            processes.close()
        start()
        wait_for(lambda: all(get_job(workspace, job)["state"] == "done" for job in jobs))
        assert [get_job(workspace, job)["attempts"] for job in jobs] == [2, 1, 1]
        with workspace.database.reading() as session:
            assert session.scalar(select(func.count(Analysis.id))) == 3


def test_the_official_influx_client(processes):
    token = subprocess.run(
        [LOOPWRIGHT, "token", "create", "telegraf", "--write"], capture_output=True, text=True
    ).stdout.strip()
    url, headers = processes.serve(), {"Authorization": f"Token {token}"}
    point = (
        Point("plant")
        .tag("loop", "FIC 1,a")
        .field("pv", 1.5)
        .field("op", 40)
        .field("mode", "AUTO")
        .time(100, "s")
    )
    with InfluxDBClient(url, token, org="any", enable_gzip=True) as influx:
        influx.write_api(SYNCHRONOUS).write("any", record=point, write_precision="s")
    with InfluxDBClient(url, "wrong", org="any") as influx, pytest.raises(ApiException, match="401"):
        influx.write_api(SYNCHRONOUS).write("any", record=point)
    with httpx.Client(base_url=url, headers=headers, trust_env=False) as http:
        chunks = iter([b"FIC\\ 1\\,a pv=2", b".5 101000000000"])
        assert http.post("/api/v2/write", content=chunks).status_code == 204
        trend = http.get("/api/v1/loops/FIC 1,a/trend").json()
    assert (trend["time"], trend["pv"], trend["op"]) == ([100, 101], [1.5, 2.5], [40, 40])


def test_too_many_waiting_fits_are_turned_away():
    entered, release = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool, ThreadPoolExecutor(1) as caller:
        fitters = Fitters(pool, max_waiting=1)
        first = caller.submit(fitters, lambda: entered.set() or release.wait(30))
        entered.wait(30)
        with pytest.raises(Busy):
            fitters(int)
        release.set()
        assert first.result()
        assert fitters(int) == 0


def test_schemathesis_finds_no_server_error_and_no_answer_outside_its_schema(
    database_url, processes, tmp_path
):
    url = processes.serve()
    send(url, "0", step_log()).raise_for_status()
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{url}/api/v1/openapi.json"]
    options = [
        "--checks=not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance",
        "--max-examples=8",
        "--seed=1",
        "--phases=fuzzing",
        "--suppress-health-check=all",
    ]
    done = subprocess.run([*command, *options], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-4000:]
