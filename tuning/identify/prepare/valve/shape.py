"""Whether a cycle is made of triangles, as a sticking valve's is, or of sine arcs (He et al., 2007)."""

import numpy as np
from scipy import ndimage

from tuning.identify.prepare.oscillation import find_oscillation, zero_crossings

_POINTS = 24
LEAST_HALVES = 6
_PHASE = (np.arange(_POINTS) + 0.5) / _POINTS
_APEXES = np.linspace(0.1, 0.9, 17)[:, None]
_TRIANGLES = np.minimum(_PHASE / _APEXES, (1 - _PHASE) / (1 - _APEXES))
_SINE = np.sin(np.pi * _PHASE)[None]
# A shorter swing is noise: this share of the period, and so many samples.
_SHORTEST_HALF, _LEAST_SAMPLES = 0.2, 4


def half_cycles(values: np.ndarray, period: float) -> np.ndarray:
    """Each swing about the running mean, made positive and brought to one length."""
    swing = values - ndimage.uniform_filter1d(values, max(3, round(4 * period)), mode="reflect")
    smooth = ndimage.uniform_filter1d(swing, max(1, round(period / 8)))
    _, edges = zero_crossings(smooth)
    lengths = np.diff(edges)
    whole = (lengths > max(_SHORTEST_HALF * period, _LEAST_SAMPLES)) & (lengths < 2 * period)
    points = edges[:-1][whole, None] + lengths[whole, None] * _PHASE
    evened = ndimage.uniform_filter1d(swing, max(1, round(period / 2 / _POINTS)))
    halves = np.interp(points, np.arange(len(values)), evened)
    return halves * np.sign(halves.sum(axis=1, keepdims=True))


def stiction_index(values: np.ndarray, period: float) -> float | None:
    """1 where the half-cycles are triangles, 0 where they are sine arcs; None with too few (He et al., 2007).

    Give OP for a self-regulating process and PV for an integrating one: whichever follows the first
    integrator after the valve, as that turns the valve's square wave into a triangle.
    """
    halves = half_cycles(values, period)
    if len(halves) < LEAST_HALVES:
        return None
    sine, triangle = (_misfit(halves, shapes) for shapes in (_SINE, _TRIANGLES))
    return sine / (sine + triangle)


def shape_index_of(op: np.ndarray, pv: np.ndarray) -> float | None:
    """That of OP or of PV, whichever is higher: it is not known whether the process integrates."""
    if not (cycle := find_oscillation(op, least_crossings=4)):
        return None
    return max(filter(None, (stiction_index(values, cycle.period) for values in (op, pv))), default=None)


def _misfit(halves: np.ndarray, shapes: np.ndarray) -> float:
    """The squares left when each half-cycle takes the best of `shapes`, at its own height."""
    units = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    return float(np.sum(np.sum(halves**2, axis=1) - np.max((halves @ units.T) ** 2, axis=1))) + 1e-300
