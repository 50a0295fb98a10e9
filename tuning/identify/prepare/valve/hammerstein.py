"""Compare a free valve with sticking ones, by how well each predicts PV. Time is counted in blocks of rows.

    PV(t) = Σ aₖ·PV(t − k) + Σ bₖ·valve(OP)(t − d − k) + e(t)

This is the Hammerstein test for stiction (Jelali and Huang, 2010): a grid of two-parameter valves, each
before an ARX model. It holds in closed loop and needs no cycle. Models are compared by Vuong's (1989)
statistic, which one large upset cannot carry.
"""

from collections.abc import Collection
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tuning.identify.prepare.cleaning import in_blocks
from tuning.identify.prepare.valve.strokes import swing_of

# Shares of OP's swing by which it must travel on turning round before the valve moves. Every real valve has
# some band, so the first count as free. That also keeps a band from winning only by filtering OP's noise.
_FREE_BANDS = np.array([0, 0.03, 0.07, 0.12])
_BANDS = np.geomspace(0.18, 1.2, 16)
# Of the band: how far the valve jumps on breaking away. None is backlash, and half takes it right to OP.
_SLIPS = (0.0, 0.1, 0.25, 0.5)
_STARTING_SIDES = (-1, 1)
_ORDER, _DELAYS = 4, (1, 2, 3, 4, 6)
# Keeps the equations solvable for a valve that never moves.
_RIDGE = 1e-11
# Friction varies, so a band is plausible if it explains this share of what the best one does.
_PLAUSIBLE = 0.75


class Valves(NamedTuple):
    """The position in each row, for each of the free bands and then of `bands`, with each slip and start."""

    bands: np.ndarray
    positions: np.ndarray


class Comparison(NamedTuple):
    """For each band, in OP's units, how the best valve with that band does against a free one.

    `log_ratios` compare the variances of their prediction errors. They and Vuong's `zs` are positive where
    the sticking valve is better. `sign` is the process's.
    """

    bands: np.ndarray
    log_ratios: np.ndarray
    zs: np.ndarray
    sign: float

    @property
    def band(self) -> float:
        return float(self.bands[self.log_ratios.argmax()])

    @property
    def z(self) -> float:
        return float(self.zs[self.log_ratios.argmax()])

    @property
    def explained(self) -> float:
        """The share of a free valve's errors of prediction that sticking accounts for."""
        return 1 - float(np.exp(-max(self.log_ratios.max(), 0)))

    @property
    def plausible_bands(self) -> tuple[float, float]:
        most = self.log_ratios.max()
        bands = self.bands[self.log_ratios >= min(most, _PLAUSIBLE * most)]
        # A band that is too wide misses moves altogether, so the best ones read low.
        spacing = _BANDS[1] / _BANDS[0]
        return float(bands[0] / spacing), float(bands[-1] * spacing**2)


def valves_driven_by(op: np.ndarray) -> Valves:
    """Each breaks away once OP is far enough from it, and then trails OP."""
    swing = swing_of(op)
    bands, slips, sides = np.array([*product([*_FREE_BANDS, *_BANDS], _SLIPS, _STARTING_SIDES)]).T
    breakaway, trailing = bands * (0.5 + slips), bands * (0.5 - slips)
    demand = (op - op.mean()) / swing
    position, found = demand[0] + sides * trailing, np.empty((len(op), len(bands)))
    for row, asked in enumerate(demand.tolist()):
        gap = asked - position
        found[row] = position = np.where(abs(gap) > breakaway, asked - np.copysign(trailing, gap), position)
    return Valves(swing * _BANDS, np.ascontiguousarray(found.T))


def compare_valves(
    valves: Valves, pv: np.ndarray, sign: float, blocks: Collection[int], *, beside_op: bool = False
) -> list[Comparison]:
    """One for each of the `blocks`, which are time scales in rows. `sign` is the process's, or 0 if unknown.

    With `beside_op`, every model also has OP's own past. A valve then gains by the moves that it times
    rightly, and loses nothing by those that it misses.
    """
    free, found = len(_FREE_BANDS), []
    for block in blocks:
        positions, seen = in_blocks(valves.positions, block), in_blocks(pv - pv.mean(), block)
        # Within a longer block the loop closes, which biases the free model more than one with a band.
        delays = (0, *_DELAYS) if block == min(blocks) else _DELAYS
        errors, direction = _prediction_errors(positions, seen, sign, delays, beside_op=beside_op)
        by_band = (errors**2 + 1e-12 * pv.var()).reshape(free + len(_BANDS), -1, errors.shape[1])
        squares = by_band[np.arange(len(by_band)), by_band.mean(axis=2).argmin(axis=1)]
        variances = squares.mean(axis=1)
        saved = squares[variances[:free].argmin()] - squares[free:]
        log_ratios = np.log(variances[:free].min() / variances[free:])
        zs = np.sqrt(saved.shape[1]) * saved.mean(axis=1) / (saved.std(axis=1) + 1e-300)
        found.append(Comparison(valves.bands, log_ratios, zs, sign or direction))
    return found


def _prediction_errors(
    positions: np.ndarray, pv: np.ndarray, sign: float, delays: Collection[int], *, beside_op: bool
) -> tuple[np.ndarray, float]:
    """For each valve at its best delay; and the direction in which the best of all acts.

    The regressors that all valves share are projected out first (Frisch and Waugh).
    """
    moves, history = _lagged(positions, max(delays) + _ORDER), _lagged(pv, _ORDER + 1)
    shared = [history[:, 1:], np.ones(len(history))]
    if beside_op:
        shared.append(moves[0, :, 1 : _ORDER + 1])
    basis = np.linalg.qr(np.column_stack(shared))[0]
    target, overlaps = history[:, 0] - basis @ (basis.T @ history[:, 0]), basis.T @ moves
    products, sizes = target @ moves, moves.mT @ moves
    ridge = _RIDGE * (len(target) + sizes.max(axis=(1, 2), keepdims=True)) * np.eye(moves.shape[-1])
    sizes += ridge - overlaps.mT @ overlaps
    explained, best = np.zeros(len(positions)), np.zeros(products.shape)
    for delay in delays:
        lags, weights = slice(delay, delay + _ORDER), np.zeros(products.shape)
        weights[:, lags] = np.linalg.solve(sizes[:, lags, lags], products[:, lags, None])[..., 0]
        is_possible = _direction(weights[:, lags]) * sign >= 0
        is_possible[0] = True  # a free valve gets the benefit of the doubt
        if not delay:  # a flow may answer within the block, but so does the controller, with the other sign
            is_possible &= weights[:, 0] * sign > 0
        gained = (weights * products).sum(axis=1) * is_possible
        best[gained > explained] = weights[gained > explained]
        explained = np.maximum(gained, explained)
    responses = np.einsum("vtk,vk->vt", moves, best)
    winner = np.trim_zeros(best[explained.argmax()])
    return target - responses + responses @ basis @ basis.T, float(_direction(winner))


def _direction(weights: np.ndarray) -> np.ndarray:
    """Of the first few blocks of a step's effect."""
    return np.sign(weights.cumsum(axis=-1).sum(axis=-1))


def _lagged(values: np.ndarray, lags: int) -> np.ndarray:
    """A column for each lag from 0, and a row for each time from `_ORDER`."""
    before = np.repeat(values[..., :1], lags - 1 - _ORDER, axis=-1)
    padded = np.concatenate([before, values], axis=-1)
    # Copied with each column whole, so that products are left to BLAS.
    return sliding_window_view(padded, values.shape[-1] - _ORDER, axis=-1)[..., ::-1, :].copy().mT
