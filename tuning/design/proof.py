"""Try a controller on a model under the user's conditions, and report what it does."""

from dataclasses import replace
from typing import Any

from tuning.design.options import DesignOptions
from tuning.evaluate import curves
from tuning.evaluate.limited import Limits, limited_response
from tuning.evaluate.margins import loop_margins, stable_gain_range
from tuning.evaluate.metrics import measure
from tuning.evaluate.response import Response, Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model


class Prover:
    def __init__(self, model: Model, options: DesignOptions) -> None:
        self.process, self.options = model, options
        self.scan_time = options.scan_time or 0.0
        self.model = model.delayed(self.scan_time / 2)  # holding OP for a scan delays it by half of one
        self.load_model = options.load_model.build() if options.load_model else None
        self.simulator = Simulator(self.model, self.load_model)

    def prove(self, controller: Controller, *, in_full: bool = False) -> dict[str, Any]:
        """A tuning's figures. `in_full` adds the stable range of Kc, and curves if they were asked for."""
        options = self.options
        if options.setpoint_weight is not None and controller.ti:
            controller = replace(controller, setpoint_weight=options.setpoint_weight)
        controller = replace(controller, derivative_on=options.derivative_on or controller.derivative_on)
        loop = OpenLoop(self.model, controller)
        proof = (
            controller.to_dict()
            | vars(loop_margins(loop))
            | {"noise_gain": controller.noise_gain(self.scan_time)}
        )
        responses = dict(
            zip(("setpoint", "load"), self._responses(loop) if loop.stable else (None, None), strict=True)
        )
        proof |= {name: (response and measure(response)) or None for name, response in responses.items()}
        if in_full:
            proof["stable_kc"] = stable_gain_range(self.model, controller)
        if in_full and options.curves:
            drawn = {
                name: response and curves.response_curve(response) for name, response in responses.items()
            }
            proof["curves"] = drawn | {"open_loop": curves.frequency_curve(loop)} | curves.pole_curves(loop)
        return proof

    def _responses(self, loop: OpenLoop) -> list[Response]:
        options = self.options
        sizes = options.setpoint_step, options.load_step
        responses = [_scaled(*pair) for pair in zip(self.simulator.responses(loop), sizes, strict=True)]
        if not options.op_limits:
            return responses
        low, high = options.op_limits
        start = (low + high) / 2 if options.op_start is None else options.op_start
        limits = Limits(low - start, high - start, not options.windup)
        return [
            linear
            if limits.down <= linear.op.min() and linear.op.max() <= limits.up
            else limited_response(
                self.process,
                loop.controller,
                linear,
                limits,
                self.scan_time,
                (self.load_model or self.process, load),
            )
            for linear, load in zip(responses, (0.0, options.load_step), strict=True)
        ]


def _scaled(unit: Response, size: float) -> Response:
    if size == 1:
        return unit
    return Response(unit.time, unit.pv * size, unit.op * size, unit.target * size, unit.final * size)
