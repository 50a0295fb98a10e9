"""The settings of all the loops at once, with the least summed IAE after a load at each OP.

It is sequential quadratic programming, within a trust region that keeps the unit stable. The solver sees only
the plants that have broken a limit so far.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from tuning.models import Controller
from tuning.unit.problem import TOLERANCE, Problem, Trial

# In the logarithm of a setting: how far one round may move it, at first and at least.
_REACH, _LEAST_REACH = 0.7, 0.03
_MOST_ROUNDS, _ITERATIONS_A_ROUND = 16, 20
_DETUNINGS = 1.4 ** np.arange(17)
# The error often has a minimum for each loop that could be the tight one, with the others this much slower.
_YIELDING = 3.0
_MOST_LOOPS_FOR_MORE_STARTS = 3


def unit_optimum(problem: Problem) -> list[Controller] | None:
    """Not yet rounded. None if no detuning keeps the limits."""
    search, size = _Search(problem), len(problem.alone)
    shares = [np.ones(size)]
    if size <= _MOST_LOOPS_FOR_MORE_STARTS:
        shares += list(np.where(np.eye(size), 1, _YIELDING))
    found = [search.descended(start) for share in shares if (start := search.start(share)) is not None]
    return problem.controllers(min(found, key=problem.cost)) if found else None


def detuned(controller: Controller, by: float) -> Controller:
    return replace(controller, kc=controller.kc / by, ti=(controller.ti or 0) * math.sqrt(by))


class _Search:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._seen = set(problem.limits.first_cases)

    def start(self, shares: np.ndarray) -> np.ndarray | None:
        """The single loops' settings, detuned much as in Luyben's method until they keep every limit."""
        for factor in _DETUNINGS:
            slower = [detuned(one, by) for one, by in zip(self._problem.alone, factor * shares, strict=True)]
            point = self._problem.point(slower)
            if self._keeps_every_limit(Trial(self._problem, point, *self._seen_cases())):
                return point
        return None

    def descended(self, best: np.ndarray) -> np.ndarray:
        problem, reach, start = self._problem, _REACH, best
        for _ in range(_MOST_ROUNDS):
            seen = len(self._seen)
            trial = self._solved(start, problem.bounds_near(best, reach))
            if self._keeps_every_limit(trial):
                is_at_the_edge = abs(trial.point - best).max() > 0.99 * reach
                gained = problem.cost(best) - trial.cost
                start = best = trial.point if gained > 0 else best
                if not is_at_the_edge or gained < TOLERANCE:
                    break
            elif len(self._seen) > seen:
                start = trial.point if Trial(problem, trial.point, *self._seen_cases()).is_stable else best
            elif (reach := reach / 2) < _LEAST_REACH:
                break
            else:
                start = best
        return best

    def _solved(self, start: np.ndarray, bounds: list[tuple[float, float]]) -> Trial:
        cases = self._seen_cases()
        latest = Trial(self._problem, start, *cases)

        def at(point: np.ndarray) -> Trial:
            nonlocal latest
            if not np.array_equal(point, latest.point):
                latest = Trial(self._problem, point.copy(), *cases)
            return latest

        limits = {"type": "ineq", "fun": lambda x: at(x).slack, "jac": lambda x: at(x).slack_gradient()}
        solution = optimize.minimize(
            lambda x: at(x).cost,
            start,
            jac=lambda x: at(x).cost_gradient(),
            method="SLSQP",
            bounds=bounds,
            constraints=limits,
            options={"maxiter": _ITERATIONS_A_ROUND, "ftol": TOLERANCE / 10},
        )
        return at(solution.x)

    def _seen_cases(self) -> tuple[np.ndarray, np.ndarray]:
        seen = [(self._problem.limits.cases[group], row) for group, row in sorted(self._seen)]
        plants, max_ms = zip(*((cases.plants[row], cases.max_ms) for cases, row in seen), strict=True)
        return np.array(plants), np.array(max_ms)

    def _keeps_every_limit(self, trial: Trial) -> bool:
        """From now on the solver sees the worst plant of each loop that breaks one."""
        if not trial.keeps_limits:
            return False
        broken = {
            (group, int(excess[:, k].argmax()))
            for group, excess in enumerate(self._problem.limits.excesses(trial.controllers))
            for k in np.flatnonzero(excess.max(axis=0) > 1)
        }
        self._seen |= broken
        return not broken
