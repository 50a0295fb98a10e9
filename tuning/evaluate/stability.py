"""Closed-loop stability, exact with dead time (Walton and Marshall, IEE Proc. D 134, 1987)."""

import numpy as np

from tuning.models import Controller, Model


def loop_polynomials(model: Model, controller: Controller) -> tuple[np.ndarray, np.ndarray]:
    top, bottom = controller.polynomials()
    return np.convolve(model.numerator, top), np.convolve(model.denominator, bottom)


def gain_crossovers(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies where |top/bottom| is 1, and at each +1 where it falls or −1 where it rises."""
    excess = np.polysub(_squared_magnitude(bottom), _squared_magnitude(top))
    roots = np.roots(excess)
    squares = np.sort(roots.real[(abs(roots.imag) < 1e-9 * abs(roots)) & (roots.real > 0)])
    return np.sqrt(squares), np.sign(np.polyval(np.polyder(excess), squares))


def is_stable(model: Model, controller: Controller) -> bool:
    """Count the unstable poles without dead time, then those that cross the axis as it grows."""
    top, bottom = loop_polynomials(model, controller)
    if model.dead_time and len(top) == len(bottom) and abs(top[0]) >= abs(bottom[0]):
        return False
    unstable = np.count_nonzero(np.roots(np.polyadd(top, bottom)).real >= 0)
    w, direction = gain_crossovers(top, bottom)
    first_lag = np.angle(-np.polyval(top, 1j * w) / np.polyval(bottom, 1j * w)) % (2 * np.pi)
    crossings = np.floor((w * model.dead_time - first_lag) / (2 * np.pi)) + 1
    return bool(unstable + 2 * np.sum(direction * crossings) == 0)


def _squared_magnitude(polynomial: np.ndarray) -> np.ndarray:
    """|p(jω)|² as a polynomial in ω²."""
    signs = (-1.0) ** np.arange(len(polynomial))[::-1]
    return np.convolve(polynomial, polynomial * signs)[::2] * signs
