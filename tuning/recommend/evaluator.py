"""Try a controller on a model under the user's conditions, and report what it does."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from tuning.errors import LoopwrightError
from tuning.evaluate import curves
from tuning.evaluate.jitter import Jitter, ValveJitter, Wander, noise_gain
from tuning.evaluate.limited import limited_response
from tuning.evaluate.margins import loop_margins, stable_gain_range
from tuning.evaluate.metrics import measure
from tuning.evaluate.response import Response, Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.evaluate.stepping import Limits
from tuning.models import Controller, Model
from tuning.recommend.basis import as_stated, bare_basis
from tuning.recommend.options import DesignOptions
from tuning.results.advice import Basis
from tuning.results.evaluation import Evaluation, Settings

# With neither a scan nor a log, readings are taken to come this many times in the process's time scale.
_READINGS_A_RESPONSE = 100


class Evaluator:
    """`readings` are first-order models of the log, by source, for the rules that are written for one."""

    def __init__(
        self,
        model: Model,
        options: DesignOptions,
        basis: Basis | None = None,
        readings: Mapping[str, Model] | None = None,
    ) -> None:
        self.options, self.basis = options, as_stated(basis or bare_basis(), options)
        self.faceplate = options.faceplate(self.basis["sample_time"])
        self.algorithm, self.scan_time = self.faceplate.algorithm, self.faceplate.scan_time or 0.0
        self.model = model.delayed(self.scan_time / 2)  # holding OP for a scan delays it by half of one
        self.readings = {name: one.delayed(self.scan_time / 2) for name, one in (readings or {}).items()}
        self.load_model = options.load_model.build() if options.load_model else None
        self.simulator = Simulator(self.model, self.load_model)
        self.reading_period = (
            self.scan_time or self.basis["sample_time"] or model.time_scale / _READINGS_A_RESPONSE or 1
        )
        noise, span = self.basis["noise"], self.basis["op_span"]
        self.jitter = (
            Jitter(self.model, noise, span, self.reading_period) if noise is not None and span else None
        )

    @cached_property
    def valve_jitter(self) -> ValveJitter | None:
        """For a master. Its slave is taken to scan as often as it does."""
        options, noise = self.options, self.basis["noise"]
        if not (options.slave_model and options.slave_controller) or noise is None:
            return None
        slave = options.slave_model.build().delayed(self.scan_time / 2)
        # A fast slave's Ti is a scan or two, and backward differences then pass the most noise.
        controller = replace(options.slave_controller.build(), sampled_every=self.scan_time)
        span = options.slave_op_span
        if not OpenLoop(slave, controller).stable:
            message = "The slave's settings are unstable on its model. Check both, and the sign of its gain."
            raise LoopwrightError("invalid_option", message)
        own = Jitter(slave, options.slave_noise or 0.0, span, self.reading_period)(controller)
        wander = Wander(self.basis.get("wander", 0.0), self.basis.get("wander_time", 0.0))
        master = Jitter(self.model, noise, span / options.slave_scale, self.reading_period, wander)
        return ValveJitter(master, slave, controller, own)

    def noise_gain(self, controller: Controller) -> float:
        return noise_gain(controller, self.scan_time, self.reading_period)

    def evaluate(self, controller: Controller, *, in_full: bool = False) -> Evaluation:
        """`in_full` adds the stable range of Kc, and curves if they were asked for."""
        controller = self.algorithm.running(controller)
        loop = OpenLoop(self.model, controller)
        setpoint, load = self._responses(loop) if loop.stable else (None, None)
        evaluation: Evaluation = {
            **controller.to_dict(),
            **loop_margins(loop).to_dict(),
            "noise_gain": self.noise_gain(controller),
            "jitter": self.jitter(controller) if self.jitter and loop.stable else None,
            "kick": controller.kick(self.scan_time) * (self.basis["pv_step"] or 1.0),
            "setpoint": measure(setpoint) if setpoint else None,
            "load": measure(load) if load else None,
            "settings": self._settings(controller),
        }
        if self.valve_jitter and loop.stable:
            evaluation["valve_jitter"] = self.valve_jitter(controller)
        if in_full:
            stable_kc = stable_gain_range(self.model, controller)
            evaluation["stable_kc"] = [*stable_kc] if stable_kc else None
        if in_full and self.options.curves:
            evaluation["curves"] = {
                "setpoint": curves.response_curve(setpoint) if setpoint else None,
                "load": curves.response_curve(load) if load else None,
                "open_loop": curves.frequency_curve(loop),
                **curves.pole_curves(loop),
            }
        return evaluation

    def within_limits(
        self, loop: OpenLoop, linear: Response, down: float, up: float, load: float
    ) -> Response:
        """A response to a setpoint step or to that `load`, where OP can only move so far."""
        limits = Limits(down, up, self.algorithm.anti_windup)
        if limits.hold(linear.op):
            return linear
        return limited_response(loop, linear, limits, self.scan_time, (self.load_model or self.model, load))

    def _settings(self, controller: Controller) -> Settings | None:
        try:
            return self.faceplate.show(controller)
        except LoopwrightError:  # this controller cannot take them
            return None

    def _responses(self, loop: OpenLoop) -> list[Response]:
        options = self.options
        setpoint, load = self.simulator.responses(loop)
        setpoint, load = setpoint.scaled(options.setpoint_step), load.scaled(options.load_step)
        if not options.op_limits:
            return [setpoint, load]
        low, high = options.op_limits
        start = (low + high) / 2 if options.op_start is None else options.op_start
        return [
            self.within_limits(loop, setpoint, low - start, high - start, 0.0),
            self.within_limits(loop, load, low - start, high - start, options.load_step),
        ]
