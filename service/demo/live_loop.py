"""A simulated loop whose operator tests it again and again, in real time, to try `follow` on."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from service.demo.simulation import in_auto, simulate
from service.loops.records import NewLoop, create_loop
from service.monitoring.pushes import write_samples
from service.runtime.errors import Conflict
from service.runtime.workspace import Workspace
from tuning.errors import LoopwrightError
from tuning.models import Controller, fopdt

TAG = "FIC-303"
_PLANT, _CONTROLLER, _NOISE = fopdt(1.5, 6, 2), Controller(0.5, 6), 0.06
_STEP = 0.25
# Each phase's seconds, and OP's move in manual; NaN is automatic. The operator is a little slower than told.
_PHASES = ((25, np.nan), (10, 0), (22, 5), (22, -5), (21, 0))


def lines_of_cycle(start: float, rng: np.random.Generator) -> list[tuple[float, str]]:
    """The time of each sample, and its line to push."""
    bumps = np.concatenate([np.full(round(seconds / _STEP), move) for seconds, move in _PHASES])
    sp, noise = np.zeros(len(bumps)), _NOISE * rng.standard_normal(len(bumps))
    trend = simulate(_PLANT, _STEP, in_auto(_CONTROLLER, _STEP, sp, bumps), noise, sp=sp)
    modes, setpoint = np.where(np.isnan(bumps), "AUTO", "MAN"), round(trend.pv[0])
    return [
        (
            moment,
            f'demo,loop={TAG} pv={pv:.3f},op={op:.2f},sp={setpoint},mode="{mode}" {round(1000 * moment)}',
        )
        for moment, pv, op, mode in zip(start + trend.time, trend.pv, trend.op, modes, strict=True)
    ]


@contextmanager
def live_loop(workspace: Workspace) -> Iterator[None]:
    details = {"tag": TAG, "description": "Simulated live test", "area": "Utilities", "kind": "flow"}
    with suppress(Conflict):
        create_loop(workspace, NewLoop.parse(details), "demo")
    stop = threading.Event()
    pusher = threading.Thread(target=_push, args=(workspace, stop), daemon=True)
    pusher.start()
    try:
        yield
    finally:
        stop.set()
        pusher.join()


def _push(workspace: Workspace, stop: threading.Event) -> None:
    """The first cycle is well into automatic already, so that there is data at once."""
    rng = np.random.default_rng()
    waiting = lines_of_cycle(time.time() - _PHASES[0][0] / 2, rng)
    while not stop.is_set():
        waiting = waiting or lines_of_cycle(time.time(), rng)
        due = [line for moment, line in waiting if moment <= time.time()]
        waiting = waiting[len(due) :]
        try:
            write_samples(workspace, "\n".join(due), "ms")
        except LoopwrightError as error:
            logging.getLogger("loopwright").warning("The simulated loop's samples were lost: %s", error)
        stop.wait(1)
