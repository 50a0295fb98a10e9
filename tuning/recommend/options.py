"""Options that say what controller is wanted, and how tunings are tried."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tuning.controllers.faceplate import Faceplate
from tuning.controllers.presets import PRESETS
from tuning.models import Mode
from tuning.models.specs import Coefficient, ControllerSpec, ModelSpec, Seconds
from tuning.schema import Schema, from_json, split_commas

LoopKind = Literal["flow", "pressure", "level", "temperature", "composition", "speed", "position", "other"]
Purpose = Literal["reject_loads", "follow_setpoint", "gentle", "average_level"]

# Nobody wants a tenth of OP's span as jitter, so a limit this large can only be a percentage.
_PERCENT_FROM = 0.1


@dataclass(frozen=True)
class PurposeLimits:
    """`max_jitter` is a share of OP's span, and `max_overshoot` one of a setpoint step."""

    title: str
    aim: Literal["load", "setpoint"] = "load"
    max_ms: float = 1.6
    max_jitter: float = 0.02
    max_overshoot: float | None = None


PURPOSES: dict[Purpose, PurposeLimits] = {
    "reject_loads": PurposeLimits("Reject loads"),
    "follow_setpoint": PurposeLimits("Follow the setpoint without overshoot", "setpoint", max_overshoot=0.01),
    "gentle": PurposeLimits("Be gentle", max_ms=1.3, max_jitter=0.01),
    "average_level": PurposeLimits("Average a level"),
}


def _known_preset(name: str) -> str:
    if name not in PRESETS:
        raise ValueError(f"there is no preset {name!r}; choose one of {', '.join(PRESETS)}")
    return name


def _modes_of(rule: str) -> tuple[Mode, ...]:
    from tuning.rules import RULES  # they need SciPy, which listing the options should not wait for

    if rule not in RULES:
        raise ValueError(f"there is no rule {rule!r}; choose among {', '.join(RULES)}")
    return RULES[rule].modes


def _known_rule(name: str) -> str:
    _modes_of(name)
    return name


def _rising(ends: list[float]) -> list[float]:
    if ends[0] >= ends[1]:
        raise ValueError("give the low end first")
    return ends


def _typed_fields(typed: Any) -> Any:
    """`2,30,0` or `KP=2,KI=0.1`."""
    if not isinstance(typed, str | list):
        return typed
    pairs = (str(item if item is not None else "").rpartition("=") for item in split_commas(typed))
    return {name.strip() or str(k): value.strip() or None for k, (name, _, value) in enumerate(pairs, 1)}


def _as_share(number: float) -> float:
    return number / 100 if number >= _PERCENT_FROM else number


RuleName = Annotated[str, AfterValidator(_known_rule)]
PresetName = Annotated[str, AfterValidator(_known_preset)]
FaceplateFields = Annotated[dict[str, Coefficient | None], BeforeValidator(_typed_fields)]
Positive = Annotated[float, Field(ge=1e-12, le=1e12)]
JitterLimit = Annotated[Positive, AfterValidator(_as_share)]
Range = Annotated[
    list[Coefficient],
    BeforeValidator(split_commas),
    Field(min_length=2, max_length=2),
    AfterValidator(_rising),
]


class GoalOptions(Schema):
    """What the tuning is for."""

    mode: Mode = Field("PI", description="The controller's terms.")
    purpose: Purpose = Field(
        "reject_loads", description="What the loop is for. It sets the aim and limits that are not given."
    )
    max_ms: float = Field(
        1.6, ge=1.05, le=5, description="Limit on peak sensitivity: 1.4 is very robust, 2 aggressive."
    )
    aim: Literal["load", "setpoint"] = Field("load", description="The step that it is minimised for.")
    criterion: Literal["iae", "ise", "itae"] = Field("iae", description="What the recommendation minimises.")
    use: RuleName | None = Field(None, description="Recommend this rule's tuning in place of the optimum.")
    loop_kind: LoopKind | None = Field(
        None, description="A level also gets averaging settings, a heater its warm-up. Default: by the log."
    )
    flow_upset: Positive | None = Field(
        None, description="Averaging level: the largest flow step, in OP units."
    )
    level_deviation: Positive | None = Field(None, description="Averaging level: how far the level may move.")


class ControllerOptions(Schema):
    """Your controller."""

    preset: PresetName = Field(
        "ideal", description="The controller's form and units; see `loopwright presets`."
    )
    pv_span: Positive | None = Field(None, description="High less low of the PV's range.")
    op_span: Positive | None = Field(None, description="High less low of the OP's range.")
    present: FaceplateFields | None = Field(
        None, description="Present settings as the faceplate shows them: 2,30,0 or KP=2,KI=0.1."
    )
    controller: ControllerSpec | None = Field(None, description="Present settings as kc,ti,td in ideal form.")
    scan_time: Positive | None = Field(None, description="Seconds between the controller's executions.")
    derivative_filter: float | None = Field(
        None, ge=2, le=1e6, description="Td over the derivative's lag, where your controller fixes it."
    )
    derivative_on: Literal["error", "pv"] | None = Field(
        None, description="Default: as each tuning was designed."
    )
    setpoint_weight: float | None = Field(None, ge=0, le=1, description="Default: chosen to limit overshoot.")


