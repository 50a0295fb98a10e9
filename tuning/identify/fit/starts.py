"""Where to start the fit: a few shapes, each tried at every dead time at once by cross-correlation."""

import math

import numpy as np
from scipy import fft, signal

from tuning.identify.fit.record import Record
from tuning.identify.fit.simulate import held_response
from tuning.identify.fit.structures import Dynamics

_LAGS = 9
_RIVAL_SHARE = 1.5


def find_starts(record: Record, pv: np.ndarray, *, second_order: bool, most: int) -> list[Dynamics]:
    """The best start, and those at quite other dead times that come close to it."""
    size = len(record.op)
    lags = np.geomspace(max(0.5, size / 3000), size, _LAGS)
    shapes = [(1 / lag, 0.0) for lag in lags]
    if second_order:
        shapes += [(1 / lag, share * lag) for lag in lags[:-1] for share in (0.3, 1.5)]
    filled = np.interp(np.arange(size), record.position, pv)
    rows = np.array([filled - filled[0], *(held_response(record.op, a, b, 0.0) for a, b in shapes)])
    rows = signal.lfilter([1, -1], [1, -math.exp(-25 / size)], rows)  # so that drift does not decide
    measured, responses = rows[0] - rows[0].mean(), rows[1:]

    first_move = int(np.argmax(record.op != 0))
    delays = max(2, int(0.8 * (size - first_move)))
    length = fft.next_fast_len(size + delays, real=True)
    overlap = fft.irfft(fft.rfft(responses, length).conj() * fft.rfft(measured, length), length)[:, :delays]
    total, energy = (np.cumsum(x, axis=1)[:, ::-1][:, :delays] for x in (responses, responses**2))
    spread = energy - total**2 / size
    left = measured @ measured - overlap**2 / (spread + 1e-9 * spread[:, :1] + 1e-300)

    profile, shape_at = left.min(axis=0), left.argmin(axis=0)
    dips = signal.find_peaks(-np.concatenate([[np.inf], profile, [np.inf]]))[0] - 1
    chosen: list[int] = []
    for delay in dips[np.argsort(profile[dips])][:20].tolist():
        distinct = all(abs(delay - other) > 2 + 0.4 * min(delay, other) for other in chosen)
        if not chosen or (
            distinct and len(chosen) < most and profile[delay] <= _RIVAL_SHARE * profile[chosen[0]]
        ):
            chosen.append(delay)
    return [Dynamics._make((*shapes[shape_at[delay]], max(delay, 0.3), 0.0)) for delay in chosen or [0]]
