"""The lines that Telegraf and Node-RED really send."""

import pytest
from click.testing import CliRunner

from service.cli import main
from service.runtime.tokens import create_token
from storage import strays

GOOD = 'Quality="The operation succeeded. StatusGood (0x0)"'
BAD = 'Quality="There has been a failure in the sensor. StatusBadSensorFailure (0x808C0000)"'


def add(client, tag, **source_tags):
    assert client.post("/api/v1/loops", json={"tag": tag, "source_tags": source_tags}).status_code == 201


def write(client, *lines):
    assert client.post("/api/v2/write?precision=s", data="\n".join(lines)).status_code == 204


def trend(client, tag, *signals):
    return [client.get(f"/api/v1/loops/{tag}/trend").json[name] for name in signals]


def loops(client):
    return [loop["tag"] for loop in client.get("/api/v1/loops").json["items"]]


def unmatched(client):
    return {one["name"]: one["reason"] for one in client.get("/api/v1/unmatched").json["items"]}


def test_telegrafs_opc_ua_lines_with_bad_quality_as_gaps(client):
    add(client, "FIC101", pv="FIC101_PV", op="FIC101_OP,id=ns=2;s=Out 1")
    for second, quality in enumerate([GOOD, BAD, 'Quality="OK (0x0)"', "Quality=2156658688u"]):
        write(
            client,
            rf"opcua,id=ns\=2;s\=In FIC101_PV=41.7,{quality} {second}",
            rf"opcua,id=ns\=2;s\=Out\ 1 FIC101_OP={second}i,{quality} {second}",
        )
    assert trend(client, "FIC101", "pv", "op") == [[41.7, None, 41.7, None], [0, None, 2, None]]
    assert (loops(client), unmatched(client)) == (["FIC101"], {})


def test_a_quality_that_is_a_number_follows_the_configured_scheme(client, workspace):
    workspace.config = workspace.config.model_copy(update={"push_quality": "opc_da"})
    write(
        client,
        "A pv=1,quality=192i 1",
        "A pv=2,quality=0i 2",
        "A,Quality=Bad pv=3 3",
        "A,Quality=Good pv=4 4",
    )
    assert trend(client, "A", "pv") == [[1, None, None, 4]]


def test_node_reds_lines_on_the_route_of_version_1(client, workspace):
    add(client, "A", pv="tank/level", op="tank/pump", mode="tank/auto")
    token = create_token(workspace, "red", can_write=True)
    lines = 'tank/level value="41.7" 1000\ntank/pump value=55 1000\ntank/auto value="1" 1000'
    assert client.post(f"/write?db=x&rp=&precision=ms&u=red&p={token}", data=lines).status_code == 204
    assert (
        client.post("/write?precision=h", data="tank/level value=2 1", auth=("red", token)).status_code == 204
    )
    refusal = client.post("/write?p=wrong", data=lines)
    assert (refusal.status_code, type(refusal.json["error"])) == (401, str)
    assert client.get(f"/api/v1/loops?p={token}").status_code == 401
    stored = client.get("/api/v1/loops/A/trend", auth=("red", token)).json
    assert [stored[name] for name in ("time", "pv", "op", "auto")] == [[1, 3600], [41.7, 2], [55, 55], [1, 1]]


def test_tags_tell_devices_apart(client):
    lines = [f"modbus,slave_id={device},host=h pv={device},op=5 1" for device in (1, 2, 3)]
    write(client, *lines)
    assert loops(client) == []
    assert "Several devices" in unmatched(client)["modbus.pv,host=h,slave_id=1"]

    for tag, device in (("A", 1), ("B", 2)):
        add(client, tag, pv=f"pv,slave_id={device}", op=f"modbus.op,slave_id={device}")
    write(client, *lines)
    write(client, lines[2])
    assert (trend(client, "A", "pv"), trend(client, "B", "pv"), loops(client)) == ([[1]], [[2]], ["A", "B"])
    assert list(unmatched(client)) == ["modbus.op,host=h,slave_id=3", "modbus.pv,host=h,slave_id=3"]


@pytest.mark.parametrize(("runs", "stored"), [("aaabbb", 6), ("aabbaa", 6), ("ababab", 0)])
def test_a_tag_that_changes_is_no_second_device(sqlite_client, runs, stored):
    write(sqlite_client, "A pv=0 0")
    write(sqlite_client, *(f"A,run={run} pv={k} {k + 1}" for k, run in enumerate(runs)))
    assert len(trend(sqlite_client, "A", "pv")[0]) == 1 + stored


def test_what_fits_no_loop_is_shown_and_costs_the_rest_nothing(client):
    write(
        client,
        "A pv=1 1",
        "plant,loop=/B pv=2 1",
        'ups mode="online" 1',
        'db op="insert" 1',
        "<b>\0 value=3 1",
    )
    assert (loops(client), trend(client, "A", "pv")) == (["A"], [[1]])
    assert sorted(unmatched(client)) == ["<b>?", "db.op", "plant.pv,loop=/B", "ups.mode"]
    assert "names no loop" in unmatched(client)["plant.pv,loop=/B"]
    assert "&lt;b&gt;" in client.get("/unmatched").text
    assert "online" in CliRunner().invoke(main, ["tags", "UPS"]).stdout

    add(client, "UPS", pv="ups.load", op="db.op", mode="ups.mode")
    write(client, 'ups mode="online" 2', 'db op="insert" 2')
    assert sorted(unmatched(client)) == ["<b>?", "plant.pv,loop=/B"]


def test_only_the_latest_strays_are_kept(client, monkeypatch):
    monkeypatch.setattr(strays, "MOST_KEPT", 3)
    for k in range(5):
        write(client, f"job,id={k} value=1")
    assert list(unmatched(client)) == ["job,id=4", "job,id=3", "job,id=2"]
