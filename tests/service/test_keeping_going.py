"""Writers side by side, dying workers, a full disk, and what must not pile up."""

import os
import signal
import stat
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from random import Random

import pytest
import sqlalchemy as sa
from click.testing import CliRunner

from service.app import create_app
from service.cli import main
from service.jobs.queue import drop_old_jobs
from service.loops import bulk
from service.loops import status as status
from service.runtime.processes import Pool
from storage.tables.base import now
from storage.tables.operations import Job
from tests.servers import wait_for
from tests.support import step_log, upload

pytestmark = pytest.mark.slow


def test_sixteen_writers_of_lists_and_samples(workspace):
    app = create_app(workspace)

    def write(writer):
        client, statuses = app.test_client(), set()
        for turn in range(3):
            tags = Random(16 * turn + writer).sample([f"L{k}" for k in range(20 * turn + 40)], 30)
            if writer % 2:
                rows = "".join(f"{tag},{writer},30\n" for tag in tags)
                answer = upload(client, "/loop-lists", f"tag,kc,ti\n{rows}".encode())
            else:
                lines = (f"{tag} pv=1,spare=2 {writer}" for tag in tags)
                answer = client.post("/api/v2/write", data="\n".join(lines))
            statuses.add(answer.status_code)
        return statuses

    with ThreadPoolExecutor(16) as writers:
        assert set().union(*writers.map(write, range(16))) == {200, 204}


def test_a_change_made_while_a_list_is_worked_out_is_kept(client, monkeypatch):
    upload(client, "/loops/A/tests", step_log())
    plans = bulk._plans

    def overtaken(*arguments):
        made = list(plans(*arguments))
        upload(client, "/loops/A/tests", step_log(gain=4))
        return made

    monkeypatch.setattr(bulk, "_plans", overtaken)
    assert upload(client, "/loop-lists", b"tag,kc,ti\nA,0.5,15").json == {"created": 0, "updated": 1}
    loop = client.get("/api/v1/loops/A").json
    assert (loop["controller"]["kc"], loop["standing"]["gain"]) == (0.5, pytest.approx(4, rel=0.02))


def test_nothing_slow_is_done_in_a_transaction_or_twice(sqlite_client, monkeypatch):
    workspace = sqlite_client.application.extensions["workspace"]
    is_locked = []

    def watched(slow):
        def call(*arguments):
            with closing(workspace.database.engine.raw_connection()) as other:
                other.execute("PRAGMA busy_timeout = 0")
                is_locked.append(True)
                other.executescript("BEGIN IMMEDIATE; ROLLBACK")
                is_locked[-1] = False
            return slow(*arguments)

        return call

    monkeypatch.setattr(status, "assess_settings", watched(status.assess_settings))
    answers = [
        upload(sqlite_client, "/loops/A/tests", step_log(), present="1,15"),
        upload(sqlite_client, "/loops/A/tests", step_log(gain=3)),
        upload(sqlite_client, "/loop-lists", b"tag,kc,ti\nA,0.5,15"),
        sqlite_client.patch("/api/v1/loops/A", json={"scan_time": 1}),
        sqlite_client.post("/api/v1/loops/A/settings", json={"kc": 0.7, "ti": 20}),
        sqlite_client.patch("/api/v1/analyses/2", json={"withdrawn": True}),
        sqlite_client.patch("/api/v1/loops/A", json={"description": "Needs no new standing"}),
    ]
    assert [answer.status_code for answer in answers] == [201, 201, 200, 200, 201, 200, 200]
    assert is_locked == [False] * 6

    first = upload(sqlite_client, "/loops/B/tests", step_log())
    workspace.compute = None
    assert upload(sqlite_client, "/loops/B/tests", step_log()).json == first.json


def wait_for_file(path):
    return wait_for(path.exists)


def test_a_worker_that_dies_fails_its_own_work_alone(tmp_path):
    with closing(Pool(2)) as pool:
        healthy = pool.submit(wait_for_file, tmp_path / "go")
        with pytest.raises(BrokenExecutor):
            pool.submit(os._exit, 1).result(60)
        (tmp_path / "go").touch()
        assert healthy.result(60)
        idle = pool.submit(os.getpid).result(60)
        os.kill(idle, signal.SIGTERM)
        assert pool.submit(os.getpid).result(60) != idle


@pytest.fixture
def little_room(sqlite_client):
    """SQLite's limit on pages gives the error of a full disk."""

    def limit(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")

    sa.event.listen(sa.QueuePool, "checkout", limit)
    yield
    sa.event.remove(sa.QueuePool, "checkout", limit)


def test_a_full_disk_is_named(sqlite_client, little_room, tmp_path):
    answer = upload(sqlite_client, "/loops/A/tests", step_log())
    assert (answer.status_code, answer.json["error"]["code"]) == (503, "disk_full")
    (tmp_path / "log.csv").write_bytes(step_log())
    for command in (["tune", "--loop", "A", str(tmp_path / "log.csv")], ["backup", str(tmp_path / "copy")]):
        done = CliRunner().invoke(main, command)
        assert (done.exit_code, "The disk is full" in done.stderr) == (1, True)
    assert not (tmp_path / "copy").exists()


def test_a_backup_needs_a_database(database_url, tmp_path):
    done = CliRunner().invoke(main, ["backup", str(tmp_path / "copy")])
    assert (done.exit_code, "LOOPWRIGHT_DATABASE_URL" in done.stderr) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["config.toml"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
def test_databases_and_backups_are_private(sqlite_client, tmp_path):
    CliRunner().invoke(main, ["backup", str(tmp_path / "copy.db")])
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.glob("*.db*")}
    assert modes == dict.fromkeys(
        ["copy.db", "loopwright.db", "loopwright.db-wal", "loopwright.db-shm"], 0o600
    )


def test_finished_jobs_are_purged_with_their_batches(client, workspace):
    long_ago, lately = now() - timedelta(days=31), now() - timedelta(days=29)
    jobs = [  # state, batch, finished
        ("done", None, long_ago), ("failed", None, lately), ("queued", None, None),
        ("batch", None, None), ("done", 4, long_ago),
        ("batch", None, None), ("done", 6, long_ago), ("running", 6, None),
        ("done", None, long_ago),
    ]  # fmt: skip
    with workspace.database.writing() as session:
        for state, batch, finished in jobs:
            job = Job(kind="log", title="", request={}, created_at=long_ago)
            job.state, job.batch_id, job.finished_at = state, batch, finished
            session.add(job)
            session.flush()
    drop_old_jobs(workspace)
    assert [k for k in range(1, 10) if client.get(f"/api/v1/jobs/{k}").status_code == 200] == [
        2,
        3,
        6,
        7,
        8,
        9,
    ]
