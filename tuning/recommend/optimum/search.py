"""Constrained optimisation of a controller: the least error integral within the goal's limits, by SLSQP.

Least IAE under a limit on Ms is the design problem of Åström and Hägglund, Advanced PID Control (2006).
Keeping that limit on samples of the uncertainty set is our own, so that a poor test gets cautious settings.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product

import numpy as np
from scipy import optimize

from tuning.controllers.algorithm import Terms
from tuning.evaluate.response import Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.recommend.optimum.goal import Cost, Goal
from tuning.recommend.optimum.robustness import ResponseSet, Robustness, WorstCases, keeps_ms
from tuning.recommend.optimum.search_space import Space, detuned_variants, first_guesses

_DIFFERENCE = 1e-5
_BISECTIONS = 6
# Backing off takes so many turns of so many rounds at most, and ends at a turn that gains less than this.
_MOST_TURNS, _MOST_ROUNDS, _WORTH_A_TURN = 5, 5, 0.003
# By which gain, and then integral action alone, are eased until the exact margins agree with the grid's.
_EASINGS = (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1)
# Settings are slowed by so much at a time, so many times at most, and Ti grows with these powers of it.
_SLOWING, _MOST_SLOWINGS, _RESET_POWERS = 1.25, 24, (0, 0.5, 1.2)
# Limits other than Ms are kept by a few shapes; the best so many of those are refined.
_SHAPES_REFINED = 2
# Of the limit on overshoot: the solver aims below it, as easing the gain would not mend a near miss.
_OVERSHOOT_AIM = 0.9


def optimum(
    model: Model,
    goal: Goal,
    sets: Sequence[ResponseSet] = (),
    load_model: Model | None = None,
    best_pi: Controller | None = None,
    warm_start: Callable[[], Controller | None] = lambda: None,
) -> Controller | None:
    """None where no controller of that mode meets the limits. `best_pi` is a PI for a PID to beat.

    `warm_start` gives settings for a nearby goal. Backing off then starts from them and discards the same
    models, so that the optimum follows the goal smoothly.
    """
    robustness, simulator = Robustness(model, goal.max_ms), Simulator(model, load_model, points=1024)
    search = _Search(robustness, simulator, goal.within_ms_alone())
    found = search.refined(first_guesses(robustness, goal))
    # Filters are left alone unless they are needed; a limit on overshoot changes the cost too.
    search = _Search(robustness, simulator, goal, search.space)
    if found and (goal.max_overshoot is not None or not search.keeps_side_limits(found)):
        search = _Search(robustness, simulator, goal)
        found = search.within_side_limits(found, best_pi)
    if found and not search.allowed_by(sets, found):
        if near := warm_start():
            settled = [group.without_worst(near) for group in sets]
            found = search.backed_off(goal.algorithm.terms(near), settled) or search.backed_off(found, sets)
        else:
            found = search.backed_off(found, sets)
    return found and goal.algorithm.controller(found)


class _Search:
    """SLSQP over the terms that can be typed, from starts that keep the limits."""

    def __init__(
        self, robustness: Robustness, simulator: Simulator, goal: Goal, space: Space | None = None
    ) -> None:
        self.robustness, self.simulator, self.goal = robustness, simulator, goal
        self.model, self.built = robustness.model, goal.algorithm.controller
        self.space = space or Space(robustness.model, goal)

    def refined(self, starts: Sequence[Terms], worst: WorstCases | None = None) -> Terms | None:
        if not starts:
            return None
        cost = self._cost_near(starts[0])
        for start in sorted(starts, key=partial(self._score, cost)):
            tried = self._minimised(cost, start, worst), start
            if feasible := [eased for terms in tried if (eased := self._within_limits(terms))]:
                return feasible[0] if worst else min(feasible, key=partial(self._score, cost))
        return None

    def within_side_limits(self, fast: Terms, best_pi: Controller | None) -> Terms | None:
        """From the best settings within Ms alone to the best within all the limits."""
        shapes = detuned_variants(fast, self.goal, best_pi)
        starts = [start for shape in shapes if (start := next(self._slowed_within_limits(shape), None))]
        if not starts:
            return None
        cost = self._cost_near(max(starts, key=lambda terms: abs(terms.integral_gain)))
        starts.sort(key=partial(self._score, cost))
        likeliest = starts[: 1 if self.goal.is_rough else _SHAPES_REFINED]
        found = filter(None, (self.refined([start]) for start in likeliest))
        return min(found, key=partial(self._score, cost), default=None)

    def backed_off(self, fast: Terms, sets: Sequence[ResponseSet]) -> Terms | None:
        """Slow down until the uncertainty set allows it, then optimise with the worst-case models as limits.

        Which models are discarded as the least likely depends on the settings, so that is decided anew
        until it stays the same. Each turn keeps the limits and lowers the cost.
        """
        safe = next(self._slowed_within_limits(fast, sets), None)
        if safe is None:
            return None
        cost = self._cost_near(safe)
        for _ in range(1 if self.goal.is_rough else _MOST_TURNS):
            kept = [group.kept(self.built(safe)) for group in sets]
            found = self._best_on(kept, safe, fast, sets)
            gained = 1 - self._score(cost, found) / self._score(cost, safe)
            safe = fast = found if gained > 0 else safe
            now_kept = [group.kept(self.built(safe)) for group in sets]
            if gained < _WORTH_A_TURN or all(map(np.array_equal, kept, now_kept)):
                break
        return self._within_limits(safe)

    def _best_on(
        self, kept: list[np.ndarray], safe: Terms, fast: Terms, sets: Sequence[ResponseSet]
    ) -> Terms:
        """With those rows of each group as limits, of which the solver is shown more until it keeps all."""
        chosen, found = set[tuple[int, int]](), fast
        for _ in range(_MOST_ROUNDS):
            for (k, group), trial in product(enumerate(sets), (safe, found)):
                chosen |= {(k, row) for row in group.worst_rows(self.built(trial), kept[k])}
            worst = WorstCases(
                np.array([sets[k].responses[row] for k, row in sorted(chosen)]),
                np.array([sets[k].max_ms for k, _ in sorted(chosen)]),
            )
            found = self.refined([safe], worst) or safe
            if self.allowed_by(sets, found, tolerance=0.005):
                safe, found = found, fast
                break
        # The solver may have stalled with slack to spare.
        has_slack = self.allowed_by(sets, safe, tolerance=-0.02)
        return self._furthest_allowed(safe, found, sets) if has_slack else safe

    def allowed_by(self, sets: Iterable[ResponseSet], terms: Terms, tolerance: float = 0.0) -> bool:
        controller = self.built(terms)
        return all(group.allows(controller, tolerance) for group in sets)

    def keeps_side_limits(self, terms: Terms) -> bool:
        """Those other than Ms. The loop must be stable."""
        controller = self.built(terms)
        if self.goal.gain_excess(controller) > 1:
            return False
        limit = self.goal.max_overshoot
        return limit is None or self._cost_near(terms).with_overshoot(controller)[1] <= limit

    def _cost_near(self, terms: Terms) -> Cost:
        return Cost(self.simulator, self.goal, self.built(terms))

    def _score(self, cost: Cost, terms: Terms) -> float:
        return cost(self.built(terms)) * math.exp(self.space.penalty(terms))

    def _keeps_limits(self, terms: Terms) -> bool:
        controller = self.built(terms)
        robust = self.robustness.slack(controller).min() >= 0 and OpenLoop(self.model, controller).stable
        return robust and self.keeps_side_limits(terms)

    def _slowed_within_limits(self, terms: Terms, sets: Sequence[ResponseSet] = ()) -> Iterator[Terms]:
        least = max(1.0, self.goal.gain_excess(self.built(terms)))
        for slowings, power in product(range(_MOST_SLOWINGS + 1), _RESET_POWERS):
            by = least * _SLOWING**slowings
            slowed = replace(terms, kc=terms.kc / by, ti=terms.ti and terms.ti * by**power)
            if self.allowed_by(sets, slowed) and self._keeps_limits(slowed):
                yield slowed

    def _furthest_allowed(self, safe: Terms, fast: Terms, sets: Sequence[ResponseSet]) -> Terms:
        """On the way from one to the other, by bisection."""
        for _ in range(_BISECTIONS):
            middle = self.space.terms((self.space.point(safe) + self.space.point(fast)) / 2)
            allowed = self.allowed_by(sets, middle) and self._keeps_limits(middle)
            safe, fast = (middle, fast) if allowed else (safe, middle)
        return safe

    def _minimised(self, cost: Cost, start: Terms, worst: WorstCases | None) -> Terms:
        space, x = self.space, self.space.point(start)

        @lru_cache(maxsize=4 * len(x))
        def evaluate(x: tuple[float, ...]) -> np.ndarray:
            return self._cost_and_slack(cost, space.terms(x), worst)

        def values(x: np.ndarray) -> np.ndarray:
            return evaluate(tuple(x))

        def slopes(x: np.ndarray) -> np.ndarray:
            changes = [values(x + _DIFFERENCE * unit) - values(x) for unit in np.eye(len(x))]
            return np.array(changes).T / _DIFFERENCE

        # Steps are kept short, lest one leap over the forbidden circle to an unstable loop.
        for _ in range(10):
            reach = 0.7
            while True:
                answer = optimize.minimize(
                    lambda x: values(x)[0],
                    x,
                    jac=lambda x: slopes(x)[0].copy(),
                    method="SLSQP",
                    bounds=space.bounds_near(x, reach),
                    constraints={
                        "type": "ineq",
                        "fun": lambda x: values(x)[1:],
                        "jac": lambda x: slopes(x)[1:],
                    },
                    options={"ftol": 2e-3 if self.goal.is_rough else 1e-5, "maxiter": 30},
                )
                before, after = values(x), values(answer.x)
                sound = after[1:].min() > -0.02 and (after[0] <= before[0] + 1e-3 or before[1:].min() < 0)
                sound = sound and OpenLoop(self.model, self.built(space.terms(answer.x))).stable
                if sound or reach < 0.2:
                    break
                reach /= 3
            if not sound:
                break
            moved, gained, x = abs(answer.x - x).max(), before[0] - after[0], answer.x
            if moved < 0.99 * reach or abs(gained) < 2e-3:
                break
        return space.terms(x)

    def _cost_and_slack(self, cost: Cost, terms: Terms, worst: WorstCases | None) -> np.ndarray:
        """The cost's logarithm, and then a number for each limit that is positive where it is kept."""
        goal, controller = self.goal, self.built(terms)
        error, overshoot = cost.with_overshoot(controller)
        slack = [-math.log(excess) for excess in goal.excesses(controller).values()]
        if goal.max_overshoot is not None:
            slack.append(_OVERSHOOT_AIM * goal.max_overshoot - overshoot)
        if goal.algorithm.series and terms.ti and terms.td:
            slack.append(math.log(terms.ti / terms.td))
        score = math.log(max(error, 1e-300)) + self.space.penalty(terms)
        return np.concatenate([[score], self.robustness.slack(controller, worst), slack])

    def _within_limits(self, terms: Terms) -> Terms | None:
        """Shave off what the grid and the solver's tolerance let through, judged by the exact margins."""
        if self.goal.algorithm.series and terms.ti and terms.td:
            terms = replace(terms, td=min(terms.td, terms.ti))
        for ease, of_gain in ((0, 0), *product(_EASINGS, (1, 0))):
            eased = replace(terms, kc=terms.kc / (1 + ease * of_gain), ti=terms.ti and terms.ti * (1 + ease))
            if keeps_ms(self.model, self.built(eased), self.goal.max_ms) and self.keeps_side_limits(eased):
                return eased
        return None
