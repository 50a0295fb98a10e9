"""The controller with the least error integral that keeps within a limit on Ms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tuning.design.goal import Cost, Goal
from tuning.design.robustness import Doubts, design_frequencies
from tuning.evaluate.margins import loop_margins, unresolved
from tuning.evaluate.response import Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model

_BANDS = 12
_DIFFERENCE = 1e-5
_STARTS_TRIED = 5
_BISECTIONS = 6


class Rivals(NamedTuple):
    """The frequency responses of further models, each with its own limit."""

    responses: np.ndarray
    max_ms: np.ndarray


def optimum(
    model: Model, goal: Goal, doubts: Sequence[Doubts] = (), load_model: Model | None = None
) -> Controller | None:
    """None where no controller of that mode meets the limits."""
    return _Search(model, goal, load_model).run(doubts)


def _with_true_dips(w: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Each local minimum lowered to that of the parabola through its neighbours."""
    for k in (
        np.flatnonzero((distance[1:-1] < distance[:-2]) & (distance[1:-1] < distance[2:])) + 1
    ).tolist():
        (w0, w1, w2), (d0, d1, d2) = w[k - 1 : k + 2].tolist(), distance[k - 1 : k + 2].tolist()
        if d1 < 1 and w0 < w1 < w2:
            fall, rise = (d1 - d0) / (w1 - w0), (d2 - d1) / (w2 - w1)
            bend = (rise - fall) / (w2 - w0)
            distance[k] -= min((fall + bend * (w1 - w0)) ** 2 / (4 * bend), (max(d0, d2) - d1) / 2)
    return distance


