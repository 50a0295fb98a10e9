"""Closed-loop step responses, by Lubich's convolution quadrature (Numer. Math. 52, 1988)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from tuning.models import Controller, Model

POINTS = 4096


@dataclass(frozen=True, eq=False)
class Response:
    """The PV after a unit step, and the value that it settles at."""

    time: np.ndarray
    pv: np.ndarray
    final: float

    def decay_ratio(self) -> float:
        """The second peak over the first, measured from the final value; 0 with fewer than two."""
        beyond = (self.pv - self.final) * np.sign(self.pv[np.argmax(abs(self.pv))])
        peaks = beyond[signal.find_peaks(beyond, height=0, prominence=1e-4 * abs(self.pv).max())[0]]
        return float(peaks[1] / peaks[0]) if len(peaks) > 1 else 0.0

    def iae(self, target: float) -> float:
        return float(np.trapezoid(abs(self.pv - target), self.time))


def step_responses(model: Model, controller: Controller, horizon: float) -> tuple[Response, Response]:
    """After a setpoint step, and after a load step at the process input."""
    step, size = horizon / POINTS, 2 * POINTS
    radius = 1e-8 ** (1 / size)  # damps what the circular transform wraps around
    back = radius * np.exp(-2j * np.pi * fft.rfftfreq(size))
    s = (1 - back) * (3 - back) / (2 * step)
    whole, part = divmod(model.dead_time / step, 1)
    delay = back**whole * (1 - part + part * back)
    process = np.polyval(model.numerator, s) / np.polyval(model.denominator, s) * delay
    control = controller.at(s)
    load = process / (1 + process * control) * (1 / (1 - back) - 0.5)
    pv = fft.irfft([load * control, load])[:, :POINTS] / radius ** np.arange(POINTS)
    inverse_gain = 0.0 if model.integrators else 1 / model.gain
    offset = 0.0 if controller.ti else 1 / (inverse_gain + controller.kc)
    time = step * np.arange(POINTS)
    return Response(time, pv[0], 1 - offset * inverse_gain), Response(time, pv[1], offset)
