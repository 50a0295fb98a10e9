"""Simulated processes that none of the fitted models can express exactly. OP is in percent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from service.demo.simulation import OP_START, ControlLaw
from tuning.logs.trend import Trend
from tuning.models import Model

Rates = Callable[[np.ndarray, float], list[float]]


@dataclass(frozen=True)
class Plant:
    """dx/dt = rates(x, OP `delay` seconds ago), and PV = sensor(x). `guess` is near its rest at OP_START."""

    name: str
    rates: Rates
    guess: tuple[float, ...]
    delay: float
    sensor: Callable[[np.ndarray], float] = lambda x: x[-1]

    def rest(self, op: float) -> np.ndarray:
        return optimize.fsolve(self.rates, self.guess, args=(op,), xtol=1e-12)

    def linearised(self, op: float) -> Model:
        point = np.append(self.rest(op), op)

        def outputs(p: np.ndarray) -> np.ndarray:
            return np.append(self.rates(p[:-1], p[-1]), self.sensor(p[:-1]))

        nudges = 1e-5 * np.eye(len(point))
        slopes = np.array([(outputs(point + d) - outputs(point - d)) / 2e-5 for d in nudges]).T
        a, b, c = slopes[:-1, :-1], slopes[:-1, -1:], slopes[-1:, :-1]
        (top,), bottom = signal.ss2tf(a, b, c, 0)
        # The first of these that is not zero gives the numerator's true order; the rest is rounding.
        markov = [(c @ np.linalg.matrix_power(a, k) @ b).item() for k in range(len(a))]
        return Model(tuple(top[np.flatnonzero(markov)[0] + 1 :]), tuple(bottom), self.delay)

    def run(self, step: float, law: ControlLaw, noise: np.ndarray, load: np.ndarray) -> Trend:
        """`law` works in changes from the rest at OP_START, and `load` adds to OP unseen."""
        x = self.rest(OP_START)
        level, pv, op = self.sensor(x), np.zeros(len(noise)), np.full(len(noise), OP_START)
        pieces = int(np.ceil(2 * step * abs(self.linearised(OP_START).poles).max()))
        for row in range(len(noise)):
            pv[row] = self.sensor(x) + noise[row]
            op[row] = np.clip(OP_START + law(row, pv[row] - level), 0, 100)
            felt = (
                np.interp(row - self.delay / step, np.arange(row + 1), op[: row + 1], left=OP_START)
                + load[row]
            )
            for _ in range(pieces):  # the midpoint rule
                half = x + step / pieces / 2 * np.array(self.rates(x, felt))
                x = x + step / pieces * np.array(self.rates(half, felt))
        return Trend(step * np.arange(len(pv)), pv, op)


def nonlinear_plants(rng: np.random.Generator) -> list[Plant]:
    """Each with its three constants varied by up to a third."""
    return [build(*np.exp(rng.uniform(-0.3, 0.3, 3))) for build in _BUILDERS]


def _conical_tank(a: float, b: float, c: float) -> Plant:
    def rates(x: np.ndarray, u: float) -> list[float]:
        return [(u - x[0]) / (6 * a), (x[0] / 45 - np.sqrt(x[1])) / (60 * b * x[1] ** 2)]

    return Plant("conical tank", rates, (45, 1), 5 * c)


def _side_reaction(a: float, b: float, c: float) -> Plant:
    """Van de Vusse's reactor: more feed first washes the product out, then makes more."""

    def rates(x: np.ndarray, u: float) -> list[float]:
        dilution, first, second = u / 4700, a / 72, b / 36
        made = [
            dilution * (10 - x[0]) - first * x[0] - x[0] ** 2 / 360,
            first * x[0] - (second + dilution) * x[1],
        ]
        return [*made, (x[1] - x[2]) / 8]

    return Plant("side reaction", rates, (3, 1, 1), 4 * c)


def _fan(a: float, b: float, c: float) -> Plant:
    """Duct pressure goes with the square of the speed."""

    def rates(x: np.ndarray, u: float) -> list[float]:
        return [(u - x[0]) / (5 * a), (x[0] ** 2 / 10 - x[1]) / (2 * b), x[1] - x[2]]

    return Plant("fan", rates, (45, 200, 200), c)


def _oxygen_probe(a: float, b: float, c: float) -> Plant:
    def rates(x: np.ndarray, u: float) -> list[float]:
        return [(u - x[0]) / (20 * a), (450 + 400 * np.tanh((x[0] - 47) / (14 * b)) - x[1]) / 4]

    return Plant("oxygen probe", rates, (45, 400), 6 * c)


def _melter(a: float, b: float, c: float) -> Plant:
    """A flame heats the crown, which radiates to a deep bath and to the roof."""

    def rates(x: np.ndarray, u: float) -> list[float]:
        to_bath, lost = x[1] ** 4 - x[2] ** 4, 0.4 * x[1] ** 4
        stored = [(x[0] / 45 - to_bath - lost) / (900 * a), (to_bath - 0.6 * x[2] ** 4) / (6000 * b)]
        return [(u - x[0]) / 20, *stored, (1400 * x[1] - x[3]) / 40]

    return Plant("melter", rates, (45, 1.06, 0.95, 1500), 15 * c)


def _sloshing_tank(a: float, b: float, c: float) -> Plant:
    """The inflow sets off a wave, which the level gauge sees."""

    def rates(x: np.ndarray, u: float) -> list[float]:
        w = 0.35 / a
        wave = w**2 * (0.03 * b * x[0] - x[2]) - 0.16 * w * x[3]
        return [(u - x[0]) / 3, (x[0] - 6.7 * np.sqrt(x[1])) / 60, x[3], wave]

    return Plant("sloshing tank", rates, (45, 45, 1.3, 0), 2 * c, lambda x: x[1] + x[2])


def _bypass(a: float, b: float, c: float) -> Plant:
    """A third of the stream goes straight to the outlet, and the rest through a long coil."""

    def rates(x: np.ndarray, u: float) -> list[float]:
        coil = np.diff([x[0], *x[1:6]]) / (-12 * a)
        return [(u - x[0]) / (5 * b), *coil, (x[0] / 3 + x[5] / 1.5 - x[6]) / 4]

    return Plant("bypass", rates, (45,) * 7, 3 * c)


def _column_tray(a: float, b: float, c: float) -> Plant:
    """Reflux runs down four trays, and the purer the product, the less a change in it shows."""

    def rates(x: np.ndarray, u: float) -> list[float]:
        return [*np.diff([u, *x[:4]]) / (-10 * a), (np.exp((45 - x[3]) / (16 * b)) - x[4]) / 400]

    return Plant("column tray", rates, (45, 45, 45, 45, 1), 20 * c)


_BUILDERS = (
    _conical_tank,
    _side_reaction,
    _fan,
    _oxygen_probe,
    _melter,
    _sloshing_tank,
    _bypass,
    _column_tray,
)
