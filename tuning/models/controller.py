"""The one controller form used inside the product."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

import numpy as np

from tuning.errors import LoopwrightError

Mode = Literal["P", "PI", "PD", "PID"]
MODES: tuple[Mode, ...] = get_args(Mode)


@dataclass(frozen=True)
class Controller:
    """kc·(1 + 1/(ti·s) + td·s/(1 + td·s/n)) on SP − PV. An absent term is None.

    `setpoint_weight` is the share of SP that the proportional term sees. Like `derivative_on`, it shapes
    the setpoint response and nothing else.
    """

    kc: float
    ti: float | None = None
    td: float | None = None
    n: float = 10.0
    setpoint_weight: float = 1.0
    derivative_on: Literal["error", "pv"] = "error"

    def __post_init__(self) -> None:
        # NumPy's scalars compare to its own booleans, which neither index a tuple nor go into JSON.
        for term in ("kc", "ti", "td"):
            if isinstance(value := getattr(self, term), np.generic):
                object.__setattr__(self, term, float(value))

    @classmethod
    def from_series(cls, kc: float, ti: float | None, td: float | None) -> Self:
        """From kc·(1 + 1/(ti·s))·(1 + td·s)."""
        factor = 1 + td / ti if ti and td else 1.0
        return cls(kc * factor, ti and ti * factor, td / factor if td else None)

    def to_series(self) -> tuple[float, float | None, float | None]:
        if not (self.ti and self.td):
            return self.kc, self.ti, self.td
        if self.ti < 4 * self.td * (1 - 1e-9):
            raise LoopwrightError(
                "no_series_form",
                "A series controller cannot give these settings: Ti must be at least four times Td.",
            )
        factor = (1 + math.sqrt(max(0.0, 1 - 4 * self.td / self.ti))) / 2
        return self.kc * factor, self.ti * factor, self.td / factor

    @property
    def mode(self) -> Mode:
        return MODES[bool(self.ti) + 2 * bool(self.td)]

    def polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        """Numerator and denominator in s, highest power first."""
        top, bottom = np.ones(1), np.ones(1)
        if self.td:
            top, bottom = np.array([self.td * (1 + 1 / self.n), 1.0]), np.array([self.td / self.n, 1.0])
        if self.ti:
            reset = [self.ti, 0.0]
            top, bottom = np.polyadd(np.convolve(top, reset), bottom), np.convolve(bottom, reset)
        return self.kc * top, bottom

    def at(self, s: Any) -> np.ndarray:
        """The response at the complex frequencies `s`."""
        response = self.kc / self.ti / s + self.kc if self.ti else self.kc + 0 * s
        return response + self._derivative_at(s) if self.td else response

    def hidden_from_setpoint(self, s: Any) -> Any:
        """The part of `at` that acts on PV alone."""
        on_pv = self._derivative_at(s) if self.td and self.derivative_on == "pv" else 0.0
        return self.kc * (1 - self.setpoint_weight) + on_pv

    def noise_gain(self, scan_time: float = 0.0) -> float:
        """OP units of jitter for each PV unit of fast noise."""
        return abs(self.kc) * (1 + (self.td / (self.td / self.n + scan_time) if self.td else 0))

    def _derivative_at(self, s: Any) -> Any:
        return self.kc * self.n * s / (s + self.n / (self.td or math.inf))

    def to_dict(self) -> dict[str, Any]:
        return {"mode": self.mode} | {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The controller of a tuning."""
        return cls(
            **{field.name: values[field.name] for field in fields(cls) if values.get(field.name) is not None}
        )
