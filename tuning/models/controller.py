"""The one controller form used inside the product."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

Mode = Literal["P", "PI", "PD", "PID"]
MODES: tuple[Mode, ...] = get_args(Mode)


@dataclass(frozen=True)
class Controller:
    """kc·(1 + 1/(ti·s) + td·s/(1 + td·s/n)) on SP − PV. An absent term is None."""

    kc: float
    ti: float | None = None
    td: float | None = None
    n: float = 10.0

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
        integral = 1 / (self.ti * s) if self.ti else 0
        td = self.td or 0.0
        return self.kc * (1 + integral + td * s / (1 + td * s / self.n))

    def to_dict(self) -> dict[str, Any]:
        return {"mode": self.mode, "kc": self.kc, "ti": self.ti, "td": self.td, "n": self.n}
