"""Size a valve for a liquid, and see each trim's gain once it is installed.

Q = Cv·f·√(ΔP/SG), with f the trim's share of its full opening. The rest of the line loses pressure as Q², and
the total stays the same, so Q/Q_full = 1/√(1 − a + a/f²), where the authority a is the open valve's share of
that total. Seborg, Edgar, Mellichamp and Doyle, Process Dynamics and Control, chapter 9; IEC 60534-2-1.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.monitor.valve_position import NEAR_SEAT, WIDE_OPEN
from tuning.phrases import listed, number
from tuning.plain import plain
from tuning.recommend.options import Positive
from tuning.results.studies import Duty, InstalledTrim, Trim, ValveSize
from tuning.schema import Schema

KV_PER_CV = 0.865
_PASCALS = {"metric": 1e5, "us": 6894.757}
_WATER_VAPOUR, _WATER_CRITICAL = 2339.0, 22.064e6  # pascals; the first at 20 °C
# The open valve over what the greatest flow takes. An equal-percentage trim is then at about 90 %.
_RESERVE = 1.5
# Beyond this, one tuning cannot suit all the flows.
_UNEVEN_GAIN = 2.0


class _Shape(NamedTuple):
    """Each takes the share of the full opening, and the rangeability."""

    travel: Callable[[np.ndarray, float], np.ndarray]
    slope: Callable[[np.ndarray, float], np.ndarray]


_SHAPES: dict[Trim, _Shape] = {
    "linear": _Shape(lambda f, _: f, lambda f, _: np.ones_like(f)),
    "equal_percentage": _Shape(
        lambda f, ratio: 1 + np.log(f) / np.log(ratio), lambda f, ratio: f * np.log(ratio)
    ),
    "quick_opening": _Shape(lambda f, _: f**2, lambda f, _: 0.5 / f),
}


class SizingRequest(Schema):
    least_flow: Positive = Field(description="In m³/h, or US gpm.")
    normal_flow: Positive = Field(description="Likewise.")
    greatest_flow: Positive = Field(description="Likewise.")
    pressure_drop: Positive = Field(description="Across the valve at the greatest flow, in bar or psi.")
    units: Literal["metric", "us"] = Field("metric", description="m³/h and bar, or gpm and psi.")
    specific_gravity: Positive = Field(1.0, description="Against water.")
    authority: float = Field(
        0.5, ge=0.001, le=1, description="The open valve's share of the line's pressure drop."
    )
    rangeability: float = Field(
        50, ge=2, le=1e4, description="The full opening over the least that controls."
    )
    rated_cv: Positive | None = Field(
        None, description="Of a valve in mind. Default: 1.5 times what is needed."
    )
    inlet_pressure: Positive | None = Field(None, description="Absolute; to check for choking.")
    vapour_pressure: float | None = Field(
        None, ge=0, le=1e12, description="Absolute. Default: water's at 20 °C."
    )
    critical_pressure: Positive | None = Field(None, description="Absolute. Default: water's.")
    recovery_factor: float = Field(
        0.9, ge=0.1, le=1, description="FL: about 0.9 for a globe, 0.6 for a ball."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.least_flow <= self.normal_flow <= self.greatest_flow:
            raise ValueError("give the least, normal and greatest flow in that order")
        if self.inlet_pressure and self.inlet_pressure <= self.pressure_drop:
            raise ValueError("the inlet pressure is absolute, so it must exceed the pressure drop")
        return self

    def cv_for(self, flow: float, drop: float) -> float:
        coefficient = flow * math.sqrt(self.specific_gravity / drop)
        return coefficient if self.units == "us" else coefficient / KV_PER_CV

    def choking_drop(self) -> float:
        """FL²·(P1 − FF·Pv), beyond which more drop gives no more flow."""
        from fluids.control_valve import FF_critical_pressure_ratio_l

        if not self.inlet_pressure:
            return math.inf
        vapour = (
            _WATER_VAPOUR / _PASCALS[self.units] if self.vapour_pressure is None else self.vapour_pressure
        )
        critical = self.critical_pressure or _WATER_CRITICAL / _PASCALS[self.units]
        if vapour >= min(self.inlet_pressure, critical):
            message = (
                "At that vapour pressure the fluid is no liquid at the inlet. Check that both are absolute."
            )
            raise LoopwrightError("not_a_liquid", message, inputs=["vapour_pressure", "inlet_pressure"])
        return self.recovery_factor**2 * (
            self.inlet_pressure - FF_critical_pressure_ratio_l(vapour, critical) * vapour
        )


def size_valve(
    least_flow: float, normal_flow: float, greatest_flow: float, pressure_drop: float, **options: Any
) -> ValveSize:
    """Size a control valve for a liquid in turbulent flow, and compare its trims.

    Args:
        least_flow: In m³/h; with `units="us"`, in US gpm.
        normal_flow: Likewise.
        greatest_flow: Likewise.
        pressure_drop: Across the valve at the greatest flow, in bar or psi.
        **options: `specific_gravity`, `authority`, `rangeability` and `rated_cv`. To check for choking, the
            absolute `inlet_pressure`, `vapour_pressure` and `critical_pressure`, and the `recovery_factor`.

    Example:
        >>> size = size_valve(10, 30, 40, pressure_drop=4, authority=0.2)
        >>> round(size["kv"], 6), size["best_trim"]
        (20.0, 'equal_percentage')
    """
    flows = {"least_flow": least_flow, "normal_flow": normal_flow, "greatest_flow": greatest_flow}
    request = SizingRequest.parse({**flows, "pressure_drop": pressure_drop, **options})
    with computable():
        needed = request.cv_for(request.greatest_flow, min(request.pressure_drop, request.choking_drop()))
        line = _Line(request, request.rated_cv or _RESERVE * needed)
        duties = [line.duty(name) for name in ("least", "normal", "greatest")]
        trims = [line.installed(trim, duties) for trim in _SHAPES]
    covering = [trim for trim in trims if trim["gain_ratio"]]
    best = min(covering, key=lambda trim: trim["gain_ratio"] or 0, default=None)
    size: ValveSize = {
        "cv": needed,
        "kv": KV_PER_CV * needed,
        "rated_cv": line.rated_cv,
        "rated_kv": KV_PER_CV * line.rated_cv,
        "duties": duties,
        "trims": trims,
        "best_trim": best["trim"] if best else None,
        "warnings": notices(_warnings(request, line.rated_cv, duties, best)),
    }
    return plain(size)


@dataclass(frozen=True)
class _Line:
    request: SizingRequest
    rated_cv: float

    def _pipe_loss(self, flow: float) -> float:
        open_valve = (self.request.cv_for(flow, 1.0) / self.rated_cv) ** 2
        return open_valve * (1 - self.request.authority) / self.request.authority

    @property
    def _total_drop(self) -> float:
        return self.request.pressure_drop + self._pipe_loss(self.request.greatest_flow)

    def duty(self, name: str) -> Duty:
        flow, choking = getattr(self.request, f"{name}_flow"), self.request.choking_drop()
        drop = self._total_drop - self._pipe_loss(flow)
        cv = self.request.cv_for(flow, min(drop, choking))
        chokes = drop >= choking if self.request.inlet_pressure else None
        return Duty(name=name, flow=flow, pressure_drop=drop, cv=cv, kv=KV_PER_CV * cv, chokes=chokes)

    def installed(self, trim: Trim, duties: list[Duty]) -> InstalledTrim:
        shape, ratio, authority = _SHAPES[trim], self.request.rangeability, self.request.authority

        def share_of_flow(opening: np.ndarray) -> np.ndarray:
            return 1 / np.sqrt(1 - authority + authority / opening**2)

        def gain(opening: np.ndarray) -> np.ndarray:
            return authority * (share_of_flow(opening) / opening) ** 3 * shape.slope(opening, ratio)

        openings = np.array([duty["cv"] for duty in duties]) / self.rated_cv
        can_control = (openings >= 1 / ratio) & (openings <= 1 + 1e-9)
        worked, drawn = gain(np.geomspace(openings[0], openings[-1], 200)), np.geomspace(1 / ratio, 1, 80)
        full_flow = self.rated_cv / self.request.cv_for(1.0, authority * self._total_drop)
        return {
            "trim": trim,
            "travels": np.where(can_control, shape.travel(openings, ratio), np.nan).tolist(),
            "gains": np.where(can_control, gain(openings), np.nan).tolist(),
            "gain_ratio": worked.max() / worked.min() if can_control.all() else None,
            "travel_curve": shape.travel(drawn, ratio).tolist(),
            "flow_curve": (full_flow * share_of_flow(drawn)).tolist(),
            "gain_curve": gain(drawn).tolist(),
        }


def _warnings(
    request: SizingRequest, rated_cv: float, duties: list[Duty], best: InstalledTrim | None
) -> Iterator[Caution]:
    if not request.inlet_pressure:
        yield Caution("choking_unchecked", "Give the inlet pressure, to check that the flow does not choke.")
    if choked := [duty["name"] for duty in duties if duty["chokes"]]:
        yield Caution(
            "choked",
            f"At the {listed(choked)} flow the drop passes {number(request.choking_drop(), 3)}, and chokes. "
            "The liquid then cavitates or flashes. Cv and travel allow for that, but the gains do not. "
            "Raise the inlet pressure, or choose a trim with a higher recovery factor.",
        )
    if duties[-1]["cv"] > rated_cv:
        yield Caution(
            "valve_too_small", "Wide open, this valve does not pass the greatest flow. Choose a larger one."
        )
    if duties[0]["cv"] < rated_cv / request.rangeability:
        yield Caution(
            "beyond_rangeability", "This valve cannot control the least flow. Choose a smaller one, or two."
        )
    if not best:
        return
    if (least := best["travels"][0] or 0) < NEAR_SEAT:
        yield Caution(
            "valve_near_seat", f"At the least flow the best trim is only {least:.0%} open, and will wear."
        )
    if (most := best["travels"][-1] or 0) > WIDE_OPEN:
        yield Caution(
            "valve_wide_open", f"At the greatest flow the best trim is {most:.0%} open, with little in hand."
        )
    if (ratio := best["gain_ratio"] or 0) > _UNEVEN_GAIN:
        seen = f"Even the best trim's gain varies by a factor of {ratio:.1f}."
        yield Caution("uneven_gain", f"{seen} Give the valve more of the drop, or use a characteriser.")
