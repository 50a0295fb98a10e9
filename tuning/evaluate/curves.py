"""Data for drawing a loop: responses, Bode, Nyquist, poles and root locus."""

import numpy as np

from tuning.evaluate.margins import loop_frequencies, unresolved
from tuning.evaluate.response import Response
from tuning.evaluate.stability import OpenLoop
from tuning.models.process import pade
from tuning.results import Numbers
from tuning.results.evaluation import FrequencyCurve, PoleCurves, ResponseCurve

PADE_ORDER = 6
_APPROXIMATION = f"Poles and root locus take the dead time as a Padé approximant of order {PADE_ORDER}."
_DRAWN = 400
_LOCUS_GAINS = np.concatenate([np.geomspace(1e-3, 0.1, 20, endpoint=False), np.geomspace(0.1, 10, 101)])


def response_curve(response: Response) -> ResponseCurve:
    """Up to a little after it has settled, with the points closest at the start."""
    last = min(int(np.searchsorted(response.time, 1.5 * response.settled_at)), len(response.time) - 1)
    rows = np.unique((np.linspace(0, 1, _DRAWN) ** 1.5 * last).round().astype(int))
    time, pv, op = (values[rows].tolist() for values in (response.time, response.pv, response.op))
    return {"time": time, "pv": pv, "op": op}


def frequency_curve(loop: OpenLoop) -> FrequencyCurve:
    """The open loop, for Bode and Nyquist plots. Frequencies are in rad/s and phases in degrees."""
    w = loop_frequencies(loop)
    w = w[~unresolved(loop.model, w)]
    response = loop.at(w)
    phase = loop.model.phase(w) + np.angle(loop.controller.at(1j * w) * loop.model.sign)
    return {
        "frequency": w.tolist(),
        "magnitude": abs(response).tolist(),
        "phase": np.degrees(phase).tolist(),
        "real": response.real.tolist(),
        "imaginary": response.imag.tolist(),
        "sensitivity": (1 / abs(1 + response)).tolist(),
    }


def pole_curves(loop: OpenLoop) -> PoleCurves:
    """Closed-loop poles, and their paths as Kc goes from near zero to ten times its value."""
    top, bottom, delay = loop.top, loop.bottom, loop.model.dead_time
    if delay:
        ahead, behind = pade(delay, PADE_ORDER)
        top, bottom = np.convolve(top, ahead), np.convolve(bottom, behind)

    def poles(gain: float) -> list[Numbers]:
        return [[root.real, root.imag] for root in np.sort_complex(np.roots(np.polyadd(bottom, gain * top)))]

    return {
        "poles": poles(1.0),
        "root_locus": [{"kc": gain * loop.controller.kc, "poles": poles(gain)} for gain in _LOCUS_GAINS],
        "approximation": _APPROXIMATION if delay else None,
    }
