"""Feedforward from a measured disturbance: −Gd/Gp as a gain, lead, lag and delay.

Seborg, Edgar, Mellichamp and Doyle, Process Dynamics and Control, describe the method.
"""

import math
from typing import Any, Generic

import numpy as np
from pydantic import Field

from tuning.errors import LoopwrightError, computable
from tuning.models import Model
from tuning.models.reduction import Reduced
from tuning.models.specs import AnyModel, ModelSpec
from tuning.multiloop.common import FormOptions, Given, Network, responses
from tuning.multiloop.corners import corners_of, gain_factor
from tuning.phrases import duration
from tuning.plain import plain
from tuning.results.structures import Compensator, FeedforwardDesign
from tuning.rules import RuleUndefined, Subject

_MOST_LEAD_OVER_LAG = 10  # beyond this the block passes too much noise and kick to the valve


class FeedforwardRequest(FormOptions, Generic[Given]):
    process: Given = Field(description="From OP to PV.")
    disturbance: Given = Field(description="From the measured disturbance to PV.")


def feedforward(process: AnyModel, disturbance: AnyModel, **options: Any) -> FeedforwardDesign:
    """Design feedforward from a measured disturbance, and compare it with feedback alone.

    Args:
        process: The model from OP to PV.
        disturbance: The model from the disturbance to PV.
        **options: `mode` of the feedback controller, PI or PID; `max_ms`, 1.6 by default; and its
            `preset`, `pv_span`, `op_span` and `scan_time`.

    Example:
        >>> design = feedforward("2 exp(-3s)/(10s+1)", "0.5 exp(-8s)/(20s+1)")
        >>> [design[term] for term in ("gain", "lead", "lag", "delay")]
        [-0.25, 10.0, 20.0, 5.0]
    """
    request = FeedforwardRequest[ModelSpec].parse({"process": process, "disturbance": disturbance, **options})
    plant, upset = request.process.build(), request.disturbance.build()
    with computable():
        block = compensator(plant, upset)
        if (gain := block["gain"]) is None:
            raise LoopwrightError("no_feedforward", f"{block['note']} Check both models.")
        corners = corners_of(request.process)
        controller = request.tuned(plant, "the process", corners)

        def with_block(added: Network) -> Network:
            return lambda s: (upset.at(s) + plant.at(s) * added(s)) / (1 + plant.at(s) * controller.at(s))

        cases = {
            "Feedback alone": with_block(lambda s: 0 * s),
            "With static feedforward (ratio)": with_block(lambda s: gain + 0 * s),
            "With lead-lag feedforward": with_block(block_response(block)),
        }
        shown = [responses("After a unit step in the disturbance", cases, [plant, upset])]
        feedback = request.evaluated(plant, controller, corners)
        # The two gains err independently.
        factor = math.exp(
            math.hypot(*(math.log(gain_factor(spec)) for spec in (request.process, request.disturbance)))
        )
    design: FeedforwardDesign = {
        **block,
        "gain_interval": sorted([gain / factor, gain * factor]) if factor > 1 else None,
        "feedback": feedback,
        "responses": shown,
        "warnings": [],
    }
    return plain(design)


def compensator(process: Model, disturbance: Model) -> Compensator:
    """−Gd/Gp with one lag each: −(Kd/Kp)·(τp·s + 1)/(τd·s + 1)·exp(−(θd − θp)·s), in OP units."""
    try:
        if process.integrators != disturbance.integrators:
            raise RuleUndefined("Only one of the two paths integrates, so no lead-lag block matches them.")
        acting, upsetting = _one_lag(process), _one_lag(disturbance)
    except RuleUndefined as undefined:
        note = f"There is no feedforward: {undefined} Check both models."
        return Compensator(gain=None, lead=None, lag=None, delay=None, realisable=False, note=note)
    lead, lag = sum(acting.lags), sum(upsetting.lags)
    obstacles = []
    if (early := process.dead_time - disturbance.dead_time) > 0:
        obstacles.append(f"the disturbance reaches PV {duration(early)} before OP can")
    if (process.zeros.real > 0).any():
        obstacles.append("the process has an inverse response")
    if len(process.poles) - len(process.zeros) > len(disturbance.poles) - len(disturbance.zeros):
        obstacles.append("the process has more lags than the disturbance")
    if lead > _MOST_LEAD_OVER_LAG * lag:
        obstacles.append(f"its lead would be over {_MOST_LEAD_OVER_LAG} times its lag")
    note = f"The ideal block cannot be built: {' and '.join(obstacles)}. This is the nearest."
    return {
        "gain": -disturbance.gain / process.gain,
        "lead": lead,
        "lag": max(lag, lead / _MOST_LEAD_OVER_LAG),
        "delay": max(0.0, upsetting.dead_time - acting.dead_time),
        "realisable": not obstacles,
        "note": note if obstacles else None,
    }


def block_response(block: Compensator) -> Network:
    gain, lead, lag, delay = (
        term or 0.0 for term in (block["gain"], block["lead"], block["lag"], block["delay"])
    )
    return lambda s: gain * (lead * s + 1) / (lag * s + 1) * np.exp(-delay * s)


def _one_lag(model: Model) -> Reduced:
    subject = Subject(model)
    simplest = subject.simplest
    return (subject.integrating and subject.second_order) or simplest
