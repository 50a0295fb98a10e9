"""Jitter: the RMS of the OP movement that sensor noise causes, through the noise sensitivity C/(1 + GC).

Åström and Hägglund, Advanced PID Control (2006), treat noise so. Giving it as a share of OP's span is our
own, so that one limit suits every loop.
"""

import math
from typing import NamedTuple

import numpy as np

from tuning.models import Controller, Model

# Shares of the Nyquist frequency: even, but closer at the low end, where a slow loop has all of its action.
_SHARES = np.concatenate([np.geomspace(1e-5, 0.05, 60, endpoint=False), np.linspace(0.05, 0.9999, 96)])
_WEIGHTS = np.gradient(_SHARES) * np.r_[0.5, np.ones(len(_SHARES) - 2), 0.5]


class Wander(NamedTuple):
    """PV's own drift, as a random walk that gains `variance` each second. It was seen over `time` seconds."""

    variance: float = 0.0
    time: float = 0.0


class Jitter:
    """The RMS movement of OP, as a share of its span, for white noise in readings `period` seconds apart.

    jitter² = (noise/span)² · mean of |C/(1 + G·C)|² from 0 to the Nyquist frequency π/period,
    with `noise` in PV units and `span` in OP units, by Parseval's theorem.

    Of PV's `wander`, only the part counts that is too quick for the loop to reject, as the rest is the
    controller's work.
    """

    def __init__(
        self, model: Model, noise: float, span: float, period: float, wander: Wander | None = None
    ) -> None:
        self._noise_power = (noise / span) ** 2
        variance, time = wander or Wander()
        w = math.pi / period * _SHARES
        self._wander_power = variance / period / (span * w) ** 2 * (w * time > 1)
        self.s = 1j * math.pi / period * _SHARES
        self._process = model.at(self.s)
        # The bilinear map, under which a controller's continuous form is its difference equation.
        self._warped = 2j / period * np.tan(math.pi / 2 * _SHARES)

    def __call__(self, controller: Controller, onward: np.ndarray | float = 1.0) -> float:
        """The loop must be stable. `onward` is the response at `s` of whatever OP passes through."""
        control = controller.at(self._warped if controller.sampled_every else self.s)
        sensitivity = abs(1 / (1 + self._process * control)) ** 2
        power = self._noise_power + self._wander_power * sensitivity
        return math.sqrt((abs(onward * control) ** 2 * sensitivity * power) @ _WEIGHTS)


class ValveJitter:
    """The same of a slave's valve, which takes its master's noise through its setpoint, and its own PV's.

    `master` counts the master's noise over the span of that valve.
    """

    def __init__(self, master: Jitter, slave: Model, controller: Controller, own: float) -> None:
        self._master, self.own, s = master, own, master.s
        self._to_valve = controller.from_setpoint(s) / (1 + slave.at(s) * controller.at(s))

    def added(self, controller: Controller) -> float:
        """By the master alone, with those settings."""
        return self._master(controller, self._to_valve)

    def __call__(self, controller: Controller) -> float:
        return math.hypot(self.own, self.added(controller))


def noise_gain(controller: Controller, scan_time: float, period: float) -> float:
    """OP's fast movement for each unit of PV noise, of which a PV filter passes √(h/(h + 2·filter))."""
    passed = math.sqrt(period / (period + 2 * controller.pv_filter)) if controller.pv_filter else 1.0
    return controller.noise_gain(scan_time) * passed
