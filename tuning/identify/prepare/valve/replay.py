"""Replay OP through valves of many bands, and see which predicts PV best.

    PV = K · lag(valve(OP), delayed) + a disturbance of any spectrum

This is a Hammerstein fit by its errors of prediction, which holds in closed loop and needs no cycle. Time is
counted in blocks of rows.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from tuning.identify.prepare.valve.legs import swing_of

# Of OP's swing: how far it must travel on turning round before the valve moves.
_NARROWEST, _WIDEST, _BANDS_TRIED = 0.1, 1.05, 16
# Of that travel: what the valve then makes up at once. None is backlash, and half takes it right to OP.
_SLIPS = (0.0, 0.2, 0.5)
# An OP that rests at its lowest for this share of the time may be forcing the valve onto its seat.
_SHUT = 0.1
_LAGS = (0.0, 1.0, 2.5, 6.0, 15.0, math.inf)
_DELAYS = (0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 27)
# So much of its past predicts the disturbance.
_MEMORY = 8
# A disturbance may be a drift in noise, which is best predicted by a mean that keeps so much of itself.
_SMOOTHINGS = (0.0, 0.85)
_TURNS = 3
# Akaike's, for each term beyond a gain, a lag and a delay.
_PRICE_OF_A_TERM, _PLAIN_TERMS = 2, 3
# With dynamics of any shape, a valve mends a process that no one lag fits. But it then also gains from
# any other departure from linearity, so only this share of that gain counts.
_LOOSE_CREDIT = 0.25
# Of a move that a free valve would make: what so coarse a model may get wrong.
_MISFIT = 0.3
_CLEARLY = 10  # a deviance
# Bands are plausible within this deviance of the best, or this share of what it gains, as friction varies.
_PLAUSIBLE, _PLAUSIBLE_SHARE = 4.0, 0.25


class Replay(NamedTuple):
    """The best valve `gained` so much deviance over a free one, and `explained` that share of PV's surprises.

    `band` and its `interval` are in OP units. `sign` is that of the process. It `shows_free` where a free
    valve predicts PV clearly better than any with a band.
    """

    gained: float
    explained: float
    band: float
    interval: tuple[float, float]
    sign: float
    shows_free: bool


class _Whitener(NamedTuple):
    """The filter ahead(z⁻¹)/(1 − smoothing·z⁻¹), which leaves only a disturbance's surprises."""

    ahead: np.ndarray
    smoothing: float

    def __call__(self, values: np.ndarray) -> np.ndarray:
        white = signal.lfilter(self.ahead, [1, -self.smoothing], values - values[..., :1])
        return white - white[..., _MEMORY:].mean(axis=-1, keepdims=True)


class _Pick(NamedTuple):
    """A lag, a valve and a delay, with the response that they give and each valve's least deviance."""

    choice: tuple[int, ...]
    gain: float
    response: np.ndarray
    by_valve: np.ndarray


def replayed(op: np.ndarray, pv: np.ndarray, sign: float, block: int, *, few_strokes: bool) -> Replay:
    """`sign` is the process's, or 0 if unknown.

    With `few_strokes`, valves start at either end. They get no dynamics of any shape, which could mimic the
    one or two upsets that such data has.
    """
    rows, sides = len(op) // block, (-1, 1) if few_strokes else (0,)
    seats = [-math.inf, op.min()] if np.mean(op == op.min()) > _SHUT else [-math.inf]
    tried = np.geomspace(_NARROWEST * swing_of(op), _WIDEST * np.ptp(op), _BANDS_TRIED)
    valves = np.array([(0, 0, 0, -math.inf), *product(tried, _SLIPS, sides, seats)]).T
    bands, positions = valves[0], in_blocks(_positions(op, *valves), block)
    positions = positions - positions.mean(axis=1, keepdims=True)
    seen = in_blocks(pv - pv.mean(), block)
    responses = np.array([_lagged(positions, lag) for lag in _LAGS])
    trust = _trust(seen, _best(responses[:, :1], seen, sign, np.ones(rows))[1].response)
    free = min(_best(responses[:, :1], seen, sign, trust)[0], _freest(seen, positions[0], trust))
    stuck, pick = _best(responses[:, 1:], seen, sign, trust)
    gained = free - stuck
    if not few_strokes:
        gained = max(gained, _LOOSE_CREDIT * (free - _freest(seen, positions[0], trust, pick.response)))
    likely = bands[1:][pick.by_valve - pick.by_valve.min() < max(_PLAUSIBLE, _PLAUSIBLE_SHARE * gained)]
    # A band that is too wide misses moves altogether, so the best ones read low, and more is added above.
    step = tried[1] / tried[0]
    interval = float(likely.min() / step), float(likely.max() * step**2)
    explained = 1 - math.exp(-max(gained, 0) / (rows - _MEMORY))
    return Replay(
        gained,
        explained,
        float(bands[1 + pick.choice[1]]),
        interval,
        math.copysign(1, pick.gain),
        stuck - free > _CLEARLY,
    )


def in_blocks(values: np.ndarray, block: int) -> np.ndarray:
    """The mean of each whole block, along the last axis."""
    rows = values.shape[-1] // block
    return values[..., : rows * block].reshape(*values.shape[:-1], rows, block).mean(axis=-1)


