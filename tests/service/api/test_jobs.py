import io
import zipfile
from datetime import timedelta

import pytest

from service.jobs import worker
from storage.jobs import claim_next
from tests.support import finished, step_log, upload

pytestmark = pytest.mark.slow


def zipped(files):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


def limited(workspace, **limits):
    workspace.config = workspace.config.model_copy(update=limits)


def test_a_batch_goes_on_past_a_bad_log(client):
    logs = {
        "logs/FIC-1.csv": step_log(),
        "logs/FIC-2.csv": b"nothing",
        "__MACOSX/._x": b"",
        "logs/FIC-3.csv": step_log(3),
    }
    job = finished(client, upload(client, "/batches", zipped(logs), mode="PID"))
    assert (job["state"], job["progress"], job["failed"]) == ("done", 1, 1)
    assert job["parts"][1]["error"]["code"] == "no_data"
    assert [loop["tag"] for loop in client.get("/api/v1/loops").json["items"]] == ["FIC-1", "FIC-3"]


def test_a_large_log_is_a_job_and_a_full_queue_says_when_to_retry(client, workspace):
    limited(workspace, large_log_mb=0.001, max_queue=1)
    first, second = (upload(client, "/loops/A/tests", step_log(seed=seed)) for seed in (1, 2))
    assert (first.json["state"], second.status_code, second.headers["Retry-After"]) == ("queued", 503, "5")
    assert finished(client, first)["result"]["analysis_id"] == 1
    assert client.get("/api/v1/analyses/1/log").data == step_log(seed=1)


def abandon(workspace):
    """Claim the next job as a worker would that then stalls."""
    with workspace.database.writing() as session:
        job = claim_next(session, timedelta(seconds=-1))
        assert job.content
    return job


def test_a_worker_that_lost_its_job_stores_nothing(client, workspace):
    limited(workspace, large_log_mb=0.001)
    answer = upload(client, "/loops/A/tests", step_log())
    stalled = abandon(workspace)
    assert finished(client, answer)["attempts"] == 2
    stalled.content = step_log(seed=5)
    worker._run(workspace, stalled, timedelta(seconds=30))
    assert len(client.get("/api/v1/loops/A/history").json["items"]) == 1


def test_a_job_that_keeps_killing_its_worker_is_given_up(client, workspace):
    limited(workspace, large_log_mb=0.001)
    answer = upload(client, "/loops/A/tests", step_log())
    for _ in range(worker.MAX_ATTEMPTS):
        abandon(workspace)
    assert finished(client, answer)["error"]["code"] == "job_interrupted"
