"""The exact sampled response of k / (b·s² + s + a) · exp(−θs) to a held input.

b = 0 is first order, and a = 0 integrates.
"""

import cmath
import math

import numpy as np
from scipy import signal


def poles(a: float, b: float) -> tuple[complex, ...]:
    """The slow pole first. Equal poles are parted by a hair, so that one formula serves."""
    if b == 0:
        return (complex(-a),)
    root = cmath.sqrt(1 - 4 * a * b)
    root = root if abs(root) > 1e-4 else 1e-4
    return -2 * a / (1 + root), -(1 + root) / (2 * b)


def held_response(
    op: np.ndarray, a: float, b: float, delay: float, c: float = 0.0, *, derivative: bool = False
) -> np.ndarray:
    """The response for k = 1 at each step's start, or its derivative. Time is counted in steps."""
    whole = int(delay)
    response = np.zeros(len(op))
    if whole >= len(op) - 1:
        return response
    op = lagged_twice(op, c)
    modes = poles(a, b)
    if len(modes) == 1:
        weights: tuple[complex, ...] = (1.0,)
        feedback = [1.0, -math.exp(-a)]
    else:
        weight = 1 / (b * (modes[0] - modes[1]))
        weights = (weight, -weight)
        slow, fast = cmath.exp(modes[0]), cmath.exp(modes[1])
        feedback = [1.0, -(slow + fast).real, (slow * fast).real]

    def step_response(t: float) -> float:
        shapes = (cmath.exp(p * t) if derivative else _ramp(p, t) for p in modes)
        return sum(w * shape for w, shape in zip(weights, shapes, strict=True)).real

    # The first few samples of the pulse response fix the numerator, fractional delay included.
    steps = [0.0, *(step_response(k + 1 + whole - delay) for k in range(len(feedback)))]
    pulse = [steps[k + 1] - steps[k] for k in range(len(feedback))]
    forward = [sum(feedback[j] * pulse[k - j] for j in range(k + 1)) for k in range(len(feedback))]
    response[whole + 1 :] = signal.lfilter(forward, feedback, op[: len(op) - whole - 1])
    return response


def lagged_twice(means: np.ndarray, lag: float) -> np.ndarray:
    """A signal's mean over each step, after two equal lags."""
    if lag < 1e-3:
        return means
    left = math.exp(-1 / lag)
    passed = 1 - lag * (1 - left)
    forward, feedback = [passed, 1 - left - passed], [1, -left]
    return signal.lfilter(np.convolve(forward, forward), np.convolve(feedback, feedback), means)


def _ramp(pole: complex, t: float) -> complex:
    """(exp(pole·t) − 1) / pole, also as the pole nears zero."""
    x = pole * t
    return t * (1 + x / 2 + x * x / 6) if abs(x) < 1e-4 else (cmath.exp(x) - 1) / pole


def step_shape(time: np.ndarray, a: float, b: float) -> np.ndarray:
    """The response to a unit step at time 0, at any times."""
    time = np.maximum(time, 0)
    if b < 1e-6:
        return _ramps(-a, time)
    slow, fast = poles(a, b)
    if slow.imag:
        return (
            1
            - np.exp(slow.real * time)
            * (np.cos(slow.imag * time) - slow.real / slow.imag * np.sin(slow.imag * time))
        ) / a
    return (_ramps(slow.real, time) - _ramps(fast.real, time)) / (b * (slow - fast).real)


def free_shapes(time: np.ndarray, a: float, b: float) -> list[np.ndarray]:
    """Together with a constant, these span the ways in which the process can come to rest by itself."""
    if b < 1e-6:
        return [_ramps(-a, time)]
    slow, fast = poles(a, b)
    if slow.imag:
        return [step_shape(time, a, b), np.exp(slow.real * time) * np.sin(slow.imag * time) / slow.imag]
    return [
        step_shape(time, a, b),
        (np.exp(slow.real * time) - np.exp(fast.real * time)) / (slow - fast).real,
    ]


def _ramps(pole: float, time: np.ndarray) -> np.ndarray:
    return np.expm1(pole * time) / pole if pole < -1e-14 else time
