"""Data for drawing a loop: responses, Bode, Nyquist, poles and root locus."""

from typing import Any

import numpy as np
from scipy import special

from tuning.evaluate.margins import loop_frequencies, unresolved
from tuning.evaluate.response import Response
from tuning.evaluate.stability import OpenLoop

PADE_ORDER = 6
_DRAWN = 400
_LOCUS_GAINS = np.concatenate([np.geomspace(1e-3, 0.1, 20, endpoint=False), np.geomspace(0.1, 10, 101)])


def response_curve(response: Response) -> dict[str, np.ndarray]:
    """Up to a little after it has settled, with the points closest at the start."""
    last = min(int(np.searchsorted(response.time, 1.5 * response.settled_at)), len(response.time) - 1)
    rows = np.unique((np.linspace(0, 1, _DRAWN) ** 1.5 * last).round().astype(int))
    return {"time": response.time[rows], "pv": response.pv[rows], "op": response.op[rows]}


def frequency_curve(loop: OpenLoop) -> dict[str, np.ndarray]:
    """The open loop, for Bode and Nyquist plots. Frequencies are in rad/s and phases in degrees."""
    w = loop_frequencies(loop)
    w = w[~unresolved(loop.model, w)]
    response = loop.at(w)
    phase = loop.model.phase(w) + np.angle(loop.controller.at(1j * w) * loop.model.sign)
    parts = {
        "magnitude": abs(response),
        "phase": np.degrees(phase),
        "real": response.real,
        "imaginary": response.imag,
    }
    return {"frequency": w, **parts, "sensitivity": 1 / abs(1 + response)}


def pade(delay: float, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Numerator and denominator."""
    k = np.arange(order, -1, -1)
    terms = special.comb(order, k) / special.perm(2 * order, k) * float(delay) ** k
    return terms * (-1.0) ** k, terms


def pole_curves(loop: OpenLoop) -> dict[str, Any]:
    """Closed-loop poles, and their paths as Kc goes from near zero to ten times its value."""
    top, bottom, delay = loop.top, loop.bottom, loop.model.dead_time
    if delay:
        ahead, behind = pade(delay, PADE_ORDER)
        top, bottom = np.convolve(top, ahead), np.convolve(bottom, behind)

    def poles(gain: float) -> list[list[float]]:
        return [[root.real, root.imag] for root in np.sort_complex(np.roots(np.polyadd(bottom, gain * top)))]

    return {
        "poles": poles(1.0),
        "root_locus": [{"kc": gain * loop.controller.kc, "poles": poles(gain)} for gain in _LOCUS_GAINS],
        "approximation": (
            f"Poles and root locus take the dead time as a Padé approximant of order {PADE_ORDER}."
        )
        if delay
        else None,
    }
