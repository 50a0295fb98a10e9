"""Alerts reach a webhook and a mail server that the tests run on loopback."""

import json
import threading
from contextlib import closing
from datetime import timedelta
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller as MailServer
from sqlalchemy import update

from service.app import create_app
from service.demo.simulation import simulated_csv, steps
from service.monitoring.alerts import notice_silence, send_due
from service.runtime.workspace import Workspace
from storage.tables.base import now
from storage.tables.operations import Alert, SourceState
from tests.servers import free_port
from tests.simulated import PLANT, ROWS, bumps, controlled
from tests.support import finished, upload
from tuning.models import Controller

ROUTINE = (Path(__file__).parents[2] / "docs/examples/routine.csv").read_bytes()


@pytest.fixture
def targets(configure):
    seen = SimpleNamespace(posts=[], mails=[], status=204)

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            seen.posts += [body] * (seen.status == 204)
            self.send_response(seen.status)
            self.end_headers()

    class Mailbox:
        async def handle_DATA(self, _server, _session, envelope):
            seen.mails.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    hook, mail = HTTPServer(("127.0.0.1", 0), Hook), MailServer(Mailbox(), "127.0.0.1", free_port())
    threading.Thread(target=hook.serve_forever, args=[0.02], daemon=True).start()
    mail.start()
    configure(f"""
        [alerts]
        base_url = "https://plant.example/lw/"
        webhooks.chat.url = "http://127.0.0.1:{hook.server_port}/"
        [alerts.email]
        host = "127.0.0.1"
        port = {mail.port}
        security = "none"
        sender = "loopwright@plant.example"
        recipients = ["control@plant.example"]
    """)
    yield seen
    mail.stop()
    hook.shutdown()
    hook.server_close()


def set_all(workspace, table, **values):
    with workspace.database.writing() as session:
        session.execute(update(table).values(**values))


def test_a_worse_verdict_is_sent_once_to_each_target_across_a_failure_and_a_restart(targets, database_url):
    targets.status = 503
    with closing(Workspace.open()) as workspace:
        client = create_app(workspace).test_client()
        for _ in range(2):
            finished(client, upload(client, "/loops/<A>/health", ROUTINE))
            send_due(workspace)
    assert (len(targets.posts), len(targets.mails)) == (0, 1)
    targets.status = 204
    with closing(Workspace.open()) as workspace:
        set_all(workspace, Alert, due_at=now())
        send_due(workspace)
        send_due(workspace)
        (post,), (mail,) = targets.posts, targets.mails
        assert create_app(workspace).test_client().get(post["link"].partition("/lw")[2]).status_code == 200
    assert mail["Subject"] == "Loopwright: <A> is now judged stiction"
    assert post["link"] in mail.get_content()
    assert post["text"].startswith("&lt;A&gt; is now")


def test_a_failed_verification_is_sent(targets, sqlite_client):
    best = upload(sqlite_client, "/loops/A/tests", simulated_csv(bumps())).json["recommended"]
    slipped = Controller(best["kc"], 60 * best["ti"])
    for size in (4, 5):
        upload(
            sqlite_client,
            "/loops/A/verifications",
            simulated_csv(controlled(steps(ROWS, {0.1: size, 0.5: -size}), PLANT, slipped)),
        )
    send_due(sqlite_client.application.extensions["workspace"])
    assert [(post["kind"], post["link"]) for post in targets.posts] == [
        ("verification_failed", "https://plant.example/lw/verifications/1")
    ]


def test_each_silence_is_sent_once(targets, workspace, client):
    for silences in (1, 2):
        client.post("/api/v2/write", data="plant,loop=A pv=1")
        notice_silence(workspace)
        set_all(workspace, SourceState, succeeded_at=now() - timedelta(minutes=31))
        notice_silence(workspace)
        notice_silence(workspace)
        send_due(workspace)
        assert [post["kind"] for post in targets.posts] == ["source_silent"] * silences
