"""Roles from a sign-in proxy, areas, sign-ins, approval and the audit trail."""

import csv
import io
import re
import zipfile
from contextlib import closing

import pytest

from service.app import create_app
from service.demo.simulation import simulated_csv
from service.runtime.tokens import create_token, end_sign_ins, revoke_token
from service.runtime.workspace import Workspace
from tests.conformance import checked
from tests.simulated import bumps
from tests.support import finished, upload

SIGN_IN = """
[sign_in]
proxies = ["127.0.0.1"]
[sign_in.roles]
staff = "viewer"
control = "engineer"
it = "administrator"
boilers = { role = "engineer", areas = ["Boiler"] }
"""
LOG = simulated_csv(bumps())
OPEN = {"/ping", "/sign-in", "/sign-out", "/static/<path:filename>", "/result.css", "/plotly.min.js"}
ADMINISTRATORS = {"/api/v1/audit", "/api/v1/audit.csv", "/audit"}
# The routes that take a POST and store nothing. A new one must be added here on purpose.
CALCULATORS = re.compile(
    r"(/api/v1)?/(tune|tune-unit|preview|health|verify|design|try|feedforward|cascade|interaction|schedule"
    r"|studies|plan|structures|workbench|units/draft|evaluate|on-off|valve|inferential|model-reference"
    r"|analyses/<int:analysis_id>/valve-curve)([-/].*)?"
)


@pytest.fixture
def plant(database_url, configure):
    """Gives each person's client."""
    configure(f"approval = true\n{SIGN_IN}")
    with closing(Workspace.open()) as workspace:
        app = checked(create_app(workspace))

        def client_of(name, groups, address="127.0.0.1"):
            client = app.test_client()
            client.environ_base |= {
                "HTTP_X_FORWARDED_USER": name,
                "HTTP_X_FORWARDED_GROUPS": groups,
                "REMOTE_ADDR": address,
            }
            client.set_cookie("loopwright_csrf", "same")
            client.environ_base["HTTP_X_CSRF_TOKEN"] = "same"
            return client

        client_of.workspace = workspace
        yield client_of


def code_of(answer):
    return answer.status_code, answer.json["error"]["code"]


def test_every_route_against_every_role(plant):
    clients = {groups: plant("ana", groups) for groups in ("visitors", "staff", "control", "it")}
    clients["nobody"] = plant("", "it")
    wrong = []
    for rule in clients["it"].application.url_map.iter_rules():
        address = re.sub(r"<any\((\w[\w-]*).*?>", r"\1", rule.rule.replace("'", "").replace('"', ""))
        address = re.sub(r"<.*?>", "7", address)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            allowed = {"control", "it"}
            if method == "GET" or CALCULATORS.fullmatch(rule.rule):
                allowed = {"it"} if rule.rule in ADMINISTRATORS else allowed | {"staff"}
            is_open = rule.rule in OPEN or (method, rule.rule) == ("GET", "/api/v1/health")
            for groups, client in clients.items():
                answer = client.open(address, method=method)
                is_refused = answer.status_code in (401, 403) or "/sign-in" in (answer.location or "")
                is_refused = is_refused and not rule.rule.startswith("/sign-")
                if answer.status_code == 500 or is_refused == (groups in allowed or is_open):
                    wrong.append((method, rule.rule, groups, answer.status_code))
    assert not wrong, wrong


def test_headers_are_believed_only_from_the_proxy_and_only_when_that_is_configured(plant, configure):
    assert code_of(plant("ana", "it", "10.0.0.9").get("/api/v1/loops")) == (401, "unauthorized")
    assert code_of(plant("ana", "visitors").get("/api/v1/loops")) == (403, "no_role")
    token = create_token(plant.workspace, "script", can_write=False)
    assert (
        code_of(plant("ana", "it").post("/api/v1/loops", headers={"Authorization": f"Bearer {token}"}))[0]
        == 403
    )
    assert plant("ana", "it").get("/api/v1/audit", auth=("ana", "")).status_code == 200
    configure("")
    with closing(Workspace.open()) as workspace:
        headers = {"X-Forwarded-User": "ana", "X-Forwarded-Groups": "it"}
        assert create_app(workspace).test_client().get("/api/v1/loops", headers=headers).status_code == 401


