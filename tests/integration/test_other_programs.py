"""oauth2-proxy, Node-RED and Home Assistant. `make integration` installs them and runs this."""

import json
import os
import re
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import pytest

from service.historians.home_assistant import HomeAssistantSource
from service.runtime.tokens import create_token
from tests.programs import browserless
from tests.servers import free_port, wait_for

HOME = Path(os.environ.get("LOOPWRIGHT_TEST_PROGRAMS", ""))
pytestmark = pytest.mark.skipif(not HOME.name, reason="`make integration` runs these")

PROVIDER = """
import Provider from "%(modules)s/oidc-provider/lib/index.js";
new Provider("%(issuer)s", {
  clients: [{ client_id: "lw", client_secret: "secret", redirect_uris: ["%(callback)s"] }],
  claims: { openid: ["sub"], email: ["email", "email_verified", "groups"] },
  conformIdTokenClaims: false,
  pkce: { required: () => false },
  findAccount: (_, id) => ({
    accountId: id,
    claims: () => ({ sub: id, email: `${id}@plant.example`, email_verified: true,
      groups: ["staff", `${id}s`] }),
  }),
}).listen(%(port)d, "127.0.0.1");
"""


def signed_in(front, name):
    """Through the provider's own forms, for the login and then for consent."""
    client = browserless(front, follow_redirects=True)
    page = client.get("/lw/loops")
    for fields in ({"prompt": "login", "login": name, "password": "any"}, {"prompt": "consent"}):
        page = client.post(re.search(r'action="(.*?)"', page.text)[1], data=fields)
    assert page.url.path == "/lw/loops"
    return client, page.text


def test_behind_oauth2_proxy_nobody_is_asked_for_a_token(programs, processes, configure):
    configure("""
        [sign_in]
        proxies = ["127.0.0.1"]
        user_header = "X-Forwarded-Email"
        roles = { staff = "viewer", engineers = "engineer" }
    """)
    provider, proxy, outer = free_port(), free_port(), free_port()
    issuer, callback = f"http://127.0.0.1:{provider}", f"http://127.0.0.1:{outer}/lw/oauth2/callback"
    script = PROVIDER % {
        "modules": HOME / "node/node_modules",
        "issuer": issuer,
        "callback": callback,
        "port": provider,
    }
    programs.start(provider, "node", programs.written("provider.mjs", script))
    flags = {
        "http-address": f"127.0.0.1:{proxy}",
        "upstream": processes.serve(),
        "proxy-prefix": "/lw/oauth2",
        "provider": "oidc",
        "oidc-issuer-url": issuer,
        "redirect-url": callback,
        "client-id": "lw",
        "client-secret": "secret",
        "scope": "openid email",
        "cookie-secret": "s" * 32,
        "cookie-secure": "false",
        "email-domain": "*",
        "skip-provider-button": "true",
    }
    programs.start(
        proxy,
        str(HOME / "programs/bin/oauth2-proxy"),
        *(f"--{name}={value}" for name, value in flags.items()),
    )
    headers = "proxy_set_header Host $http_host; proxy_set_header X-Forwarded-Prefix /lw;"
    headers += " proxy_buffer_size 16k; proxy_buffers 4 16k;"
    front = programs.nginx(f"location /lw/ {{ proxy_pass http://127.0.0.1:{proxy}; {headers} }}", outer)

    (engineer, page), (viewer, _) = signed_in(front, "engineer"), signed_in(front, "vic")
    assert "engineer@plant.example<small>engineer" in page
    assert engineer.post("/lw/api/v1/loops", json={"tag": "A"}).status_code == 201
    assert (
        viewer.post(
            "/lw/api/v1/loops", json={"tag": "B"}, headers={"X-Forwarded-Groups": "engineers"}
        ).status_code
        == 403
    )


@pytest.mark.parametrize("version", ["1.x", "1.8-flux", "2.0"])
def test_node_red_writes_in_each_of_its_modes(programs, processes, sqlite_client, tmp_path, version):
    token = create_token(sqlite_client.application.extensions["workspace"], "red", can_write=True)
    url, port = processes.serve(), free_port()
    server = {
        "hostname": "127.0.0.1",
        "port": url.rpartition(":")[2],
        "protocol": "http",
        "url": url,
        "database": "plant",
    }
    written = {
        "measurement": "FIC-1",
        "database": "plant",
        "org": "plant",
        "bucket": "plant",
        "precisionV18FluxV20": "ms",
    }
    flows = [
        {"id": "tab", "type": "tab"},
        {"id": "db", "type": "influxdb", "influxdbVersion": version, **server},
        {"id": "out", "z": "tab", "type": "influxdb out", "influxdb": "db", **written},
        {"id": "in", "z": "tab", "type": "inject", "repeat": "1", "wires": [["out"]]}
        | {"props": [{"p": "payload"}], "payload": '{"pv": 41.5, "op": 50}', "payloadType": "json"},
    ]
    programs.written("flows.json", json.dumps(flows))
    programs.written(
        "flows_cred.json", json.dumps({"db": {"username": "red", "password": token, "token": token}})
    )
    modules = HOME / "node/node_modules"
    settings = {
        "credentialSecret": False,
        "uiHost": "127.0.0.1",
        "nodesDir": str(modules / "node-red-contrib-influxdb"),
    }
    programs.written("settings.js", f"module.exports = {json.dumps(settings)};")
    programs.start(
        port, "node", modules / "node-red/red.js", "-u", tmp_path, "-p", port, "--no-telemetry", "flows.json"
    )
    with browserless(url, headers={"Authorization": f"Bearer {token}"}) as client:
        assert wait_for(lambda: client.get("/api/v1/loops/FIC-1/trend").json().get("pv"), 20)[0] == 41.5


def test_what_a_thermostat_of_home_assistant_is_doing_can_be_the_op(tmp_path):
    start, script = datetime.now(UTC), Path(__file__).with_name("home_assistant_run.py")
    subprocess.run([HOME / "home-assistant/bin/python", script, tmp_path], check=True, timeout=120)
    source = HomeAssistantSource(kind="home_assistant", url=f"sqlite:///{tmp_path}/home-assistant_v2.db")
    pv, op = tags = ["climate.hall.current_temperature", "climate.hall.hvac_action"]
    assert set(tags) <= {tag.name for tag in source.search("hall").tags}
    fetched = source.fetch(tags, start, datetime.now(UTC), lambda: None)
    settled = {reading.value: action.value for reading, action in zip(fetched[pv], fetched[op], strict=True)}
    assert [settled[temperature] for temperature in (21, 18, 19, 22)] == [0, 1, 1, 0]
