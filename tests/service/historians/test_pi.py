"""Against a local server that behaves as PI Web API is documented to."""

import json
import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from service.historians.pi import PiSource
from tests.servers import free_port
from tuning import LoopwrightError

pytestmark = pytest.mark.slow

START = datetime(2026, 3, 2, 8, tzinfo=UTC)
TAG = "FIC 1#.PV"


def item(tenths_of_microseconds, value, good=True):
    seconds, ticks = divmod(tenths_of_microseconds, 10**7)
    stamp = f"{START + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}.{ticks:07}Z"
    return {"Timestamp": stamp, "Value": value, "Good": good}


@pytest.fixture
def pi(monkeypatch):
    state = SimpleNamespace(items=[], mishaps=[], logins=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = dict(parse_qsl(urlsplit(self.path).query))
            state.logins.append(self.headers["Authorization"])
            route = urlsplit(self.path).path
            if not route.startswith("/piwebapi/"):
                return self.answer(404, {})
            if route.endswith("/dataservers"):
                return self.answer(200, {"Items": [{"Name": "ARCHIVE", "WebId": "s1"}]})
            if route.endswith("/points/search"):
                is_found = (query["dataserverwebid"], query["query"]) == ("s1", r"name:*FIC\ 1*")
                return self.answer(200, {"Items": [{"Name": TAG, "Descriptor": "Feed"}] * is_found})
            if "path" in query:
                return self.answer(
                    *((200, {"WebId": "a/b"}) if query["path"] == rf"\\ARCHIVE\{TAG}" else (404, {}))
                )
            if state.mishaps:
                return self.answer(*state.mishaps.pop(0)())
            first, last = (query[name].replace(":00Z", ":00.0000000Z") for name in ("startTime", "endTime"))
            found = [item for item in state.items if first <= item["Timestamp"] <= last]
            if query["boundaryType"] == "Outside":
                found = [item for item in state.items if item["Timestamp"] < first][-1:] + found
            return self.answer(200, {"Items": found[: int(query["maxCount"])]})

        def answer(self, status, body):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("PI_SECRET", "s3cret")

    state.fields = fields = {
        "kind": "pi",
        "url": f"http://127.0.0.1:{server.server_port}/piwebapi",
        "server": "ARCHIVE",
    }

    def fetch(tag=TAG, **more):
        return PiSource(**fields | more).fetch([tag], START, START + timedelta(hours=1), lambda: None)[tag]

    state.fetch = fetch
    yield state
    server.shutdown()


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(ticks=st.lists(st.integers(0, 15), max_size=40), page_size=st.integers(2, 7))
def test_paging_loses_and_doubles_nothing(pi, ticks, page_size):
    pi.items = [item(tick * 3, k) for k, tick in enumerate(sorted(ticks))]
    assert [reading.value for reading in pi.fetch(page_size=page_size)] == list(range(len(ticks)))


def test_system_states_are_gaps_and_the_earlier_value_comes_along(pi):
    timeout, mode = {"Name": "I/O Timeout", "Value": 246, "IsSystem": True}, {"Name": "Auto", "Value": 1}
    pi.items = [item(-(10**9), 7.0), item(1, timeout), item(2, 3.0, good=False), item(3, mode)]
    assert [reading.value for reading in pi.fetch()] == [7.0, None, None, "Auto"]


def test_rate_limits_are_waited_out_with_either_login(pi):
    pi.items, pi.mishaps = [item(0, 1.0)], [lambda: (429, {})] * 3
    assert len(pi.fetch(token_env="PI_SECRET")) == len(pi.fetch(username="u", password_env="PI_SECRET")) == 1
    assert {pi.logins[0], pi.logins[-1]} == {"Bearer s3cret", "Basic dTpzM2NyZXQ="}


@pytest.mark.parametrize(
    ("mishap", "code"),
    [
        (lambda: (200, {"Items": [], "WebException": {"Errors": ["broke off"]}}), "source_failed"),
        (lambda: (400, {"Errors": ["the token s3cret is odd"]}), "source_failed"),
        (lambda: (401, {}), "source_refused"),
        (lambda: (302, {}), "source_failed"),
        (lambda: time.sleep(3) or (200, {}), "source_timeout"),
    ],
)
def test_a_failure_gives_no_partial_log_and_no_secret(pi, mishap, code):
    pi.items, pi.mishaps = [item(0, 1.0)], [lambda: (200, {"Items": []}), mishap]
    with pytest.raises(LoopwrightError) as failure:
        pi.fetch(token_env="PI_SECRET", timeout=1.5)
    assert failure.value.code == code
    assert "s3cret" not in failure.value.message


def test_unknown_tag_and_dead_server(pi):
    with pytest.raises(LoopwrightError, match="'other'"):
        pi.fetch("other")
    with pytest.raises(LoopwrightError, match="Check that it is up"):
        pi.fetch(url=f"http://127.0.0.1:{free_port()}")


def test_a_wrong_address_or_archive_is_no_unknown_tag(pi):
    with pytest.raises(LoopwrightError, match="No PI Web API answers"):
        pi.fetch(url=pi.fields["url"].removesuffix("api"))
    with pytest.raises(LoopwrightError, match=r"no data archive 'ARCHIV'\. It has: ARCHIVE"):
        pi.fetch(server="ARCHIV")


def test_search(pi):
    assert PiSource(**pi.fields).search("FIC 1").tags == [(TAG, "Feed")]
