"""The one controller form used inside the product."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, get_args

import numpy as np

from tuning.errors import LoopwrightError
from tuning.results.evaluation import ControllerFields, Mode

# At a limit the integral is held, or clamped to OP's range, or left to wind up.
AntiWindup = Literal["hold", "clamp", "none"]
MODES: tuple[Mode, ...] = get_args(Mode)
USUAL_N = 10.0
_TERMS = ("kc", "ti", "td", "n", "setpoint_weight", "derivative_on", "pv_filter")


@dataclass(frozen=True)
class Controller:
    """kc·(1 + 1/(ti·s) + td·s/(1 + td·s/n)) on SP − PV/(1 + pv_filter·s). An absent term is None.

    `setpoint_weight` is the share of SP that the proportional term sees. Like `derivative_on`, it shapes
    the setpoint response and nothing else.

    `sampled_every` is the scan, in seconds, of a controller that is known to work by backward differences.
    Those turn s into s/(1 + s·scan/2): the integral leads by half a scan, and the derivative lags by as
    much, which `n` includes. It belongs to the hardware, so it is no part of a stored tuning.
    """

    kc: float
    ti: float | None = None
    td: float | None = None
    n: float = USUAL_N
    setpoint_weight: float = 1.0
    derivative_on: Literal["error", "pv"] = "error"
    pv_filter: float | None = None
    sampled_every: float = 0.0

    def __post_init__(self) -> None:
        # NumPy's scalars compare to its own booleans, which neither index a tuple nor go into JSON.
        for term in ("kc", "ti", "td"):
            if isinstance(value := getattr(self, term), np.generic):
                object.__setattr__(self, term, float(value))

    @classmethod
    def from_series(cls, kc: float, ti: float | None, td: float | None) -> Self:
        """From kc·(1 + 1/(ti·s))·(1 + td·s), as textbooks convert it: with no regard to a filter."""
        factor = 1 + td / ti if ti and td else 1.0
        return cls(kc * factor, ti and ti * factor, td / factor if td else None)

    def to_series(self, filter_time: float = 0.0) -> tuple[float, float | None, float | None]:
        """K, Ti and Td of K·(1 + 1/(Ti·s))·(1 + Td·s)/(1 + filter_time·s), with Td ≤ Ti.

        The two forms have the same zeros: Ti + Td = ti + filter_time, and Ti·Td = ti·(td + filter_time).
        """
        if not (self.ti and self.td):
            return self.kc, self.ti, self.td and self.td + filter_time
        total, product = self.ti + filter_time, self.ti * (self.td + filter_time)
        if total**2 < 4 * product * (1 - 1e-9):
            raise LoopwrightError(
                "no_series_form",
                "A series controller cannot give these settings: Ti must be at least four times Td.",
            )
        longer = (total + math.sqrt(max(0.0, total**2 - 4 * product))) / 2
        return self.kc * longer / self.ti, longer, product / longer

    def read_as_series(self) -> Self:
        """The ideal form of kc·(1 + 1/(ti·s))·(1 + td·s)/(1 + td·s/n), exactly."""
        if not self.td:
            return self
        lag = self.filter_time
        ti = self.ti and self.ti + self.td - lag
        factor = ti / self.ti if ti and self.ti else 1.0
        td = self.td / factor - lag
        if td <= 0:  # the filter cancels the lead, or outlasts the integral time
            return replace(self, td=None)
        return replace(self, kc=self.kc * factor, ti=ti, td=td, n=td / lag)

    @property
    def mode(self) -> Mode:
        if self.ti:
            return "PID" if self.td else "PI"
        return "PD" if self.td else "P"

    @property
    def filter_time(self) -> float:
        """The derivative's lag, in seconds."""
        return (self.td or 0.0) / self.n

    @property
    def integral_gain(self) -> float:
        return self.kc / self.ti if self.ti else 0.0

    def polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        """Numerator and denominator in s, highest power first."""
        top, bottom = np.array([self._proportional]), np.ones(1)
        if self.td:
            bottom = np.array([self.filter_time, 1.0])
            top = top * bottom + [self.td, 0.0]
        if self.ti:
            reset = [self.ti, 0.0]
            top, bottom = np.polyadd(np.convolve(top, reset), bottom), np.convolve(bottom, reset)
        if self.pv_filter:
            bottom = np.convolve(bottom, [self.pv_filter, 1.0])
        return self.kc * top, bottom

    def at(self, s: Any) -> np.ndarray:
        """How OP answers a fall in PV, at the complex frequencies `s`."""
        response = self._terms_at(s, self._proportional, with_derivative=True)
        return response / (1 + self.pv_filter * s) if self.pv_filter else response

    def from_setpoint(self, s: Any) -> np.ndarray:
        """How OP answers a rise in SP."""
        proportional = self._proportional - 1 + self.setpoint_weight
        return self._terms_at(s, proportional, with_derivative=self.derivative_on == "error")

    def noise_gain(self, scan_time: float = 0.0) -> float:
        """OP units of jump for each unit by which the filtered PV jumps."""
        return abs(self.kc) * (1 + self._derivative_jump(scan_time))

    def kick(self, scan_time: float = 0.0) -> float:
        """OP units of jump for each unit by which SP jumps."""
        derivative = self._derivative_jump(scan_time) if self.derivative_on == "error" else 0.0
        return abs(self.kc) * (self.setpoint_weight + derivative)

    @property
    def _proportional(self) -> float:
        return 1 + self.sampled_every / 2 / self.ti if self.ti else 1.0

    def _derivative_jump(self, scan_time: float) -> float:
        if not self.td:
            return 0.0
        return self.td / (self.filter_time + (self.sampled_every / 2 or scan_time))

    def _terms_at(self, s: Any, proportional: float, *, with_derivative: bool) -> np.ndarray:
        response = self.kc * proportional + (self.integral_gain / s if self.ti else 0 * s)
        if self.td and with_derivative:
            return response + self.kc * self.n * s / (s + self.n / self.td)
        return response

    def to_dict(self) -> ControllerFields:
        return {
            "mode": self.mode,
            "kc": self.kc,
            "ti": self.ti,
            "td": self.td,
            "n": self.n,
            "setpoint_weight": self.setpoint_weight,
            "derivative_on": self.derivative_on,
            "pv_filter": self.pv_filter,
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The controller of a tuning."""
        return cls(**{name: values[name] for name in _TERMS if values.get(name) is not None})
