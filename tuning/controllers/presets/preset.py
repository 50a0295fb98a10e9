"""The description of one controller: its equation, its fields and what they can hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tuning.controllers.algorithm import Algorithm
from tuning.models.controller import USUAL_N, AntiWindup

Form = Literal["ideal", "series", "parallel"]
BY_SIGN = ("Positive gain", "Negative gain")


class Unit(NamedTuple):
    """A field's unit. The field holds a time over `seconds`; or `seconds` over the time, if it `is_rate`."""

    name: str
    seconds: float
    is_rate: bool = False


SECONDS, MINUTES = Unit("s", 1.0), Unit("min", 60.0)
REPEATS_A_SECOND, REPEATS_A_MINUTE = Unit("repeats/s", 1.0, True), Unit("repeats/min", 60.0, True)


class Digits(NamedTuple):
    """What a field takes: multiples of `step` from `low` to `high`. `off` stands for an absent term."""

    step: float | None = None
    low: float = 0.0
    high: float = math.inf
    off: float | None = None


class FilterField(NamedTuple):
    """The derivative's lag as Td over it (`n`), as a `ratio` or `percent` of Td, in `s` or in `rad/s`."""

    name: str
    kind: Literal["n", "ratio", "percent", "s", "rad/s"]


class Differences(NamedTuple):
    """A controller whose source shows backward differences, every `scan` seconds unless told otherwise.

    One that runs `with_each_reading` scans as often as its log was written. `smoothing` gives the
    derivative's lag for a scan, both in seconds.
    """

    scan: float
    with_each_reading: bool = False
    smoothing: Callable[[float], float] | None = None


@dataclass(frozen=True)
class Preset:
    """How one controller wants its settings, and what it does with them.

    `per` is the gain's scaling: process `units`, `percent` of both spans, or an `output` range of
    `output_range` over the OP's span. The field holds that gain times `gain_counts`. In a parallel form
    `integral` and `derivative` are the time units of Ki and Kd.

    `action` is what to set for a positive and for a negative process gain; None there means that the
    controller cannot. `signed` controllers take the action as the gain's sign.

    `n` is Td over the derivative's lag, as delivered; None where the maker does not say.
    `setpoint_weight` and `derivative_on` are None where the controller does not fix them.

    `former_fields` and `formerly_signed` keep settings readable that were written for an earlier release.
    """

    name: str
    title: str
    fields: tuple[str, str, str]
    form: Form = "ideal"
    per: Literal["units", "percent", "output"] = "percent"
    integral: Unit = SECONDS
    derivative: Unit = SECONDS
    derivative_of_reset: bool = False  # the field is a percentage of Ti/4
    band: bool = False
    output_range: float = 100.0
    gain_counts: float = 1.0
    digits: tuple[Digits, Digits, Digits] = (Digits(), Digits(), Digits())
    signed: bool = False
    positive_is_direct: bool = False
    action: tuple[str, str | None] = ("Reverse acting", "Direct acting")
    n: float | None = None
    filter_field: FilterField | None = None
    differences: Differences | None = None
    weight_field: str | None = None
    setpoint_weight: float | None = None
    derivative_on: Literal["error", "pv"] | None = None
    derivative_weight_field: str | None = None
    anti_windup: AntiWindup = "hold"
    heats: bool = False
    generic: bool = False
    former_fields: tuple[str, ...] = ()
    formerly_signed: bool = False
    note: str | None = None
    unverified: str | None = None

    @property
    def units(self) -> tuple[str, str, str]:
        output = {100: "%", 1: "fraction"}.get(int(self.output_range), "counts")
        gain = {"units": "OP/PV", "percent": "%/%", "output": f"{output}/PV"}[self.per]
        if self.form == "parallel":
            return gain, f"{gain} per {self.integral.name}", f"{gain} × {self.derivative.name}"
        if self.band:
            gain = "PV units" if self.per == "output" else "%"
        elif self.gain_counts != 1:
            gain = f"× {1 / self.gain_counts:g} {gain}"
        return gain, self.integral.name, "% of Ti/4" if self.derivative_of_reset else self.derivative.name

    @property
    def needs(self) -> list[str]:
        """The spans that its gain is scaled by."""
        return {"units": [], "output": ["op_span"], "percent": ["pv_span", "op_span"]}[self.per]

    @property
    def takes_sign(self) -> bool:
        return self.signed or self.formerly_signed

    def scan_time(self, sample_time: float) -> float:
        """Its scan where none is stated, or 0 if nothing is known. `sample_time` is the log's."""
        if self.differences is None:
            return 0.0
        return sample_time if self.differences.with_each_reading and sample_time else self.differences.scan

    def algorithm(self, scan_time: float) -> Algorithm:
        filter_time = None
        if self.differences:
            smoothing = self.differences.smoothing
            filter_time = scan_time / 2 + (smoothing(scan_time) if smoothing else 0.0)
        return Algorithm(
            series=self.form == "series",
            n=self.n or USUAL_N,
            n_can_be_set=bool(self.filter_field),
            filter_time=filter_time,
            sampled_every=scan_time if self.differences else 0.0,
            setpoint_weight=self.setpoint_weight,
            weight_can_be_set=bool(self.weight_field),
            derivative_on=self.derivative_on,
            anti_windup=self.anti_windup,
        )
