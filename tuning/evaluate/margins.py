"""Ms, Mt and the gain, phase and delay margins, from the frequency response with the dead time exact.

The definitions are those of Åström and Hägglund, Advanced PID Control (2006).
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tuning.evaluate.stability import OpenLoop, is_stable
from tuning.models import Controller, Model
from tuning.results.evaluation import MarginFields

_STEP = math.log(10) / 40
_PHASE_STEP = math.pi / 12  # of the dead time's lag, between two points
_TURNS = 8
_ZOOM = np.linspace(0, 1, 33)
_RESONANCE = np.sinh(np.linspace(-3, 3, 24))


@dataclass(frozen=True)
class Margins:
    """None stands for a margin that is unlimited, or meaningless because the loop is unstable."""

    stable: bool
    ms: float | None = None
    mt: float | None = None
    gain_margin: float | None = None
    phase_margin: float | None = None
    delay_margin: float | None = None

    def to_dict(self) -> MarginFields:
        return {
            "stable": self.stable,
            "ms": self.ms,
            "mt": self.mt,
            "gain_margin": self.gain_margin,
            "phase_margin": self.phase_margin,
            "delay_margin": self.delay_margin,
        }


def frequencies(model: Model, low: float, high: float) -> np.ndarray:
    """Even in the logarithm, and closer where the dead time or a resonance turns the phase quickly."""
    parts = [low * np.exp(_STEP * np.arange(math.log(high / low) / _STEP + 1))]
    if model.dead_time and (dense := _PHASE_STEP / _STEP / model.dead_time) < high:
        even = np.arange(dense, min(high, _TURNS * math.tau / model.dead_time), _PHASE_STEP / model.dead_time)
        parts = [parts[0][(parts[0] < dense) | (parts[0] > even[-1])], even]
    for root in (*model.poles.tolist(), *model.zeros.tolist()):
        if root.imag > 5 * abs(root.real):
            parts.append(abs(root.imag + max(abs(root.real), 1e-6 * root.imag) * _RESONANCE))
    return np.sort(np.concatenate(parts)) if len(parts) > 1 else parts[0]


def loop_frequencies(loop: OpenLoop) -> np.ndarray:
    model, controller = loop.model, loop.controller
    times = [model.dead_time, model.time_scale, controller.ti, controller.filter_time, controller.pv_filter]
    corners = [w for w, _, _ in loop.crossovers] + [1 / time for time in times if time]
    corners += [abs(root) for root in (*model.poles.tolist(), *model.zeros.tolist()) if root]
    return frequencies(model, min(corners, default=1) / 31, max(corners, default=1) * 31)


def unresolved(model: Model, w: np.ndarray) -> np.ndarray:
    """Where the dead time spins the phase faster than the grid follows; assume the worst phase there."""
    return w * model.dead_time > _TURNS * math.tau


def margins(model: Model, controller: Controller) -> Margins:
    return loop_margins(OpenLoop(model, controller))


def loop_margins(loop: OpenLoop) -> Margins:
    """The margins of the open loop L(jω) = C(jω)·G(jω), with its dead time exact.

    Ms = max |1/(1 + L)| and Mt = max |L/(1 + L)|. The gain margin is 1/|L| where L is real and negative.
    Where |L| = 1, the phase margin is 180° + ∠L, and the delay margin is that in radians over ω.
    Åström and Hägglund, Advanced PID Control (2006), chapter 4.
    """
    if not loop.stable:
        return Margins(stable=False)
    model = loop.model
    w = loop_frequencies(loop)
    response = loop.at(w)
    spun = unresolved(model, w)
    far = float(abs(response[spun]).max(initial=abs(loop.at_infinity))) if model.dead_time else 0.0
    w, response = w[~spun], response[~spun]

    distance, size = abs(1 + response), abs(response)
    cuts = np.flatnonzero((response.imag[:-1] * response.imag[1:] < 0) & (response.real[:-1] < 0))
    cuts = cuts[np.argsort(-size[cuts])][: 2 + np.sum(size[cuts] > 1)]
    dips = np.flatnonzero((distance[1:-1] <= distance[:-2]) & (distance[1:-1] < distance[2:])) + 1
    spots = np.concatenate([cuts, dips[np.argsort(distance[dips])[:2]], [np.argmax(size / distance)]])
    left, right = w[np.maximum(spots - 1, 0)], w[np.minimum(spots + 1, len(w) - 1)]
    close = loop.at(left[:, None] + (right - left)[:, None] * _ZOOM)

    nearest = min(
        distance.min(),
        _nearest_to_minus_one(close),
        abs(1 - far) if model.dead_time else abs(1 + loop.at_infinity),
    )
    limits = [far, *(-_real_axis_cuts(close[: len(cuts)]))]
    if loop.bottom[-1]:
        steady = loop.top[-1] / loop.bottom[-1]
        nearest = min(nearest, abs(1 + steady))
        limits.append(-steady)
    if not model.dead_time:
        limits.append(-loop.at_infinity)
    reserves = [(w, (lag - w * model.dead_time) % math.tau) for w, _, lag in loop.crossovers]
    return Margins(
        stable=True,
        ms=float(1 / nearest),
        mt=max(
            float((size / distance).max()), float(abs(close / (1 + close)).max()), float(not loop.bottom[-1])
        ),
        gain_margin=min((float(1 / limit) for limit in limits if 0 < limit < 1), default=None),
        phase_margin=min((math.degrees(min(lag, math.tau - lag)) for _, lag in reserves), default=None),
        delay_margin=min((lag / w for w, lag in reserves), default=None),
    )


def stable_gain_range(model: Model, controller: Controller) -> tuple[float, float] | None:
    """The Kc between which the loop is stable with these Ti and Td, nearest to the present Kc."""
    loop = OpenLoop(model, replace(controller, kc=controller.kc or model.sign))
    w = loop_frequencies(loop)
    w = w[~unresolved(model, w)]
    imaginary = loop.at(w).imag
    cuts = np.flatnonzero(imaginary[:-1] * imaginary[1:] < 0)
    reals = _real_axis_cuts(loop.at(w[cuts, None] + np.diff(w)[cuts, None] * _ZOOM)).tolist()
    reals += [loop.at_infinity, *([-loop.at_infinity] if model.dead_time else [])]
    edges = {-loop.controller.kc / real for real in reals if real}
    if loop.top[-1]:
        edges.add(-loop.controller.kc * loop.bottom[-1] / loop.top[-1] + 0.0)
    found = []
    for low, high in pairwise([-math.inf, *sorted(edges), math.inf]):
        if is_stable(model, replace(controller, kc=_between(low, high))):
            found.append((low, high))
    return min(found, key=lambda span: max(span[0] - controller.kc, controller.kc - span[1]), default=None)


def _between(low: float, high: float) -> float:
    """Off centre, so that it is not zero in a range that is symmetric about it."""
    if math.isfinite(low) and math.isfinite(high):
        return 0.49 * low + 0.51 * high
    if math.isfinite(low):
        return low + abs(low) + 1
    return high - abs(high) - 1 if math.isfinite(high) else 1.0


def _real_axis_cuts(arcs: np.ndarray) -> np.ndarray:
    before, after = arcs[:, :-1], arcs[:, 1:]
    cut = (before.imag > 0) != (after.imag > 0)
    before, after = before[cut], after[cut]
    return before.real + (after.real - before.real) * before.imag / (before.imag - after.imag)


def _nearest_to_minus_one(arcs: np.ndarray) -> float:
    """Along the chords, so that a curve which passes very close is not missed between two points."""
    start, chord = 1 + arcs[:, :-1], np.diff(arcs)
    along = np.divide(
        -(start * chord.conj()).real, abs(chord) ** 2, out=np.zeros(chord.shape), where=abs(chord) > 1e-150
    )
    return float(abs(start + along.clip(0, 1) * chord).min())
