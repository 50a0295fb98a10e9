import logging

import pytest

from service.runtime import tokens
from service.server import serve
from storage.tokens import all_tokens
from tests.support import step_log, upload
from tuning import LoopwrightError


def bearer(value):
    return {"Authorization": f"Bearer {value}"}


def csrf_of(client):
    client.get("/sign-in")
    return client.get_cookie("loopwright_csrf").value


def test_without_tokens_only_this_machine_is_served(client, workspace):
    assert client.get("/api/v1/loops", headers={"Host": "127.0.0.1:8000"}).status_code == 200
    assert client.get("/api/v1/loops", headers={"Host": "rebound.example"}).status_code == 403
    assert client.get("/api/v1/loops", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 403
    assert client.get("/api/v1/loops", environ_base={"REMOTE_ADDR": "192.0.2.1"}).status_code == 403
    with pytest.raises(LoopwrightError, match="token create"):
        serve(workspace, "192.0.2.1", 8000)


def test_with_a_token_every_route_but_health_and_sign_in_needs_one(client, workspace):
    tokens.create_token(workspace, "reader", can_write=False)
    open_routes = set()
    for rule in client.application.url_map.iter_rules():
        kind = "plan" if rule.rule.startswith("/studies") else "cascade"
        address = rule.build({name: kind if name == "kind" else 1 for name in rule.arguments})[1]
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            answer = client.open(address, method=method)
            if answer.status_code != 401 and "/sign-in" not in answer.headers.get("Location", ""):
                open_routes.add(address)
    assert open_routes == {
        "/api/v1/health",
        "/ping",
        "/sign-in",
        "/sign-out",
        "/static/1",
        "/plotly.min.js",
        "/result.css",
    }


def test_rights_names_and_revocation(client, workspace, caplog):
    caplog.set_level(logging.INFO)
    read, write = (
        tokens.create_token(workspace, name, can_write=name == "ana") for name in ("viewer", "ana")
    )
    assert upload(client, "/tune", step_log(), headers=bearer(read)).status_code == 200
    assert upload(client, "/loops/A/tests", step_log(), headers=bearer(read)).status_code == 403
    assert (
        upload(client, "/loops/A/tests", step_log(), headers=bearer(write), who="someone else").json["who"]
        == "ana"
    )
    with workspace.database.reading() as session:
        assert write not in str([vars(token) for token in all_tokens(session)])
    assert "ana POST /api/v1/loops/A/tests 201" in caplog.text
    assert write not in caplog.text
    for name in ("viewer", "ana"):
        tokens.revoke_token(workspace, name)
    assert [client.get("/api/v1/loops", headers=h).status_code for h in (bearer(write), {})] == [401, 401]


def test_signing_in_leads_only_to_our_own_pages(client, workspace):
    form = {"token": tokens.create_token(workspace, "ana", can_write=True), "csrf_token": csrf_of(client)}
    assert client.post("/sign-in", data=form | {"token": "wrong"}).status_code == 401
    for then, expected in (("/fleet", "/fleet"), ("//elsewhere.example", "/"), ("/\\elsewhere.example", "/")):
        assert client.post("/sign-in", query_string={"then": then}, data=form).headers["Location"] == expected
    assert client.get("/loops").status_code == 200
    assert client.post("/api/v1/loops", json={"tag": "A"}).status_code == 403
    assert (
        client.post(
            "/api/v1/loops", json={"tag": "A"}, headers={"X-CSRF-Token": form["csrf_token"]}
        ).status_code
        == 201
    )


def test_other_sites_cannot_post(sqlite_client):
    for headers in (
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert upload(sqlite_client, "/loops/A/tests", step_log(), headers=headers).status_code == 403
    assert sqlite_client.post("/new-loop", data={"tag": "A"}).status_code == 403
    assert (
        sqlite_client.post("/new-loop", data={"tag": "A", "csrf_token": csrf_of(sqlite_client)}).status_code
        == 303
    )
    assert "default-src 'self'" in sqlite_client.get("/").headers["Content-Security-Policy"]
