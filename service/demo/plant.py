"""Fill a database with simulated loops: tests, applied settings, and routine data with faults."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from service.analyses.results import Submission, record_test
from service.demo.simulated_fleet import SimulatedLoop
from service.demo.simulation import coloured_noise, in_manual, on_relay, simulate, simulated_csv, steps
from service.loops import records
from service.loops.applied import AppliedSettings
from service.monitoring import assessments
from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from storage.tables.base import now
from tuning.logs.trend import Trend
from tuning.models import Controller, Model, fopdt, integrating, sopdt, two_lags

_ROWS = 600
_UNITS = {"flow": "m³/h", "temperature": "°C", "level": "%", "pressure": "kPa", "composition": "%"}
_SHARED_PERIOD = 420.0

# fmt: off
_LOOPS: list[tuple[str, str, str, str, str, Model, Controller, float, str]] = [
    ("TIC-101", "reactor jacket", "Reactor", "temperature", "deltav_standard", two_lags(1.6, 180, 45, 30),
     Controller(0.15, 260), 10, "sluggish"),
    ("FIC-102", "monomer feed", "Reactor", "flow", "rockwell_pide_dependent", fopdt(1.2, 8, 3),
     Controller(1.0, 7), 1, "sticking valve"),
    ("PIC-103", "reactor vent", "Reactor", "pressure", "siemens_pid_compact", fopdt(-2.2, 40, 12),
     Controller(-1.9, 30), 2, "aggressive"),
    ("LIC-201", "reflux drum", "Column", "level", "yokogawa_centum", integrating(-0.004, 20, 25),
     Controller(-2.2, 330), 5, "none"),
    ("TIC-202", "tray 12", "Column", "temperature", "honeywell_tdc", sopdt(0.9, 70, 1.1, 15, lead=-45),
     Controller(0.6, 120), 5, "outside cycle"),
    ("FIC-203", "reflux", "Column", "flow", "deltav_standard", fopdt(0.8, 12, 5), Controller(1.2, 11), 2,
     "outside cycle"),
    ("AIC-204", "top purity", "Column", "composition", "ideal_min", two_lags(0.5, 120, 30, 300),
     Controller(0.55, 170), 20, "frozen sensor"),
    ("PIC-301", "steam header", "Utilities", "pressure", "abb_800xa", sopdt(1.1, 25, 0.5, 10),
     Controller(0.3, 22), 2, "saturation"),
    ("FIC-302", "cooling water", "Utilities", "flow", "ideal", fopdt(1.5, 10, 4), Controller(0.7, 9), 1,
     "none"),
]
# fmt: on


def fill_demo(workspace: Workspace) -> None:
    """Leaves a database that already holds loops as it is."""
    if any(
        records.list_loops(workspace, records.LoopQuery(archived=archived))["items"]
        for archived in (False, True)
    ):
        return
    rng, today = np.random.default_rng(1), now().replace(microsecond=0)
    for k, (tag, service, area, kind, preset, plant, controller, step, fault) in enumerate(_LOOPS):
        details: dict[str, Any] = {
            "tag": tag,
            "description": f"Simulated {service}",
            "area": area,
            "kind": kind,
        }
        ranges = {
            "pv_low": 0,
            "pv_high": 150,
            "pv_unit": _UNITS[kind],
            "op_low": 0,
            "op_high": 100,
            "op_unit": "%",
        }
        records.create_loop(workspace, records.NewLoop.parse(details | ranges | {"preset": preset}), "demo")
        _apply(workspace, tag, controller.to_dict(), today - timedelta(days=400), "Commissioning")
        days_ago = (300, 150, 20) if k in (0, 2) else (20 + k,)
        for age in days_ago:
            aged = replace(plant, numerator=tuple(term * (1 - age / 900) for term in plant.numerator))
            trend = replace(_test(aged, relay=k % 4 == 1, rng=rng), start=today - timedelta(days=age))
            credit = Credit(who="demo", note="Simulated test")
            analysis, _ = record_test(
                workspace, Submission(tag, "simulated-test.csv", simulated_csv(trend), {}, credit)
            )
        loop = SimulatedLoop(plant, controller, step, fault, _SHARED_PERIOD)
        _review(
            workspace,
            tag,
            replace(loop, fault="none") if k in (1, 6) else loop,
            today - timedelta(days=9),
            rng,
        )
        if k == 0 and (advised := analysis["recommended"]):
            _apply(
                workspace, tag, {"analysis_id": analysis["id"]}, today - timedelta(days=5), "It was sluggish"
            )
            loop = replace(loop, controller=Controller.from_dict(advised), fault="none")
        _review(workspace, tag, loop, today - timedelta(days=2), rng, "bump" if k == 8 else None)


def _test(plant: Model, *, relay: bool, rng: np.random.Generator) -> Trend:
    scale = plant.time_scale * (2 if plant.integrators else 1)
    swing = 5 * abs(plant.gain) * (scale if plant.integrators else 1)
    noise = swing * (0.012 * rng.standard_normal(_ROWS) + 0.015 * coloured_noise(_ROWS, _ROWS / 3, rng))
    bumps = in_manual(steps(_ROWS, {0.1: 5, 0.4: -10, 0.7: 5}))
    law = on_relay(6 * plant.sign, -4 * plant.sign, 0.05 * swing, _ROWS // 10) if relay else bumps
    return simulate(plant, float(f"{scale / 45:.1g}"), law, noise)


def _apply(workspace: Workspace, tag: str, terms: Mapping[str, Any], moment: datetime, note: str) -> None:
    applied = AppliedSettings.parse({**terms, "applied_at": moment, "who": "demo", "note": note})
    records.apply_settings(workspace, tag, applied)


def _review(
    workspace: Workspace,
    tag: str,
    loop: SimulatedLoop,
    start: datetime,
    rng: np.random.Generator,
    planted: str | None = None,
) -> None:
    log = simulated_csv(replace(loop.run(rng, planted=planted), start=start))
    store = assessments.review_log(workspace, tag, log, {}, lambda done: None)
    with workspace.database.writing() as session:
        store(session)
