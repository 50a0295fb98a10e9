"""Against a real asyncua server; stand-ins play the servers that page in other ways."""

import asyncio
import socket
import threading
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from asyncua import Server, ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.crypto.permission_rules import User, UserRole
from cryptography.x509.oid import ExtendedKeyUsageOID

from service.historians.opcua import OpcUaSource
from service.historians.opcua_history import read_pages
from service.historians.source import Window
from tests.servers import free_port
from tuning import LoopwrightError

pytestmark = pytest.mark.slow

START = datetime(2026, 3, 2, 8, tzinfo=UTC)
END = START + timedelta(seconds=2500)
PV, SP, MODE = "ns=2;s=FIC1.PV", "ns=2;s=FIC1.SP", "ns=2;s=FIC1.Mode"


def value(second, number, status=ua.StatusCodes.Good):
    return ua.DataValue(
        ua.Variant(float(number)), ua.StatusCode(status), SourceTimestamp=START + timedelta(seconds=second)
    )


class OneUser:
    def get_user(self, _server, username=None, password=None, certificate=None):
        return User(role=UserRole.User) if (username, password) == ("reader", "s3cret") else None


def strictly(read_history):
    """As a server that keeps source stamps alone, and cannot send everything at once."""

    async def read(request):
        if request.TimestampsToReturn != ua.TimestampsToReturn.Source:
            return [ua.HistoryReadResult(ua.StatusCode(ua.StatusCodes.BadTimestampsToReturnInvalid))]
        if not 0 < request.HistoryReadDetails.NumValuesPerNode <= 2000:
            raise ua.UaStatusCodeError(ua.StatusCodes.BadResponseTooLarge)
        return await read_history(request)

    return read


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("keys"), f"opc.tcp://127.0.0.1:{free_port()}"

    async def start():
        uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
        for side in ("server", "client"):
            paths = folder / f"{side}.pem", folder / f"{side}.der"
            await setup_self_signed_certificate(*paths, f"urn:loopwright:{side}", "localhost", uses, {})
        server = Server(user_manager=OneUser())
        await server.init()
        server.set_endpoint(url)
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
        await server.load_certificate(folder / "server.der")
        await server.load_private_key(folder / "server.pem")
        await server.register_namespace("urn:plant")
        archive = server.iserver.history_manager.storage
        archive.max_history_data_response_size = 1000
        readings = [value(k, k, ua.StatusCodes.BadSensorFailure if k == 7 else 0) for k in range(3000)]
        auto = ua.DataValue(ua.Variant(ua.LocalizedText("Auto", "en")), SourceTimestamp=START)
        for tag, values in (
            (PV, readings),
            (SP, [value(-9000, 41), value(-5000, 42)]),
            ("ns=2;s=Plain", []),
            (MODE, [auto]),
        ):
            node = await server.nodes.objects.add_variable(tag, "2:Tag", 0.0)
            await archive.new_historized_node(node.nodeid, None, 0)
            for reading in values:
                await archive.save_node_value(node.nodeid, reading)
        server.iserver.history_manager.read_history = strictly(server.iserver.history_manager.read_history)
        await server.start()
        return server

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result(60)
    files = {"certificate": "client.der", "private_key": "client.pem", "server_certificate": "server.der"}
    login = {
        "kind": "opcua",
        "url": url,
        "username": "reader",
        "password_env": "UA_SECRET",
        "policy": "Basic256Sha256",
    }
    yield login | {name: str(folder / file) for name, file in files.items()}
    asyncio.run_coroutine_threadsafe(server.stop(), loop).result(60)
    loop.call_soon_threadsafe(loop.stop)


def fetch(settings, *tags):
    return OpcUaSource(**settings).fetch(list(tags), START, END, lambda: None)


def test_every_page_arrives_with_bad_values_as_gaps_and_the_earlier_setpoint(plant, monkeypatch):
    monkeypatch.setenv("UA_SECRET", "s3cret")
    found = fetch(plant, PV, SP)
    assert [reading.value for reading in found[PV]] == [None if k == 7 else k for k in range(2500)]
    assert [reading.value for reading in found[SP]] == [42]


def test_a_namespace_by_its_uri_a_mode_in_words_and_a_search(plant, monkeypatch):
    monkeypatch.setenv("UA_SECRET", "s3cret")
    (readings,) = fetch(plant, "nsu=urn:plant;s=FIC1.Mode").values()
    assert [reading.value for reading in readings] == ["Auto"]
    found = OpcUaSource(**plant).search("fic1")
    assert ([tag.name for tag in found.tags], found.has_more) == ([PV, SP, MODE], False)


@pytest.mark.parametrize(
    ("password", "tag", "code"),
    [("wrong", PV, "source_refused"), ("s3cret", "ns=2;s=Nowhere", "tag_unknown"),
     ("s3cret", "FIC1", "tag_unknown"), ("s3cret", "nsu=urn:other;s=FIC1.PV", "tag_unknown"),
     ("s3cret", "ns=2;s=Plain", "tag_unknown")],
)  # fmt: skip
def test_refusals(plant, monkeypatch, password, tag, code):
    monkeypatch.setenv("UA_SECRET", password)
    with pytest.raises(LoopwrightError) as failure:
        fetch(plant, tag)
    assert failure.value.code == code


def test_a_server_that_never_answers_times_out():
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(LoopwrightError, match=r"within 0\.5 s"),
    ):
        fetch({"kind": "opcua", "url": f"opc.tcp://127.0.0.1:{silent.getsockname()[1]}", "timeout": 0.5}, PV)


def paged(answer):
    """What `read_pages` makes of a server whose n-th answer is `answer(n, details)`."""
    calls = iter(range(1000))

    async def history_read(details, _token):
        values, token = answer(next(calls), details)
        return ua.HistoryReadResult(
            ua.StatusCode(), token, ua.HistoryData(values) if values is not None else None
        )

    window = Window(START, END, time.monotonic() + 30)
    return [
        v.Value.Value
        for v in asyncio.run(read_pages(SimpleNamespace(history_read=history_read), START, END, window))
    ]


def test_servers_that_page_in_other_ways():
    assert paged(lambda n, _: ([value(n, n)], b"same" if n < 3 else b"")) == [0, 1, 2, 3]
    assert paged(lambda n, _: (None, None)) == []
    assert paged(lambda n, _: ([value(0, 0, ua.StatusCodes.BadBoundNotFound), value(1, 5)], None)) == [5]
    assert paged(
        lambda n, details: ([value(1, 5)], None) if details.NumValuesPerNode else ([], b"again")
    ) == [5]
    with pytest.raises(LoopwrightError, match="keeps paging"):
        paged(lambda n, _: ([value(1, 5)], b"again"))
