"""Where to start the fit: a few shapes, each tried at every dead time at once by cross-correlation.

The search is our own. The cost has a local minimum at many dead times, so one start is not enough.
"""

import math

import numpy as np
from scipy import fft, signal

from tuning.identify.fit.record import Record
from tuning.identify.fit.structures import FIRST_ORDER, SECOND_ORDER

_LAGS = 9
# Of b over the lag: nearly critical damping, and ringing.
_SECOND_LAGS = (0.3, 1.5)
# What is slower than this share of the log is filtered out, so that drift does not decide.
_SLOWEST_SHARE = 1 / 25
# A dead time must leave a fifth of the log for the response to show in.
_LONGEST_DELAY_SHARE = 0.8
# An alternative start leaves at most this many times the squares, at a dead time that differs by this share.
_ALTERNATIVE_SQUARES, _DISTINCT = 1.5, 0.4
_MOST = 3


def find_starts(record: Record, *, second_order: bool, at_rest: bool) -> list[dict[str, float]]:
    """The best start on the most excited segment, and any at quite other dead times that come near."""
    segment = max(range(len(record.parts)), key=lambda k: np.ptp(record.op[record.parts[k]]))
    part = record.parts[segment]
    op, size = record.op[part] - record.op[part.start], part.stop - part.start
    lags = np.geomspace(max(0.5, size / 3000), size, _LAGS).tolist()
    shapes = [{"a": 1 / lag, "delay": 0.0} for lag in lags]
    if second_order:
        shapes += [
            {"a": 1 / lag, "b": share * lag, "delay": 0.0} for lag in lags[:-1] for share in _SECOND_LAGS
        ]
    dynamics = [(SECOND_ORDER if "b" in shape else FIRST_ORDER).dynamics(shape) for shape in shapes]

    own = record.membership[segment] > 0
    pv = np.interp(np.arange(size), record.elapsed[own], record.pv[own])
    responses = np.array([process.response(op) for process in dynamics])
    others = [np.ones((1, size))]
    if not at_rest:
        others.append(_quickened(np.array([process.response(np.ones(size)) for process in dynamics])))
    first_move = int(np.argmax(abs(op) > 1e-9))
    longest = min(_LONGEST_DELAY_SHARE * (size - first_move), record.known.longest_delay / record.step)
    left = _squares_left(
        _quickened(pv - pv[0]), _quickened(responses), others, max(2, int(longest)), record.known.sign
    )
    shape_at = left.argmin(axis=0)
    delays = _dips(left.min(axis=0))
    if record.known.sign and min(delays) > 10:  # feedback on noise can hide the dip at a short one
        delays.append(1)
    return [{"b": 0.0} | shapes[shape_at[delay]] | {"delay": max(delay, 0.3)} for delay in delays]


def _quickened(rows: np.ndarray) -> np.ndarray:
    return signal.lfilter([1, -1], [1, -math.exp(-1 / (_SLOWEST_SHARE * rows.shape[-1]))], rows)


def _squares_left(
    pv: np.ndarray, responses: np.ndarray, others: list[np.ndarray], delays: int, sign: float
) -> np.ndarray:
    """For each response and each delay of it, when PV is fitted by that and by `others`, which stay put."""
    length = fft.next_fast_len(len(pv) + delays, real=True)
    spectra = fft.rfft(responses, length).conj()

    def overlap_with(rows: np.ndarray) -> np.ndarray:
        return fft.irfft(spectra * fft.rfft(rows, length), length)[:, :delays]

    def along(rows: np.ndarray, unit: np.ndarray) -> np.ndarray:
        return np.sum(rows * unit, axis=1, keepdims=True) * unit

    energy = np.cumsum(responses**2, axis=1)[:, ::-1][:, :delays]
    least_energy = 1e-9 * energy[:, :1] + 1e-300
    rest = pv[None]
    units: list[np.ndarray] = []
    for rows in others:
        rows = rows - sum(along(rows, unit) for unit in units)
        units.append(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300))
        rest = rest - along(rest, units[-1])
        energy = energy - overlap_with(units[-1]) ** 2
    overlap = overlap_with(rest)
    overlap[overlap * sign < 0] = 0
    return np.sum(rest**2, axis=1, keepdims=True) - overlap**2 / np.maximum(energy, least_energy)


def _dips(profile: np.ndarray) -> list[int]:
    dips = signal.find_peaks(-np.concatenate([[np.inf], profile, [np.inf]]))[0] - 1
    best, *alternatives = dips[np.argsort(profile[dips])].tolist() or [0]
    chosen = [best]
    for delay in alternatives:
        if len(chosen) == _MOST or profile[delay] > _ALTERNATIVE_SQUARES * profile[best]:
            break
        if all(abs(delay - other) > 2 + _DISTINCT * min(delay, other) for other in chosen):
            chosen.append(delay)
    return chosen
