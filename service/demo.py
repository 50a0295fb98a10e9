"""Fill a database with simulated loops."""

import numpy as np
from scipy import signal

from service.analyses import record_test
from service.loops import list_loops
from storage.database import Database
from tuning.models import Model, fopdt, two_lags
from tuning.options import TuneOptions

_PLANTS = {
    "SIM-FIC-101": fopdt(1.4, 6, 2),
    "SIM-TIC-204": two_lags(0.8, 240, 60, 30),
    "SIM-PIC-310": fopdt(-0.05, 45, 8),
}


def fill_demo(database: Database) -> None:
    """Leaves a database that already holds loops as it is."""
    if list_loops(database, "", 1)["items"]:
        return
    rng = np.random.default_rng(0)
    for tag, plant in _PLANTS.items():
        record_test(database, tag, "simulated-step.csv", _step_log(plant, rng), TuneOptions())


def _step_log(plant: Model, rng: np.random.Generator) -> bytes:
    time = np.linspace(0, 7 * plant.time_scale, 400)
    moved = np.arange(len(time)) >= 50
    response = signal.step((plant.numerator, plant.denominator), T=time)[1]
    change = np.interp(time - time[50] - plant.dead_time, time, response)
    pv = 60 + 5 * (change + 0.01 * plant.gain * rng.standard_normal(len(time)))
    rows = (f"{t:.6g},{y:.6g},{u}" for t, y, u in zip(time, pv, 40 + 5 * moved, strict=True))
    return "\n".join(["time_s,PV,OP", *rows]).encode()
