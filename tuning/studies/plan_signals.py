"""The tests that a plan may choose among, and how each runs on a process."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, cycle, islice, pairwise, product
from typing import NamedTuple, Self

import numpy as np

from tuning.evaluate.stepping import Limits, control_law, stepper
from tuning.models import Controller, Model
from tuning.phrases import rounded_down

# Holds are in the time that the process takes to respond.
_HOLDS, _INTEGRATOR_HOLDS, _BASELINE = (0.8, 1.5, 2.5, 4.0), (3.0, 6.0, 12.0), 0.5
# Brief pulses can be large, which shows a short dead time. Each length goes with the share of their size at
# which a long hold moves PV as far; two such holds then show the gain.
_PULSES, _HOLDS_AFTER_PULSES = {0.12: 0.1, 0.3: 0.2, 0.6: 0.4}, (1.5, 4)
# Uneven bumps excite more frequencies than a square wave does.
_BUMPS, _UNEVEN = (2, 4, 8, 16), (1, 1, 0.5, 0.5)
_ROUND = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_CYCLES = (3, 5, 8, 14)
# Hysteresis over what the relay's step does to PV: in the end, or for an integrator in its time to respond.
_HYSTERESES, _INTEGRATOR_HYSTERESES = (0.1, 0.25, 0.45), (0.5, 1.5)


class Run(NamedTuple):
    """Changes from rest, a step apart. `asked` is OP, or in a setpoint test SP."""

    pv: np.ndarray
    op: np.ndarray
    asked: np.ndarray


@dataclass(frozen=True)
class Excitation:
    """Each of `levels`, times `size`, is held for one of `holds`. With a controller they are setpoints."""

    baseline: float
    levels: tuple[float, ...]
    holds: tuple[float, ...]
    controller: Controller | None = None
    size: float = 1.0

    @property
    def longest(self) -> float:
        """In seconds."""
        return self.baseline + sum(self.holds)

    def sized(self, size: float) -> Self:
        return replace(self, size=rounded_down(size))

    def run(self, model: Model, step: float, noise: np.ndarray | None = None) -> Run:
        """`noise` is added to PV, and must last for `longest`."""
        advance, ask = stepper(model, step), self._asking(model)
        law = control_law(self.controller, Limits(), step) if self.controller else None
        rows, output = [], 0.0
        for k in range(math.floor(self.longest / step) + 1):
            pv = output if noise is None else output + noise[k]
            if (asked := ask((k + 1e-6) * step, pv)) is None:
                break
            op = law(pv, asked) if law else asked
            rows.append((pv, op, asked))
            output = advance(op)
        return Run(*np.array(rows).T)

    def _asking(self, model: Model) -> Callable[[float, float], float | None]:
        """From the time and PV, to what is asked for; or None at the end."""
        starts = list(accumulate(self.holds[:-1], initial=self.baseline))
        levels = (0.0, *self.levels)
        return lambda time, pv: self.size * levels[bisect(starts, time)]


@dataclass(frozen=True)
class RelayExcitation(Excitation):
    """It goes to the next level where PV passes the hysteresis. `holds` only bound its time."""

    hysteresis_share: float = 0.0

    @property
    def hysteresis(self) -> float:
        return float(f"{self.hysteresis_share * self.size:.2g}")

    def _asking(self, model: Model) -> Callable[[float, float], float | None]:
        done, hysteresis = 0, self.hysteresis

        def ask(time: float, pv: float) -> float | None:
            nonlocal done
            if time < self.baseline:
                return 0.0
            done += pv * self.levels[done] * model.sign > hysteresis
            return self.size * self.levels[done] if done < len(self.levels) else None

        return ask


def stepped_excitations(
    model: Model, response_time: float, step: float, controller: Controller | None
) -> Iterator[list[Excitation]]:
    """Each test, as its variants: to both sides of rest, or to one."""

    def seconds(hold: float) -> float:
        # Its halves and quarters must be whole steps.
        return 4 * _in_round_steps(hold * response_time / 4, step)

    baseline = _in_round_steps(_BASELINE * response_time, step)
    if model.integrators and not controller:
        for hold, bumps in product(_INTEGRATOR_HOLDS, _BUMPS):
            levels, holds = _ramps(bumps, seconds(hold))
            yield [Excitation(baseline, (*levels, 0), (*holds, 4 * baseline))]
        return
    for hold, bumps in product(_HOLDS, _BUMPS):
        holds = (*(seconds(hold) * share for share in islice(cycle(_UNEVEN), bumps)), seconds(hold))
        sides = (1, -1), (1, 0), (-1, 0)
        yield [Excitation(baseline, (*islice(cycle(side), bumps), 0), holds, controller) for side in sides]
    for (pulse, share), bumps, hold in product(_PULSES.items(), _BUMPS, _HOLDS_AFTER_PULSES):
        levels, holds = _ramps(bumps, seconds(pulse))
        holds = (*holds, seconds(hold), seconds(hold), 2 * baseline)
        yield [Excitation(baseline, (*levels, share, -share, 0), holds, controller)]


def _ramps(bumps: int, longest: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Levels and holds under which a PV that ramps swings about its start, and ends there."""
    peaks = [0, *islice(cycle(_UNEVEN), bumps), 0]
    return tuple(islice(cycle((1, -1)), bumps + 1)), tuple(longest * (a + b) / 2 for a, b in pairwise(peaks))


def relay_excitations(model: Model, response_time: float, step: float) -> Iterator[list[Excitation]]:
    reach = abs(model.gain) * (response_time if model.integrators else 1)
    for share, cycles in product(_INTEGRATOR_HYSTERESES if model.integrators else _HYSTERESES, _CYCLES):
        levels = tuple(islice(cycle((1.0, -1.0)), 2 * cycles + 1))
        ample = (12 * response_time,) * len(levels)
        baseline = _in_round_steps(_BASELINE * response_time, step)
        yield [RelayExcitation(baseline, levels, ample, None, 1.0, share * reach)]


def _in_round_steps(seconds: float, step: float) -> float:
    """The nearest time that is easy to keep on a stopwatch, and a whole number of steps."""
    unit = 60.0 if seconds >= 60 else 1.0
    decade = 10.0 ** math.floor(math.log10(seconds / unit))
    easy = min((unit * decade * size for size in _ROUND), key=lambda time: abs(math.log(time / seconds)))
    return max(1, round(easy / step)) * step