class NoiseOptions(Schema):
    """A quiet valve."""

    max_jitter: Positive | None = Field(
        None,
        description="Limit on the RMS movement that PV noise causes in OP, in percent of its span; "
        "below 0.1, as a fraction. Default: 2.",
    )
    max_noise_gain: Positive | None = Field(
        None, description="Instead: a limit on OP's movement for each unit of PV noise."
    )
    noise: Positive | None = Field(None, description="PV's RMS noise. Default: as measured in the log.")
    pv_filter: Seconds | Literal["auto"] | None = Field(
        None, description="Seconds of a first-order filter that you will add to PV; auto designs one."
    )


class Neighbour(Schema):
    """A closed loop that interacts with the one being tuned."""

    own: ModelSpec = Field(description="From its OP to its PV.")
    to_pv: ModelSpec = Field(description="From its OP to this loop's PV.")
    from_op: ModelSpec = Field(description="From this loop's OP to its PV.")
    controller: ControllerSpec = Field(description="Its settings.")


class SurroundingOptions(Schema):
    """Its cascade and its neighbours."""

    in_cascade: bool = Field(
        False, description="A master sets its setpoint. Half of the valve's noise power is left to that."
    )
    slave_model: ModelSpec | None = Field(
        None, description="For a master: the slave's process. Jitter is then judged at the slave's valve."
    )
    slave_controller: ControllerSpec | None = Field(None, description="The slave's settings, as kc,ti,td.")
    slave_noise: Positive | None = Field(None, description="The RMS noise of the slave's PV.")
    slave_op_span: Positive = Field(100.0, description="High less low of the slave's OP.")
    slave_scale: Positive = Field(1.0, description="How far the slave's setpoint moves for each unit of OP.")
    neighbours: Annotated[list[Neighbour], BeforeValidator(from_json), Field(max_length=5)] | None = Field(
        None, description="Closed loops that interact with it, as JSON: own, to_pv, from_op and controller."
    )

    @model_validator(mode="after")
    def _whole_slave(self) -> Self:
        if bool(self.slave_model) != bool(self.slave_controller):
            raise ValueError("give slave_model and slave_controller together")
        return self


class EvaluationOptions(Schema):
    """Rules and simulations."""

    rules: Annotated[list[RuleName], BeforeValidator(split_commas)] | None = Field(
        None, description="Apply only these rules, separated by commas."
    )
    lambda_time: Positive | None = Field(
        None, description="Closed-loop time constant in seconds, for lambda and SIMC."
    )
    setpoint_step: Coefficient = Field(1.0, description="Size of the simulated setpoint step, in PV units.")
    load_step: Coefficient = Field(1.0, description="Size of the simulated load step.")
    load_model: ModelSpec | None = Field(
        None, description="How a load reaches PV: an expression in s, or JSON. Default: as OP does."
    )
    op_limits: Range | None = Field(None, description="low,high: simulate with OP held within these.")
    op_start: Coefficient | None = Field(
        None, description="The OP that those simulations start from. Default: midway."
    )
    windup: bool = Field(False, description="Simulate the limits without anti-windup.")
    curves: bool = Field(False, description="Add responses, Bode, Nyquist and root-locus data to the JSON.")


class DesignOptions(GoalOptions, ControllerOptions, NoiseOptions, SurroundingOptions, EvaluationOptions):
    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.present and self.controller:
            raise ValueError("give the present settings once: as present or as controller")
        if not (self.setpoint_step and self.load_step):
            raise ValueError("setpoint_step and load_step cannot be zero")
        limits, start = self.op_limits, self.op_start
        if limits and start is not None and not limits[0] <= start <= limits[1]:
            raise ValueError("op_start must lie within op_limits")
        if self.use and self.mode not in _modes_of(self.use):
            modes = " or ".join(_modes_of(self.use))
            raise ValueError(f"the rule {self.use} has no {self.mode} settings; set mode to {modes}")
        if self.use and self.pv_filter == "auto":
            raise ValueError("a rule designs no filter; with use, give pv_filter in seconds")
        return self

    @property
    def ms_limit(self) -> float:
        return self.max_ms if "max_ms" in self.model_fields_set else PURPOSES[self.purpose].max_ms

    @property
    def aimed_at(self) -> Literal["load", "setpoint"]:
        return self.aim if "aim" in self.model_fields_set else PURPOSES[self.purpose].aim

    @property
    def jitter_limit(self) -> float | None:
        """As a share of OP's span; None where the limit on noise gain takes its place."""
        if self.max_noise_gain:
            return None
        return _as_share(self.max_jitter) if self.max_jitter else PURPOSES[self.purpose].max_jitter

    @property
    def stated_filter(self) -> float | None:
        return None if self.pv_filter == "auto" else self.pv_filter or None

    def faceplate(self, sample_time: float = 0.0) -> Faceplate:
        """`sample_time` is that of the log, which some controllers scan with."""
        preset, fixed = PRESETS[self.preset], dict[str, Any]()
        if self.derivative_filter:
            fixed |= {"n": self.derivative_filter, "n_can_be_set": False, "filter_time": None}
        if self.setpoint_weight is not None:
            fixed |= {"setpoint_weight": self.setpoint_weight, "weight_can_be_set": False}
        if self.derivative_on:
            fixed["derivative_on"] = self.derivative_on
        if self.windup:
            fixed["anti_windup"] = "none"
        scan_time = self.scan_time or preset.scan_time(sample_time)
        return Faceplate(preset, self.pv_span, self.op_span, scan_time, fixed)
