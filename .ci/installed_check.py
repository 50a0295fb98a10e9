"""Run by an installed Loopwright, away from the checkout: tune a log, store it, read it back."""

import io
import json
import math
import subprocess
import sys
from pathlib import Path

from service.app import create_app

rows = [f"{t},{50 if t >= 10 else 40},{20 + 20 * -math.expm1(-max(t - 13, 0) / 15)}" for t in range(120)]
log = Path("simulated-step.csv")
log.write_text("\n".join(["time,op,pv", *rows]))

command = [Path(sys.executable).with_name("loopwright"), "tune", "--json", "--loop", "TIC-1", log]
result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
assert math.isclose(result["model"]["gain"], 2, rel_tol=0.01), result["model"]

client = create_app().test_client()
assert client.get(f"/api/v1/analyses/{result['id']}/log").data == log.read_bytes()
upload = {"file": (io.BytesIO(log.read_bytes()), log.name), "mode": "PID", "present": "1,15,0"}
assert client.post("/api/v1/loops/TIC-2/tests", data=upload).json["recommended"]["mode"] == "PID"
loop_list = {"file": (io.BytesIO(b"tag,area\nTIC-2,North\nTIC-3,North"), "loops.csv")}
assert client.post("/api/v1/loop-lists", data=loop_list).json == {"created": 1, "updated": 1}
assert client.post("/api/v2/write", data="TIC-4 pv=1,op=2,other=3").status_code == 204
for page in (
    "/api/v1/openapi.json",
    "/api/v1/loops/TIC-4/trend",
    "/comparison",
    "/unmatched",
    f"/analyses/{result['id']}",
    f"/analyses/{result['id']}/report",
    "/static/page.js",
    "/plotly.min.js",
    "/help/",
    "/help/reference/warnings.md",
    "/help/pictures/responses.png",
    "/simulated-example.csv",
):
    assert client.get(page).status_code == 200, page
print("The installed wheel tunes, migrates, stores and serves its pages.")