def _positions(
    op: np.ndarray, bands: np.ndarray, slips: np.ndarray, starts: np.ndarray, seats: np.ndarray
) -> np.ndarray:
    """A row for each valve. It breaks away once OP is `held` from it, and then trails OP, or is shut."""
    held, trailing = bands * (1 + slips) / 2, bands * (1 - slips) / 2
    position, found = op[0] + starts * trailing, np.empty((len(op), len(bands)))
    for row, asked in enumerate(op.tolist()):
        gap = asked - position
        position = np.where(abs(gap) > held, asked - np.copysign(trailing, gap), position)
        found[row] = position = np.where(asked <= seats, asked, position)
    return np.ascontiguousarray(found.T)


def _lagged(positions: np.ndarray, lag: float) -> np.ndarray:
    if math.isinf(lag):
        return np.cumsum(positions, axis=1)
    kept = math.exp(-1 / lag) if lag else 0.0
    return positions[:, :1] + signal.lfilter([1 - kept], [1, -kept], positions - positions[:, :1])


def _trust(pv: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Each row's weight, σ/√(σ² + (ε·move)²), as a model misses the share ε of any move that it predicts.

    Else a valve would gain by mending the misfit in the wake of one large step of the setpoint.
    """
    surprises = np.diff(pv - free)
    usual = max(np.quantile(abs(surprises), 0.68), 1e-3 * surprises.std(), 1e-300)
    move = ndimage.maximum_filter1d(abs(np.diff(free, prepend=free[0])), _MEMORY + 1, origin=_MEMORY // 2 - 1)
    return usual / np.hypot(usual, _MISFIT * move)


def _best(responses: np.ndarray, pv: np.ndarray, sign: float, trust: np.ndarray) -> tuple[float, _Pick]:
    """Search under a guess at the disturbance, learn the disturbance from what is left, and search again."""
    found: dict[tuple[int, ...], tuple[float, _Pick]] = {}
    drifts = [_Whitener(np.array([1.0, -1.0]), smoothing) for smoothing in _SMOOTHINGS]
    for whitener in (*drifts, _disturbance(pv, trust)[1]):
        for _ in range(_TURNS):
            pick = _search(responses, pv, sign, whitener, trust)
            deviance, whitener = _disturbance(pv - pick.response, trust)
            known = found.get(pick.choice)
            if not known or deviance < known[0]:
                found[pick.choice] = deviance, pick
            if known:
                break
    return min(found.values(), key=lambda fit: fit[0])


def _search(
    responses: np.ndarray, pv: np.ndarray, sign: float, whitener: _Whitener, trust: np.ndarray
) -> _Pick:
    x, y, rows = whitener(responses), whitener(pv), np.arange(len(pv))
    squared_trust = trust**2 * (rows >= _MEMORY)
    # Within one block the controller ties OP to PV too, and only the sign tells that from the process.
    delays = [delay for delay in _DELAYS if delay < len(pv) / 6 and (delay or sign)]
    later, used = (
        np.array([np.append(values[delay:], np.zeros(delay)) for delay in delays])
        for values in (squared_trust * y, squared_trust)
    )
    products, sizes = x @ later.T, (x * x) @ used.T + 1e-300
    gains = np.where(products * sign >= 0, products / sizes, 0.0)
    removed = gains * products
    lag, valve, k = choice = tuple(map(int, np.unravel_index(removed.argmax(), removed.shape)))
    response = gains[choice] * responses[lag, valve, np.maximum(rows - delays[k], 0)]
    total = squared_trust @ y**2
    left = np.maximum(total - removed.max(axis=(0, 2)), 1e-12 * total) + 1e-300
    return _Pick(choice, float(gains[choice]), response, (len(pv) - _MEMORY) * np.log(left))


def _disturbance(left: np.ndarray, trust: np.ndarray) -> tuple[float, _Whitener]:
    """The deviance of its best prediction, and the filter that gives that."""
    found = []
    for smoothing in _SMOOTHINGS:
        base = np.array([1.0, -1.0]) if smoothing else np.ones(1)
        series = signal.lfilter(base, [1, -smoothing], left - left[0])
        weights, deviance = _regressed(_past(series), series, trust)
        found.append((deviance, _Whitener(np.convolve(base, np.append(1, -weights)), smoothing)))
    return min(found, key=lambda one: one[0])


def _freest(pv: np.ndarray, op: np.ndarray, trust: np.ndarray, response: np.ndarray | None = None) -> float:
    """The deviance of a linear process of any shape, with a valve's response beside it if one is given.

    Without this, a band could stand in for a second lag.
    """
    columns = [_past(pv), _past(op)]
    if response is not None:
        columns += [response[_MEMORY:, None], _past(response)]
    terms = sum(column.shape[1] for column in columns) - _MEMORY
    return _regressed(np.hstack(columns), pv, trust)[1] + _PRICE_OF_A_TERM * (terms - _PLAIN_TERMS)


def _past(values: np.ndarray) -> np.ndarray:
    return np.array([values[_MEMORY - k : len(values) - k] for k in range(1, _MEMORY + 1)]).T


def _regressed(past: np.ndarray, values: np.ndarray, trust: np.ndarray) -> tuple[np.ndarray, float]:
    table, trust = np.column_stack([past, values[_MEMORY:]]), trust[_MEMORY:]
    table = (table - np.average(table, axis=0, weights=trust**2)) * trust[:, None]
    past, values = table[:, :-1], table[:, -1]
    weights = np.linalg.lstsq(past, values)[0]
    left = values - past @ weights
    return weights, len(left) * math.log(left @ left / len(left) + 1e-12 * values.var() + 1e-300)
