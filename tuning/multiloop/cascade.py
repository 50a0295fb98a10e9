"""Cascade control: tune the inner loop, then the outer on the closed inner loop.

Seborg, Edgar, Mellichamp and Doyle, Process Dynamics and Control, describe the method.
"""

from itertools import product
from typing import Any, Generic

import numpy as np
from pydantic import Field

from tuning.errors import Caution, computable, notices
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.models.process import pade
from tuning.models.specs import AnyModel, ModelSpec
from tuning.multiloop.common import (
    FormOptions,
    Given,
    encircles_nothing,
    network_frequencies,
    responses,
)
from tuning.multiloop.corners import corners_of
from tuning.plain import plain
from tuning.recommend.options import Positive
from tuning.results.structures import CascadeDesign

_FAST_ENOUGH = 3.0
_PADE_ORDER = 4


class CascadeRequest(FormOptions, Generic[Given]):
    inner: Given = Field(description="From OP to the inner PV.")
    outer: Given = Field(description="From the inner PV to the outer PV.")
    inner_span: Positive | None = Field(None, description="Of the inner PV, which is the outer loop's OP.")


def cascade(inner: AnyModel, outer: AnyModel, **options: Any) -> CascadeDesign:
    """Tune a cascade, and compare it with one loop on the outer PV.

    Args:
        inner: The model from OP to the inner PV. Its controller is PI.
        outer: The model from the inner PV to the outer PV.
        **options: `mode` of the outer controller, PI or PID; `max_ms`, 1.6 by default; both loops'
            `preset` and `scan_time`; and the outer `pv_span`, the `inner_span` and the valve's `op_span`.

    Example:
        >>> design = cascade("exp(-s)/(4s+1)", "2 exp(-20s)/(200s+1)")
        >>> design["speed_ratio"] > 3
        True
    """
    request = CascadeRequest[ModelSpec].parse({"inner": inner, "outer": outer, **options})
    fast, slow = request.inner.build(), request.outer.build()
    with computable():
        of_slave = request.model_copy(update={"mode": "PI", "pv_span": request.inner_span})
        of_master = request.model_copy(update={"op_span": request.inner_span})
        fast_corners, slow_corners = corners_of(request.inner), corners_of(request.outer)
        slave = of_slave.tuned(fast, "the inner process", fast_corners)
        closed, whole = closed_loop_model(fast, slave), in_series(fast, slow)
        seen, seen_corners = in_series(closed, slow), [in_series(closed, one) for one in slow_corners]
        whole_corners = [in_series(*pair) for pair in product(fast_corners or [fast], slow_corners or [slow])]
        whole_corners = whole_corners if fast_corners or slow_corners else []
        master = of_master.tuned(seen, "the outer process", seen_corners)
        single = request.tuned(whole, "both processes in series", whole_corners)

        def inner_loop(s: np.ndarray) -> np.ndarray:
            return fast.at(s) * slave.at(s)

        def outer_loop(s: np.ndarray) -> np.ndarray:
            return master.at(s) * slow.at(s) * fast.at(s) * slave.from_setpoint(s) / (1 + inner_loop(s))

        def one_loop(s: np.ndarray) -> np.ndarray:
            return whole.at(s) * single.at(s)

        load = {
            "Single loop": lambda s: whole.at(s) / (1 + one_loop(s)),
            "Cascade": lambda s: whole.at(s) / (1 + inner_loop(s)) / (1 + outer_loop(s)),
        }
        setpoint = {
            "Single loop": lambda s: 1 - 1 / (1 + one_loop(s)),
            "Cascade": lambda s: 1 - 1 / (1 + outer_loop(s)),
        }
        steps = (("After a load step in the inner loop", load), ("After a setpoint step", setpoint))
        shown = [responses(title, cases, [fast, whole]) for title, cases in steps]
        exact = 1 + outer_loop(network_frequencies([fast, whole]))
        stable = encircles_nothing(exact, 1 + slow.integrators)
        speed = bandwidth(fast, slave) / bandwidth(seen, master)
    design: CascadeDesign = {
        "inner": of_slave.evaluated(fast, slave, fast_corners),
        "outer": {
            **master.to_dict(),
            "stable": stable,
            "ms": 1 / abs(exact).min() if stable else None,
            **of_master.for_use(master, seen_corners),
        },
        "single_loop": request.evaluated(whole, single, whole_corners),
        "speed_ratio": speed,
        "responses": shown,
        "warnings": notices(on_speed_ratio(speed)),
    }
    return plain(design)


def on_speed_ratio(ratio: float) -> list[Caution]:
    if ratio >= _FAST_ENOUGH:
        return []
    message = (
        f"The inner loop is only {ratio:.1f} times as fast as the outer, where a cascade wants "
        f"{_FAST_ENOUGH:g} or more. Expect little from it; look for a faster inner measurement."
    )
    return [Caution("inner_too_slow", message)]


def closed_loop_model(model: Model, controller: Controller, pade_order: int = _PADE_ORDER) -> Model:
    """From setpoint to PV under PI control. The dead time within the feedback path is a Padé approximant."""
    loop, ti = OpenLoop(model, controller), controller.ti or 0.0
    ahead, behind = pade(model.dead_time, pade_order if model.dead_time else 0)
    bottom = np.polyadd(np.convolve(loop.bottom, behind), np.convolve(loop.top, ahead))
    reset = controller.setpoint_weight * ti + controller.sampled_every / 2
    demand = controller.kc * np.convolve([reset, 1.0], [controller.pv_filter or 0.0, 1.0])
    top = np.convolve(np.convolve(model.numerator, demand), behind)
    return Model(tuple(top / bottom[-1]), tuple(bottom / bottom[-1]), model.dead_time)


def in_series(first: Model, second: Model) -> Model:
    top = np.convolve(first.numerator, second.numerator)
    bottom = np.convolve(first.denominator, second.denominator)
    return Model(tuple(top), tuple(bottom), first.dead_time + second.dead_time)


def bandwidth(model: Model, controller: Controller) -> float:
    return OpenLoop(model, controller).crossovers[0][0]
