"""The figures of a step response."""

import math

import numpy as np
from scipy import signal

from tuning.evaluate.response import Response
from tuning.results.evaluation import StepFigures

_SETTLING_BAND = 0.02
_LEAST_PEAK = 1e-3


def measure(response: Response) -> StepFigures | None:
    """None where PV never leaves its final value, or has none.

    With e = PV − its final value: IAE = ∫|e| dt, ISE = ∫e² dt and ITAE = ∫t·|e| dt, in PV units and seconds.
    """
    time, final = response.time, response.final
    error = response.pv - final
    size, spans = abs(error), time[1:] - time[:-1]
    largest = float(size.max())
    if not largest > 0:
        return None

    def integral(values: np.ndarray) -> float:
        return float((values[1:] + values[:-1]) @ spans) / 2

    stepped = bool(response.target and final)
    band = _SETTLING_BAND * (abs(final) if stepped else largest)
    last_outside = len(size) - 1 - int((size[::-1] > band).argmax())
    moves = abs(response.op[1:] - response.op[:-1])
    figures: StepFigures = {
        "iae": integral(size),
        "ise": integral(size * size),
        "itae": integral(size * time),
        "offset": response.target - final if response.target else final,
        "decay_ratio": decay_ratio(response),
        "settling_time": _crossing(time, size, last_outside, band) if last_outside < len(size) - 1 else None,
        "op_travel": float(abs(response.op[0]) + moves.sum()),
        "op_peak": float(abs(response.op).max()),
    }
    if not stepped:
        return figures | {"peak": float(abs(response.pv).max())}
    progress = response.pv / final
    low, high = (
        _crossing(time, progress, int((progress >= level).argmax()) - 1, level) for level in (0.1, 0.9)
    )
    return figures | {"overshoot": max(0.0, float(progress.max()) - 1), "rise_time": high - low}


def decay_ratio(response: Response) -> float:
    """The second peak over the first, both measured from the final value; 0 with fewer than two."""
    peaks = swings(response.pv, response.final)
    return peaks[1][1] / peaks[0][1] if len(peaks) > 1 else 0.0


def swings(pv: np.ndarray, final: float) -> list[tuple[int, float]]:
    """Row and height of the first two peaks beyond the final value, on the side that PV moves to."""
    farthest = float(pv[abs(pv).argmax()])
    beyond, least = (pv - final) * math.copysign(1, final or farthest), _LEAST_PEAK * abs(farthest)
    found: list[tuple[int, float]] = []
    for row in signal.find_peaks(beyond, height=least)[0].tolist():
        height = float(beyond[row])
        # A ripple on one swing is no new peak.
        if found and beyond[found[-1][0] : row].min() > min(height, found[-1][1]) / 2:
            found[-1] = max(found[-1], (row, height), key=lambda peak: peak[1])
        elif len(found) == 2:
            break
        else:
            found.append((row, height))
    return found


def _crossing(time: np.ndarray, values: np.ndarray, before: int, level: float) -> float:
    if before < 0:
        return 0.0
    return float(
        time[before]
        + (time[before + 1] - time[before]) * (level - values[before]) / (values[before + 1] - values[before])
    )
