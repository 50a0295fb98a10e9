"""One step of the workbench's slider, request to answer, against a whole analysis of the same log."""

import io
import json
import re
import tempfile
from contextlib import closing
from itertools import count

import numpy as np

from benchmarks.measure import Targets, seconds
from service.app import create_app
from service.demo.simulation import in_manual, simulate, simulated_csv, steps
from service.runtime.workspace import Workspace
from tuning.models import two_lags

ROWS = 1000


def main() -> None:
    noise = 0.1 * np.random.default_rng(0).standard_normal(ROWS)
    law = in_manual(steps(ROWS, {0.1: 5, 0.4: -10, 0.7: 5}))
    log, targets = simulated_csv(simulate(two_lags(2, 40, 10, 8), 1, law, noise)), Targets()
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Workspace.open(f"sqlite:///{folder}/slider.db")) as workspace,
    ):
        client = create_app(workspace).test_client()
        client.get("/")
        headers, notches = {"X-CSRF-Token": client.get_cookie("loopwright_csrf").value}, count()
        for mode in ("PI", "PID"):
            options = {"mode": mode, "present": "0.5,60"}

            def analyse(options: dict = options) -> str:
                form = {"file": (io.BytesIO(log), "log.csv"), "options": json.dumps(options)}
                return client.post("/workbench/fit", data=form, headers=headers).json["html"]

            state = json.loads(re.search(r"<script.*?>(.*?)</script>", analyse())[1])

            def slide(options: dict = options, state: dict = state) -> None:
                moved = options | {"max_ms": 1.5 + 0.01 * next(notches), "brief": True}
                turn = {"design_inputs": state["design_inputs"], "units": state["units"], "options": moved}
                assert client.post("/workbench/trial", json=turn, headers=headers).json["can_record"]

            whole, step = seconds(analyse), float(np.median([seconds(slide, 1) for _ in range(15)]))
            print(f"{mode}: {1000 * step:.0f} ms for a step, {1000 * whole:.0f} ms for an analysis")
            targets.at_most("a step over an analysis", step / whole, 0.2)
    targets.finish()


if __name__ == "__main__":
    main()
