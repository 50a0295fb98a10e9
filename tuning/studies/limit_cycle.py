"""The exact cycle of a linear process under a relay.

Between switches the state moves by a matrix exponential, so a run has no time step. A few cycles from rest
lead near the periodic one, which is then solved for: the same state after both phases, and PV at the
hysteresis as each ends. Åström and Hägglund, Automatica 20 (1984) 645.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from scipy import linalg, optimize

from tuning.errors import LoopwrightError
from tuning.evaluate.stepping import state_space
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import Model

# Shares of a segment at which PV is looked at for a crossing: close at first, as it may come at once.
_LOOKS = np.union1d(np.geomspace(1e-6, 1, 20), np.linspace(0, 1, 41))
_DRAWN = np.linspace(0, 1, 201)
# Cycles between two tries to solve for the periodic one, and how many tries there are.
_CYCLES_A_TRY, _TRIES = 4, 8
# In the time that the process takes to respond.
_SHORTEST_PHASE, _LONGEST_PHASE = 1e-9, 1e9
_EXACT, _RUNAWAY, _MOST_EVENTS = 1e-9, 1e12, 3000
# Of what a level does to PV. With no hysteresis at all, rounding would switch the relay straight back.
_ROUNDING = 1e-12


class Pulsed:
    """A process under an input that takes two levels in turn, with its dead time left out."""

    def __init__(self, model: Model, levels: tuple[float, float]) -> None:
        self.levels, self._unit = levels, model.time_scale or 1.0
        rates, output = state_space(model.slowed(1 / self._unit))
        # In its own time, and balanced, the state's entries are of like size.
        sizes = linalg.matrix_balance(rates, permute=False, separate=True)[1][0]
        sizes /= sizes[-1]
        self._rates, self._output = rates * sizes / sizes[:, None], output * sizes

    def at_rest(self) -> np.ndarray:
        return np.zeros(len(self._output))

    def moved(self, state: np.ndarray, level: float, seconds: float | np.ndarray) -> np.ndarray:
        transition = linalg.expm(self._rates * np.divide(seconds, self._unit)[..., None, None])
        return transition @ np.append(state[:-1], level)

    def output(self, state: np.ndarray, level: float, seconds: float | np.ndarray) -> np.ndarray:
        return self.moved(state, level, seconds) @ self._output

    def area(self, state: np.ndarray, level: float, seconds: float) -> float:
        """The output's integral."""
        rates = np.pad(self._rates, (0, 1))
        rates[-1, :-1] = self._output
        return self._unit * linalg.expm(rates * seconds / self._unit)[-1] @ [*state[:-1], level, 0]

    def periodic_state(self, phases: tuple[float, float]) -> np.ndarray:
        """An integrator's level is free, and is left at zero."""
        first, second = (linalg.expm(self._rates * seconds / self._unit) for seconds in phases)
        forced = self.moved(self.moved(self.at_rest(), self.levels[0], phases[0]), self.levels[1], phases[1])
        kept = second[:-1, :-1] @ first[:-1, :-1]
        return np.append(np.linalg.lstsq(np.eye(len(kept)) - kept, forced[:-1], rcond=1e-12)[0], 0.0)


@dataclass(frozen=True, eq=False)
class Cycle:
    """From `state`, each of the process's two levels for one of `phases`, in seconds."""

    process: Pulsed
    state: np.ndarray
    phases: tuple[float, float]

    @property
    def period(self) -> float:
        return sum(self.phases)

    @cached_property
    def legs(self) -> list[tuple[np.ndarray, float, float]]:
        """The starting state, level and length of each phase."""
        between = self.process.moved(self.state, self.process.levels[0], self.phases[0])
        return list(zip((self.state, between), self.process.levels, self.phases, strict=True))

    def at(self, seconds: float) -> float:
        is_late = bool((within := seconds % self.period) >= self.phases[0])
        state, level, _ = self.legs[is_late]
        return float(self.process.output(state, level, within - is_late * self.phases[0]))

    @property
    def mean(self) -> float:
        return sum(self.process.area(*leg) for leg in self.legs) / self.period

    @cached_property
    def amplitude(self) -> float:
        return sum(max(self._peak(side, *leg) for leg in self.legs) for side in (1, -1)) / 2

    def _peak(self, side: int, state: np.ndarray, level: float, seconds: float) -> float:
        values = side * self.process.output(state, level, _DRAWN * seconds)
        around = _DRAWN[np.clip(values.argmax() + np.array([-1, 1]), 0, len(_DRAWN) - 1)]
        best = optimize.minimize_scalar(
            lambda share: -side * self.process.output(state, level, share * seconds),
            bounds=around,
            options={"xatol": _EXACT},
        )
        return max(values.max(), -best.fun)