def test_an_engineer_of_one_area_changes_nothing_outside_it(plant):
    anyone, local = plant("ana", "control"), plant("bo", "staff, boilers")
    anyone.post("/api/v1/loops", json={"tag": "M", "area": "Mill"})
    analysis = upload(anyone, "/loops/M/tests", LOG).json["id"]
    assert local.post("/api/v1/loops", json={"tag": "B", "area": "Boiler"}).status_code == 201
    assert upload(local, "/loops/B/tests", LOG).status_code == 201
    assert local.get("/api/v1/loops/M").status_code == 200
    attempts = [
        local.post("/api/v1/loops", json={"tag": "N"}),
        local.patch("/api/v1/loops/M", json={"area": "Boiler"}),
        local.patch("/api/v1/loops/B", json={"area": "Mill"}),
        upload(local, "/loops/N/tests", LOG),
        upload(local, "/loop-lists", b"tag,area\nM,Boiler\n"),
        upload(local, "/loop-lists", b"tag\nN\n"),
        local.patch(f"/api/v1/analyses/{analysis}", json={"withdrawn": True}),
        local.post(f"/api/v1/analyses/{analysis}/refits", json={"mode": "PID"}),
        local.post("/api/v2/write", data="plant,loop=M pv=1"),
    ]
    assert [code_of(answer) for answer in attempts] == [(403, "outside_area")] * len(attempts)
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("M.csv", LOG + b"\n")
    (part,) = finished(local, upload(local, "/batches", zipped.getvalue()))["parts"]
    assert part["error"]["code"] == "outside_area"
    assert [loop["tag"] for loop in anyone.get("/api/v1/loops").json["items"]] == ["B", "M"]


def test_settings_need_a_second_person_and_all_of_it_is_in_the_audit_trail(plant):
    ana, bo = plant("ana", "control"), plant("=bø".encode().decode("latin-1"), "control")
    ana.post("/api/v1/loops", json={"tag": "A", "controller": "0.3,60"})
    ana.patch("/api/v1/loops/A", json={"area": "Mill"})
    advice = {"analysis_id": upload(ana, "/loops/A/tests", LOG).json["id"]}
    proposal = ana.post("/api/v1/loops/A/proposals", json=advice | {"who": "someone else"}).json
    approval = f"/api/v1/proposals/{proposal['id']}/approval"
    assert code_of(ana.post("/api/v1/loops/A/settings", json=advice)) == (409, "approval_needed")
    assert code_of(ana.post(approval, json={"who": "bo"})) == (403, "own_proposal")
    assert "Approve</button>" in bo.get("/loops/A").text
    assert bo.post(approval, json={}).json["approved_by"] == "=bø"
    assert code_of(ana.post("/api/v1/loops/A/settings", json={"kc": 9, "ti": 9})) == (409, "approval_needed")
    assert ana.post(f"/proposals/{proposal['id']}/settings").status_code == 303
    assert code_of(ana.post("/api/v1/loops/A/settings", json=advice)) == (409, "approval_needed")
    assert re.search(r"(?s)proposed by ana .* approved by =bø", ana.get("/analyses/1/report").text)
    bo.patch("/api/v1/analyses/1", json={"withdrawn": True})

    administrator = plant("cy", "it")
    trail = administrator.get("/api/v1/audit?loop=a").json["items"][::-1]
    assert [(entry["who"], entry["action"]) for entry in trail] == [
        *(("ana", action) for action in ("loop added", "settings recorded", "loop changed", "test recorded")),
        ("ana", "proposal recorded"),
        ("=bø", "proposal approved"),
        ("ana", "settings recorded"),
        ("ana", "proposal applied"),
        ("=bø", "test withdrawn"),
    ]
    assert (trail[2]["before"], trail[2]["after"]) == ({"area": None}, {"area": "Mill"})
    assert (trail[6]["before"]["controller"]["kc"], trail[6]["after"]["controller"]) == (
        0.3,
        proposal["controller"],
    )
    rows = list(csv.DictReader(io.StringIO(administrator.get("/api/v1/audit.csv").data.decode("utf-8-sig"))))
    assert (len(rows), rows[-1]["who"], rows[-1]["after"]) == (9, "'=bø", '{"withdrawn": true}')
    assert "Test withdrawn" in administrator.get("/audit").text


@pytest.mark.parametrize("ending", ["sign out", "all sign-ins", "token"])
def test_the_cookie_holds_a_sign_in_that_can_be_ended(workspace, client, ending):
    token = create_token(workspace, "ana", can_write=True)
    client.set_cookie("loopwright_csrf", "same")
    client.post("/sign-in", data={"token": token, "csrf_token": "same"})
    cookie = client.get_cookie("loopwright_sign_in").value
    assert token not in cookie
    assert client.get("/api/v1/loops").status_code == 200
    assert client.get("/api/v1/loops", headers={"Authorization": f"Bearer {cookie}"}).status_code == 401
    if ending == "sign out":
        client.post("/sign-out", data={"csrf_token": "same"})
    elif ending == "all sign-ins":
        end_sign_ins(workspace, "ana")
    else:
        revoke_token(workspace, "ana")
        create_token(workspace, "ana", can_write=True)
    client.set_cookie("loopwright_sign_in", cookie)
    assert client.get("/api/v1/loops").status_code == 401