class _Search:
    """Start from the best of a coarse grid, then refine by SLSQP in the logarithms of the settings."""

    def __init__(self, model: Model, goal: Goal, load_model: Model | None) -> None:
        self.model, self.goal = model, goal
        self.terms = ["kc", *["ti"] * ("I" in goal.mode), *["td"] * ("D" in goal.mode)]
        self.w = design_frequencies(model)
        self.process = model.at(1j * self.w)
        self.band_edges = np.linspace(0, len(self.w), _BANDS, endpoint=False).astype(int)
        self.spun = unresolved(model, self.w)
        self.simulator = Simulator(model, load_model, points=1024)

    def run(self, doubts: Sequence[Doubts]) -> Controller | None:
        starts = self._starts()
        if not starts:
            return None
        found = self._refine(starts, None)
        if found and not all(group.allows(found) for group in doubts):
            found = self._back_off(found, doubts)
        return found

    def _controller(self, x: Sequence[float] | np.ndarray) -> Controller:
        values = dict(zip(self.terms, map(math.exp, x), strict=True))
        return replace(
            self.goal.template, kc=self.model.sign * values["kc"], ti=values.get("ti"), td=values.get("td")
        )

    def _point(self, controller: Controller) -> np.ndarray:
        return np.log([abs(getattr(controller, term)) for term in self.terms])

    def _starts(self) -> list[Controller]:
        """Loops that cross over at each of many frequencies, in a few shapes; the strongest feasible ones."""
        goal, w, process = self.goal, self.w[~self.spun][::2], self.process[~self.spun][::2] * self.model.sign
        resets = (0.003, 0.03, 0.2, 0.6, 1.5, 3, 6, 15, 60) if "I" in goal.mode else (math.inf,)
        rates = (0.01, 0.1, 0.3, 0.7, 1.5, 4) if "D" in goal.mode else (0.0,)
        shapes = np.array([(i, d) for i, d in product(resets, rates) if not goal.series or i >= 4 * d])
        spots = np.unique(np.searchsorted(w, np.geomspace(w[0], w[-1], 40)).clip(0, len(w) - 1))
        lead = (
            1
            + 1 / (1j * shapes[:, 0].clip(max=1e30))
            + 1j * shapes[:, 1] / (1 + 1j * shapes[:, 1] / goal.template.n)
        )
        reserve = np.pi + self.model.phase(w[spots]) + np.angle(lead)[:, None]
        shape, spot = np.nonzero(reserve > 2 * np.arcsin(0.5 / goal.max_ms))
        kc = 1 / abs(lead[shape] * process[spots[spot]])
        ti, td = (shapes[shape] / w[spots[spot], None]).T
        if "I" not in goal.mode:  # a weak P controller has no crossover at all
            weak = np.geomspace(1e-3, 0.5, 12) / abs(process).max()
            kc, ti = np.append(kc, weak), np.append(ti, weak * np.inf)
            td = np.append(td, np.full(12, rates[0] * self.model.time_scale))
        s = 1j * w
        control = kc[:, None] * (
            1 + (1 / ti)[:, None] / s + td[:, None] * s / (1 + (td / goal.template.n)[:, None] * s)
        )
        # Where the dead time spins the phase, only the size of the loop gain counts.
        spun = abs(kc * (1 + goal.template.n * (td > 0))) * abs(self.process[self.spun]).max(initial=0)
        peak = 1 / np.minimum(abs(1 + control * process).min(axis=1), (1 - spun).clip(min=1e-3))
        strength = kc / ti if "I" in goal.mode else kc
        # With next to no proportional action the search cannot feel its way to more, so such starts come
        # last.
        strength = (
            np.where(ti * w[np.argmin(abs(abs(control * process) - 1), axis=1)] < 0.1, 1e-3, 1) * strength
        )
        found = []
        # With few feasible points, the least infeasible one may still lead to some.
        for k in np.lexsort((-strength, np.maximum(peak, goal.max_ms)))[:200]:
            controller = self._controller(
                np.log([{"kc": kc, "ti": ti, "td": td}[term][k] for term in self.terms])
            )
            quiet = controller.noise_gain(goal.scan_time) <= 3 * (goal.max_noise_gain or math.inf)
            if quiet and OpenLoop(self.model, controller).stable:
                found.append(controller)
            if len(found) == _STARTS_TRIED:
                break
        return found

    def _refine(self, starts: list[Controller], rivals: Rivals | None) -> Controller | None:
        cost = Cost(self.simulator, self.goal, starts[0])
        for start in sorted(starts, key=cost):
            found = self._minimise(cost, start, rivals)
            feasible = [c for c in (self._within_limit(found), self._within_limit(start)) if c]
            if feasible:
                return min(feasible, key=cost) if rivals is None else feasible[0]
        return None

    def _minimise(self, cost: Cost, start: Controller, rivals: Rivals | None) -> Controller:
        origin, size = self._point(start), len(self.terms)

        @lru_cache(maxsize=4 * size)
        def evaluate(x: tuple[float, ...]) -> np.ndarray:
            controller = self._controller(x)
            return np.concatenate([[math.log(max(cost(controller), 1e-300))], self._room(controller, rivals)])

        def values(x: np.ndarray) -> np.ndarray:
            return evaluate(tuple(x))

        def slopes(x: np.ndarray) -> np.ndarray:
            return (
                np.array([values(x + _DIFFERENCE * unit) - values(x) for unit in np.eye(size)]).T
                / _DIFFERENCE
            )

        # Steps are kept short, lest one leap over the forbidden circle to an unstable loop.
        x = origin
        for _ in range(10):
            reach = 0.7
            while True:
                answer = optimize.minimize(
                    lambda x: values(x)[0],
                    x,
                    jac=lambda x: slopes(x)[0].copy(),
                    method="SLSQP",
                    bounds=list(zip(x - reach, x + reach, strict=True)),
                    constraints={
                        "type": "ineq",
                        "fun": lambda x: values(x)[1:],
                        "jac": lambda x: slopes(x)[1:],
                    },
                    options={"ftol": 1e-5, "maxiter": 30},
                )
                before, after = values(x), values(answer.x)
                sound = after[1:].min() > -0.02 and (after[0] <= before[0] + 1e-3 or before[1:].min() < 0)
                sound = sound and OpenLoop(self.model, self._controller(answer.x)).stable
                if sound or reach < 0.2:
                    break
                reach /= 3
            if not sound:
                break
            moved, gained, x = abs(answer.x - x).max(), before[0] - after[0], answer.x
            if moved < 0.99 * reach or abs(gained) < 2e-3:
                break
        return self._controller(x)

    def _room(self, controller: Controller, rivals: Rivals | None) -> np.ndarray:
        """Positive where each limit is kept."""
        goal, control = self.goal, controller.at(1j * self.w)
        loop = self.process * control
        distance = np.where(self.spun, 1 - abs(loop), abs(1 + loop))
        room = [
            np.minimum.reduceat(_with_true_dips(self.w, distance), self.band_edges).clip(max=2) * goal.max_ms
            - 1
        ]
        if rivals is not None:
            room.append(abs(1 + rivals.responses * control).min(axis=1) * rivals.max_ms - 1)
        if goal.max_noise_gain:
            room.append([math.log(goal.max_noise_gain / controller.noise_gain(goal.scan_time))])
        if goal.series and controller.ti and controller.td:
            room.append([math.log(controller.ti / controller.td / 4)])
        return np.concatenate(room)

    def _within_limit(self, controller: Controller) -> Controller | None:
        """Shave off what the grid and the solver's tolerance let through, judged by the exact margins."""
        goal = self.goal
        if goal.series and controller.ti and controller.td:
            controller = replace(controller, td=min(controller.td, controller.ti / 4))
        if goal.max_noise_gain:
            excess = controller.noise_gain(goal.scan_time) / goal.max_noise_gain
            controller = replace(controller, kc=controller.kc / max(excess, 1))
        for ease in (0, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1):
            for gain_share, reset_share in ((1, 1), (0, 1)) if ease else ((0, 0),):
                ti = controller.ti and controller.ti * (1 + ease * reset_share)
                eased = replace(controller, kc=controller.kc / (1 + ease * gain_share), ti=ti)
                ms = loop_margins(OpenLoop(self.model, eased)).ms
                if ms and ms <= goal.max_ms:
                    return eased
        return None

    def _back_off(self, controller: Controller, doubts: Sequence[Doubts]) -> Controller | None:
        """Slow down until the doubts allow it, then optimise with the most troubled models as limits."""
        slowed = (
            replace(controller, kc=controller.kc / by, ti=controller.ti and controller.ti * by**reset)
            for by in 1.25 ** np.arange(1, 25)
            for reset in (0, 0.5, 1.2)
        )
        allowed = (c for c in slowed if all(group.allows(c) for group in doubts))
        safe = next((c for c in allowed if self._room(c, None).min() >= 0), None)
        if safe is None:
            return None
        chosen, found = set[tuple[int, int]](), controller
        for _ in range(4):
            for (k, group), trial in product(enumerate(doubts), (safe, found)):
                troubled = np.argsort(group.distances(trial))[group.discarded : group.discarded + 4]
                chosen |= {(k, row) for row in troubled.tolist()}
            rivals = Rivals(
                np.array([doubts[k].responses[row] for k, row in sorted(chosen)]),
                np.array([doubts[k].max_ms for k, _ in sorted(chosen)]),
            )
            found = self._refine([safe], rivals) or safe
            if all(group.allows(found, tolerance=0.005) for group in doubts):
                safe, found = found, controller
                break
        # The solver may have stalled with room to spare.
        has_room = all(group.allows(safe, tolerance=-0.02) for group in doubts)
        return self._within_limit(self._furthest_allowed(safe, found, doubts) if has_room else safe)

    def _furthest_allowed(self, safe: Controller, bold: Controller, doubts: Sequence[Doubts]) -> Controller:
        """On the way from one to the other, by bisection."""
        for _ in range(_BISECTIONS):
            middle = self._controller((self._point(safe) + self._point(bold)) / 2)
            allowed = all(group.allows(middle) for group in doubts) and self._room(middle, None).min() >= 0
            safe, bold = (middle, bold) if allowed else (safe, middle)
        return safe
