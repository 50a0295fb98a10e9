import gzip
import io
import time

import pandas as pd
import pytest
from pytest import approx

from service.monitoring.samples import drop_old_samples
from tests.support import finished, step_log
from tuning.logs.formats.line_protocol import parse_lines, parse_series


def write(client, body, query="precision=s", **headers):
    return client.post(f"/api/v2/write?org=o&bucket=b&{query}", data=body, headers=headers)


def test_syntax():
    text = '# note\n\nm\\,1,loop=FIC\\ 1,a=b\\=c pv=-.5,n=3i,u=4u,ok=t,s="a, b=\\"c\\"\nd"   -12\r\nm x=1e3'
    (series, fields, stamp), last = parse_lines(text, [])
    assert parse_series(series) == ("m,1", {"loop": "FIC 1", "a": "b=c"})
    assert (fields, stamp) == ({"pv": -0.5, "n": 3, "u": 4, "ok": True, "s": 'a, b="c"\nd'}, -12)
    assert last == ("m", {"x": 1000}, None)


@pytest.mark.parametrize(
    "line",
    [
        "m",
        "m pv=",
        "m pv=NaN",
        "m pv=+1",
        "m pv=1.5i",
        "m pv=tRUE",
        "m pv=1e999",
        "m pv=1,",
        "m,a= pv=1",
        "m pv=1 1.5",
        'm pv="open',
    ],
)
def test_a_malformed_line_is_named_and_its_neighbours_are_read(line):
    faults = []
    assert [fields for _, fields, _ in parse_lines(f"m pv=1\n{line}\nm pv=2", faults)] == [
        {"pv": 1},
        {"pv": 2},
    ]
    assert faults == [f"unable to parse {line!r}"]


def test_points_merge_and_repeats_are_harmless(client):
    batch = 'plant,loop=fic1 op=40,sp=7,mode="MAN" 100\nFIC1 pv=1 100\nFIC1 pv=2i 101\ncpu idle=99 100\n'
    assert write(client, batch).status_code == 204
    assert write(client, gzip.compress(batch.encode()), **{"Content-Encoding": "gzip"}).status_code == 204
    write(client, "FIC1 pv=3 101000\nFIC1 op=45 101500", "precision=ms")
    trend = client.get("/api/v1/loops/FIC1/trend?start=1970-01-01T00:01:41Z").json
    assert trend == {
        "time": [101, 101.5],
        "pv": [3, None],
        "op": [40, 45],
        "sp": [7, 7],
        "auto": [0, 0],
        "next": None,
    }
    assert len(client.get("/api/v1/loops").json["items"]) == 1


@pytest.mark.parametrize(
    ("body", "query", "headers", "status"),
    [
        ("broken", "", {}, 400),
        ("A pv=1 9999999999999999", "precision=s", {}, 400),
        ("A pv=1", "precision=fortnight", {}, 422),
        (b"\xff\xfe", "", {}, 400),
        (b"not gzip", "", {"Content-Encoding": "gzip"}, 400),
        (gzip.compress(b"A pv=1\n" * 4_000_000), "", {"Content-Encoding": "gzip"}, 413),
    ],
    ids=range(6),
)
def test_a_bad_batch_stores_nothing(sqlite_client, body, query, headers, status):
    answer = write(sqlite_client, body, query, **headers)
    assert (answer.status_code, answer.json["message"]) == (status, answer.json["error"]["message"])
    assert sqlite_client.get("/api/v1/loops").json["items"] == []


def test_a_window_is_tuned_and_its_log_outlives_retention(client, workspace):
    start = int(time.time()) - 10 * 86_400
    rows = pd.read_csv(io.BytesIO(step_log(lag=30, dead_time=6))).itertuples()
    write(client, "\n".join(f"A pv={row.PV},op={row.OP} {start + round(row.time_s)}" for row in rows))
    window = {name: pd.Timestamp(start + s, unit="s").isoformat() for name, s in (("start", 0), ("end", 300))}
    job = finished(client, client.post("/api/v1/loops/A/pull", json=window | {"mode": "PID"}))
    result = client.get(f"/api/v1/analyses/{job['result']['analysis_id']}").json
    assert (result["model"]["gain"], result["recommended"]["mode"]) == (approx(2, rel=0.01), "PID")

    write(client, f"A pv=1 {int(time.time())}")
    workspace.config = workspace.config.model_copy(update={"retention_days": 5})
    drop_old_samples(workspace)
    assert client.get("/api/v1/loops/A/trend").json["pv"] == [1]
    assert client.get(f"/api/v1/analyses/{result['id']}/log").data.count(b"\n") == 241
