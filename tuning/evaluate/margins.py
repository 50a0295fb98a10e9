"""Robustness of a loop, from its frequency response with the dead time exact."""

from dataclasses import dataclass

import numpy as np

from tuning.evaluate.stability import gain_crossovers, is_stable, loop_polynomials
from tuning.models import Controller, Model


@dataclass(frozen=True)
class Margins:
    """None stands for a margin that is unlimited, or meaningless because the loop is unstable."""

    stable: bool
    ms: float | None = None
    gain_margin: float | None = None
    phase_margin: float | None = None


def margins(model: Model, controller: Controller) -> Margins:
    if not is_stable(model, controller):
        return Margins(stable=False)

    def loop_at(w: np.ndarray) -> np.ndarray:
        return model.at(1j * w) * controller.at(1j * w)

    crossovers, _ = gain_crossovers(*loop_polynomials(model, controller))
    corners = [*crossovers, 1 / (model.dead_time or model.time_scale or 1.0)]
    w = np.geomspace(min(corners) / 100, max(corners) * 100, 4000)
    loop = loop_at(w)
    k = np.flatnonzero((loop.imag[:-1] * loop.imag[1:] < 0) & (loop.real[:-1] < 0))
    share = loop.imag[k] / (loop.imag[k] - loop.imag[k + 1])
    gains = 1 / abs(loop_at(w[k] + share * (w[k + 1] - w[k])))
    phases = np.degrees(abs(np.angle(-loop_at(crossovers))))
    return Margins(
        stable=True,
        ms=max(1.0, float(1 / abs(1 + loop).min())),
        gain_margin=min(gains[gains > 1], default=None),
        phase_margin=min(phases, default=None),
    )
