"""The exact sampled response of a linear process to a held input. Time is counted in steps."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np
from scipy import signal

from tuning.models.process import horner

Polynomial = Sequence[float]  # in s, highest power first

# Equal poles are parted by this share, so that one formula serves.
_HAIR = 1e-4
# Below this, three terms of exp's series are exact to rounding, and the closed form is not.
_SERIES_BELOW = 1e-4


@dataclass(frozen=True, eq=False)
class Dynamics:
    """numerator(s) / Π factors(s) · exp(−delay·s), strictly proper."""

    numerator: Polynomial
    factors: Sequence[Polynomial]
    delay: float

    @property
    def denominator(self) -> np.ndarray:
        return reduce(np.convolve, self.factors, np.ones(1))

    @cached_property
    def poles(self) -> list[complex]:
        parted: list[complex] = []
        for pole in (root for factor in self.factors for root in _roots(factor)):
            while any(abs(pole - other) < _HAIR * abs(pole) for other in parted):
                pole *= 1 + 2 * _HAIR
            parted.append(pole)
        return parted

    @cached_property
    def modes(self) -> list[tuple[complex, complex]]:
        """Pole and residue of each partial fraction. One of a complex pair stands for both."""
        leading = math.prod(factor[0] for factor in self.factors)
        found = []
        for k, pole in enumerate(self.poles):
            others = math.prod(pole - other for j, other in enumerate(self.poles) if j != k)
            residue = horner(self.numerator, pole) / (leading * others)
            if pole.imag > 0:
                found.append((pole, 2 * residue))
            elif pole.imag == 0:
                found.append((pole.real, residue.real))
        return found

    def response(self, held: np.ndarray) -> np.ndarray:
        """The output at each step's start, from rest.

        Each mode x' = p·x + u(t − delay) is a first-order recursion, in which the fraction of the delay
        shares the input between two steps.
        """
        whole, part = int(self.delay), self.delay % 1
        output = np.zeros(len(held))
        if whole >= len(held) - 1:
            return output
        arrived = held[: len(held) - whole - 1]
        for pole, residue in self.modes:
            forward = [
                residue * _ramp(pole, 1 - part),
                residue * _exp(pole * (1 - part)) * _ramp(pole, part),
            ]
            if pole.real > 0:
                output += _runaway(pole, forward, np.append(np.zeros(whole + 1), arrived))
            else:
                output[whole + 1 :] += signal.lfilter(forward, [1, -_exp(pole)], arrived).real
        return output

    def differentiated(self, times: int) -> Self:
        """s to that power over the denominator, with no delay."""
        return replace(self, numerator=(1.0, *[0.0] * times), delay=0.0)


def _runaway(pole: complex, forward: list[complex], arrived: np.ndarray) -> np.ndarray:
    """An unstable mode run backwards in time, where it is stable. Its controller kept it bounded."""
    drive = signal.lfilter(forward, [1], arrived)
    back = cmath.exp(-pole)
    ahead = np.append(drive[1:], drive[-1])
    at_rest = back * back * drive[-1] / (back - 1)
    return signal.lfilter([-back], [1, -back], ahead[::-1], zi=[at_rest])[0][::-1].real


def _roots(factor: Polynomial) -> list[complex]:
    if len(factor) == 2:
        return [complex(-factor[1] / factor[0])]
    if len(factor) > 3:
        return np.roots(factor).astype(complex).tolist()
    a, b, c = factor
    # This form keeps a small root exact.
    half = -(b + cmath.sqrt(b * b - 4 * a * c)) / 2
    return [half / a, (half / a).conjugate() if half.imag else c / half]


def _exp(x: complex) -> complex:
    """Real where it can be, which halves the filter's work."""
    return cmath.exp(x) if x.imag else math.exp(x.real)


def _ramp(pole: complex, time: float) -> complex:
    """(exp(pole·time) − 1) / pole, also as the pole nears zero."""
    x = pole * time
    if abs(x) < _SERIES_BELOW:
        return time * (1 + x / 2 + x * x / 6)
    return (cmath.exp(x) - 1) / pole if pole.imag else math.expm1(x.real) / pole.real


def rescaled(polynomial: Polynomial | np.ndarray, unit: float) -> np.ndarray:
    """For time counted in steps of `unit`, with s replaced by unit·s."""
    return np.multiply(polynomial, unit ** np.arange(len(polynomial) - 1.0, -1, -1))
