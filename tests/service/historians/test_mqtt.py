"""Subscriptions, against Mosquitto."""

import json
from contextlib import closing

import pytest
from paho.mqtt.publish import single

from service.app import create_app
from service.historians.mqtt import Message, feeds_of
from service.monitoring.subscriptions import Subscriptions
from service.runtime.workspace import Workspace
from tests.servers import free_port, wait_for

ARRIVED, SENT = 1_800_000_000 * 10**9, 1_772_438_400 * 10**9


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        (b" 41.5\n", {"value": {ARRIVED: 41.5}}),
        (b"AUTO", {"value": {ARRIVED: "AUTO"}}),
        (b"", {}),
        (b'{"a": {"b": 1}, "c": [1], "d": NaN}', {"a.b": {ARRIVED: 1}, "d": {ARRIVED: None}}),
        (b'{"value": 2, "timestamp": 1772438400000}', {"value": {SENT: 2}}),
        (b'{"value": 2, "time": "2026-03-02T09:00:00+01:00"}', {"value": {SENT: 2}}),
        (b'{"value": 2, "time": "2026-03-02T09:00:00"}', {"value": {ARRIVED: 2}}),
        (b'{"value": 2, "ts": 86400, "quality": "bad"}', {"value": {ARRIVED: None}}),
    ],
)
def test_payloads(payload, expected):
    assert {
        feed.field: feed.values for feed in feeds_of([Message("t", payload, ARRIVED)], "opc_ua")
    } == expected


def test_a_retained_message_is_no_reading_and_a_break_is_survived(programs, configure):
    port = free_port()
    broker = programs.mosquitto(port)
    configure(f'[sources.floor]\nkind = "mqtt"\nhost = "127.0.0.1"\nport = {port}\ntopics = ["plant/#"]')
    single("plant/flow", "13", retain=True, qos=1, hostname="127.0.0.1", port=port)
    with closing(Workspace.open()) as workspace, Subscriptions(workspace):
        client, tags = create_app(workspace).test_client(), {"pv": "plant/flow", "op": "plant/valve.open"}
        client.post("/api/v1/loops", json={"tag": "F", "source": "floor", "source_tags": tags})

        def arrives(value):
            single("plant/valve", json.dumps({"open": value, "torque": 1}), hostname="127.0.0.1", port=port)
            return value in client.get("/api/v1/loops/F/trend").json["op"]

        wait_for(lambda: arrives(40))
        broker.kill()
        broker.wait()
        programs.mosquitto(port)
        wait_for(lambda: arrives(55))
        assert 13 not in client.get("/api/v1/loops/F/trend").json["pv"]
        found = client.get("/api/v1/source-tags?source=floor").json["items"]
        assert [tag["name"] for tag in found] == ["plant/valve.torque"]