def relay_cycle(model: Model, raising: float, lowering: float, hysteresis: float) -> Cycle:
    """The levels count from the OP that holds the setpoint. PV lags the cycle by the dead time."""
    process = Pulsed(model, (raising, lowering))
    cycles = _cycles_from_rest(process, model, hysteresis)
    for _ in range(_TRIES):
        *_, before, last = islice(cycles, _CYCLES_A_TRY)
        if np.allclose(before.phases, last.phases, rtol=_EXACT, atol=0):
            return last
        if solved := _periodic_near(last, model.dead_time, hysteresis):
            return solved
    raise LoopwrightError("no_steady_cycle", "The relay settles into no simple cycle. Try more hysteresis.")


def _cycles_from_rest(process: Pulsed, model: Model, hysteresis: float) -> Iterator[Cycle]:
    """Each as the process feels it. With no hysteresis, the first switch waits for PV to get under way."""
    ultimate, unit = ultimate_point(model), model.time_scale or 1.0
    least = _ROUNDING * abs(model.gain * process.levels[0]) * unit**model.integrators
    threshold = hysteresis or (abs(process.levels[0] / ultimate.gain) / 2 if ultimate else least)
    state, level, now, relay, span = process.at_rest(), 0.0, 0.0, 0, model.dead_time or unit / 100
    under_way, arrivals = deque([(model.dead_time, 0)]), deque[tuple[float, np.ndarray]](maxlen=3)
    for _ in range(_MOST_EVENTS):
        span = under_way[0][0] - now if under_way else 2 * span
        crossing = _first_crossing(process, state, level, span, (1, -1)[relay], threshold)
        seconds = span if crossing is None else crossing
        state, now = process.moved(state, level, seconds), now + seconds
        if not span < _LONGEST_PHASE * unit or not abs(state).max() < _RUNAWAY * abs(process.levels[0]):
            message = "PV runs away from this relay. It needs wider levels, or less hysteresis."
            raise LoopwrightError("runs_away", message)
        if crossing is not None:
            relay, threshold = 1 - relay, max(hysteresis, least)
            under_way.append((now + model.dead_time, relay))
        elif under_way:
            phase = under_way.popleft()[1]
            level, span = process.levels[phase], model.dead_time or unit / 100
            arrivals.append((now, state))
            if phase == 0 and len(arrivals) == 3:
                (start, first_state), (middle, _), _ = arrivals
                if min(middle - start, now - middle) < _SHORTEST_PHASE * unit:
                    raise chatters()
                yield Cycle(process, first_state, (middle - start, now - middle))
    raise chatters()


def chatters() -> LoopwrightError:
    message = "On this model the relay would switch without pause. Give more hysteresis, or the dead time."
    return LoopwrightError("relay_chatters", message, inputs=["hysteresis"])


def _first_crossing(
    process: Pulsed, state: np.ndarray, level: float, span: float, side: int, threshold: float
) -> float | None:
    def excess(seconds: float | np.ndarray) -> np.ndarray:
        return side * process.output(state, level, seconds) - threshold

    beyond = np.flatnonzero(excess(_LOOKS * span) > 0)
    if span <= 0 or not len(beyond):
        return None
    if beyond[0] == 0:  # PV has jumped
        return 0.0
    return optimize.brentq(excess, *(_LOOKS[beyond[0] - 1 : beyond[0] + 1] * span), xtol=1e-14 * span)


def _periodic_near(near: Cycle, dead_time: float, hysteresis: float) -> Cycle | None:
    process, scale = near.process, abs(near.legs[1][0][:-1]).max(initial=0) or 1.0

    def cycle_of(unknowns: np.ndarray) -> Cycle:
        first, second = np.multiply(near.phases, np.exp(unknowns[:2].clip(-3, 3)))
        return Cycle(process, near.state + np.append(scale * unknowns[2:], 0), (first, second))

    def misses(unknowns: np.ndarray) -> np.ndarray:
        cycle = cycle_of(unknowns)
        drift = (process.moved(*cycle.legs[1]) - cycle.state)[:-1] / scale
        at_switches = cycle.at(-dead_time) + hysteresis, cycle.at(cycle.phases[0] - dead_time) - hysteresis
        return np.append(drift, np.divide(at_switches, near.amplitude))

    found = optimize.root(misses, np.zeros(len(near.state) + 1), method="lm", tol=1e-13)
    return cycle_of(found.x) if abs(found.fun).max() < _EXACT else None
