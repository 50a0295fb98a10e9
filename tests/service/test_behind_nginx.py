"""A real server behind nginx on a sub-path, with InfluxDB, Prometheus and Mosquitto, and simulated data."""

import json
import re
import time
from datetime import UTC, datetime
from html import unescape
from urllib.parse import urljoin, urlsplit

import pytest
from paho.mqtt.publish import multiple
from prometheus_client.parser import text_string_to_metric_families

from service.runtime.tokens import create_token
from tests.programs import browserless
from tests.servers import free_port, wait_for
from tests.simulated import PLANT, bumps

# nginx stands in for the sign-in proxy, and takes the user's name and group from a Basic login.
LOCATION = """
    location /lw/ {{
        proxy_pass {url}/;
        proxy_set_header Host $http_host;
        proxy_set_header X-Forwarded-Prefix /lw;
        proxy_set_header X-Forwarded-User $remote_user;
        proxy_set_header X-Forwarded-Groups $remote_user;
    }}
"""


def stamp(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def test_an_engineer_tunes_from_each_source_and_a_viewer_cannot(programs, processes, configure):
    trend, start, port = bumps(), int(time.time()) - 86_400, free_port()
    rows = [(start + round(t), pv, op) for t, pv, op in zip(trend.time, trend.pv, trend.op, strict=True)]
    influx = programs.influxdb([f"tank level={pv},valve={op} {t}" for t, pv, op in rows])
    prometheus = programs.prometheus(
        [f"{name} {row[k]} {row[0]}" for k, name in ((1, "level"), (2, "valve")) for row in rows]
    )
    programs.mosquitto(port)
    configure(f"""
        workers = 1
        sign_in.proxies = ["127.0.0.1"]
        sign_in.roles = {{ ana = "engineer", vic = "viewer", ida = "administrator" }}
        sources.influx = {{ kind = "influxdb", url = "{influx}", database = "plant" }}
        sources.prom = {{ kind = "prometheus", url = "{prometheus}" }}
        sources.floor = {{ kind = "mqtt", host = "127.0.0.1", port = {port}, topics = ["tank"] }}
    """)
    front = programs.nginx(LOCATION.format(url=processes.serve()))
    ana, vic, ida = (browserless(f"{front}/lw", auth=(name, "")) for name in ("ana", "vic", "ida"))
    for source, prefix in {"influx": "tank.", "prom": "", "floor": "tank."}.items():
        loop = {
            "tag": source,
            "source": source,
            "source_tags": {"pv": f"{prefix}level", "op": f"{prefix}valve"},
        }
        assert ana.post("/api/v1/loops", json=loop).headers["Location"] == f"/lw/api/v1/loops/{source}"
    messages = [("tank", json.dumps({"level": pv, "valve": op, "ts": t}), 1, False) for t, pv, op in rows]
    multiple(messages, hostname="127.0.0.1", port=port)
    wait_for(lambda: len(ana.get("/api/v1/loops/floor/trend").json()["pv"]) == len(rows))

    window = {"start": stamp(start), "end": stamp(rows[-1][0] + 1)}
    for source in ("influx", "prom", "floor"):
        assert vic.post(f"/api/v1/loops/{source}/pull", json=window).status_code == 403
        job = front + ana.post(f"/api/v1/loops/{source}/pull", json=window).headers["Location"]
        wait_for(lambda job=job: vic.get(job).json()["finished_at"])
        assert vic.get(f"/api/v1/loops/{source}").json()["standing"]["gain"] == pytest.approx(
            PLANT.gain, rel=0.03
        )
    tests = [
        entry for entry in ida.get("/api/v1/audit").json()["items"] if entry["action"] == "test recorded"
    ]
    assert [(entry["who"], entry["loop"]) for entry in tests] == [
        ("ana", "floor"),
        ("ana", "prom"),
        ("ana", "influx"),
    ]

    assert vic.get("/api/v1/loops?limit=1").json()["next"].startswith("/lw/api/v1/loops?")
    figures = {
        family.name: family.samples for family in text_string_to_metric_families(vic.get("/metrics").text)
    }
    assert {
        one.labels["source"]
        for one in figures["loopwright_source_last_success_timestamp_seconds"]
        if one.value
    } == {"influx", "prom", "floor"}
    assert {one.labels["outcome"]: one.value for one in figures["loopwright_samples"]}["taken"] == 2 * len(
        rows
    )
    assert {one.labels["state"]: one.value for one in figures["loopwright_jobs"]}["done"] == 3
    for page in ("/", "/loops/prom", "/analyses/1", "/units/new", "/help/how-to/units.md", "/jobs"):
        answer = ida.get(page, follow_redirects=True)
        assert answer.status_code == 200, page
        for link in re.findall(r'(?:href|src|action)="([^"#]+)"', answer.text):
            address = urljoin(str(answer.url), unescape(link))
            assert not address.startswith(front) or urlsplit(address).path.startswith("/lw/"), (page, link)
    assert vic.get("/static/page.js").status_code == 200
    assert (
        browserless(front).get("/lw/loops?kind=flow").headers["Location"]
        == "/lw/sign-in?then=/lw/loops?kind%3Dflow"
    )


def test_prometheus_scrapes_the_metrics_with_a_read_token(programs, processes, sqlite_client):
    token = create_token(sqlite_client.application.extensions["workspace"], "prometheus", can_write=False)
    url = processes.serve()
    assert browserless(url).get("/metrics").status_code == 401
    target = {
        "job_name": "lw",
        "bearer_token": token,
        "static_configs": [{"targets": [urlsplit(url).netloc]}],
    }
    with browserless(programs.prometheus(scrape=json.dumps([target]))) as client:
        query = {"query": 'loopwright_requests_total{route="/metrics",status="401"}'}
        (found,) = wait_for(lambda: client.get("/api/v1/query", params=query).json()["data"]["result"])
    assert found["value"][1] == "1"
