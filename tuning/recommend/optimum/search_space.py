"""Where the search for an optimum may go, and where it begins."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np

from tuning.controllers.algorithm import Terms
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.optimum.robustness import Robustness

_ANY = (0.0, math.inf)
# A coordinate is a term's logarithm. A setpoint weight may be 0, so it gets this added first.
_SHIFTS = {"setpoint_weight": 1.0}
# Of two derivative filters that do about as well, the heavier is safer: a controller may scan faster than
# the log was written, and so see more of the noise.
_LIGHT_FILTER_PENALTY = 0.01

_MOST_TRIED, _MOST_KEPT = 200, 5
# Ti and Td, each times the crossover frequency.
_RESETS = (0.003, 0.03, 0.2, 0.6, 1.5, 3, 6, 15, 60)
_RATES = (0.01, 0.1, 0.3, 0.7, 1.5, 4)
# With a Ti this short the search cannot feel its way to more proportional action.
_NEARLY_PURE_RESET = 0.1

# Shares of the fastest settings' Td and Ti, to try in their place and as a filter on PV.
_RATE_SHARES, _FILTER_SHARES = (1, 0.3), (0.003, 0.03, 0.15)
# Overshoot falls with a longer Ti, and with a lower setpoint weight.
_LONGER_RESETS, _WEIGHTS = (1, 2, 5, 20, 100), (0.0, 0.6)
# Of a PI's Ti: a Td that changes next to nothing.
_TOKEN_RATE = 0.01


class Space:
    def __init__(self, model: Model, goal: Goal) -> None:
        algorithm = goal.algorithm
        self._sign, self._template = model.sign, goal.template
        ranges = {"kc": _ANY}
        if "I" in goal.mode:
            ranges["ti"] = (0.0, goal.longest_reset)
        if "D" in goal.mode:
            ranges["td"] = _ANY
        if "D" in goal.mode and goal.limits_noise and algorithm.n_can_be_set:
            ranges["n"] = (algorithm.least_n, algorithm.n)
        if goal.designs_filter and goal.limits_noise:
            ranges["pv_filter"] = _ANY
        if (
            "I" in goal.mode
            and (goal.max_overshoot is not None or goal.reference)
            and algorithm.weight_can_be_set
        ):
            ranges["setpoint_weight"] = (0.0, 1.0)
        self._names = list(ranges)
        self._shifts = np.array([_SHIFTS.get(name, 0.0) for name in ranges])
        with np.errstate(divide="ignore"):
            self._low, self._high = np.log(np.array(list(ranges.values())).T + self._shifts)

    def terms(self, point: Sequence[float] | np.ndarray) -> Terms:
        values = dict(zip(self._names, (np.exp(point) - self._shifts).tolist(), strict=True))
        values["kc"] *= self._sign
        return replace(self._template, **values)

    def point(self, terms: Terms) -> np.ndarray:
        values = np.abs([getattr(terms, name) for name in self._names])
        return np.log(values + self._shifts).clip(self._low, self._high)

    def penalty(self, terms: Terms) -> float:
        """To add to the logarithm of the cost."""
        return _LIGHT_FILTER_PENALTY * math.log(terms.n) if "n" in self._names else 0.0

    def bounds_near(self, point: np.ndarray, reach: float) -> list[tuple[float, float]]:
        low, high = np.maximum(point - reach, self._low), np.minimum(point + reach, self._high)
        return list(zip(low, high, strict=True))


def first_guesses(robustness: Robustness, goal: Goal) -> list[Terms]:
    """Of loops that cross over at many frequencies, in a few shapes: the strongest that keep within Ms."""
    guesses = (
        _as_terms(goal, robustness.model.sign * kc, ti, td) for kc, ti, td in _ranked(robustness, goal)
    )
    stable = (
        terms
        for terms in islice(guesses, _MOST_TRIED)
        if OpenLoop(robustness.model, goal.algorithm.controller(terms)).stable
    )
    return list(islice(stable, _MOST_KEPT))


def detuned_variants(fastest: Terms, goal: Goal, best_pi: Controller | None) -> list[Terms]:
    """Variants of the best settings within Ms alone, which may keep the further limits once slowed."""
    algorithm, shapes = goal.algorithm, [fastest]
    if fastest.td and goal.limits_noise:
        ns = {algorithm.n}
        if algorithm.n_can_be_set:
            ns |= {algorithm.least_n, math.sqrt(algorithm.n * algorithm.least_n)}
        shapes = [
            replace(fastest, td=fastest.td * share, n=n) for share, n in product(_RATE_SHARES, sorted(ns))
        ]
        if best_pi and best_pi.ti:
            shapes.append(
                replace(fastest, kc=best_pi.kc, ti=best_pi.ti, td=_TOKEN_RATE * best_pi.ti, n=min(ns))
            )
    if goal.designs_filter and goal.limits_noise:
        time = fastest.ti or 4 * (fastest.td or goal.scan_time or 1.0)
        shapes = [replace(shape, pv_filter=time * share) for shape, share in product(shapes, _FILTER_SHARES)]
    if goal.max_overshoot is None or not fastest.ti:
        return shapes
    if algorithm.weight_can_be_set:
        shapes = [replace(shape, setpoint_weight=weight) for shape, weight in product(shapes, _WEIGHTS)]
    resets = _LONGER_RESETS[:2] if algorithm.weight_can_be_set else _LONGER_RESETS
    return [replace(shape, ti=(shape.ti or 0) * by) for shape, by in product(shapes, resets)]


def _as_terms(goal: Goal, kc: float, ti: float, td: float) -> Terms:
    terms: tuple[float, float | None, float | None] = kc, ti if "I" in goal.mode else None, td or None
    if goal.algorithm.series:
        terms = Controller(*terms).to_series()
    return replace(goal.template, kc=terms[0], ti=terms[1], td=terms[2])


def _ranked(robustness: Robustness, goal: Goal) -> Iterator[tuple[float, float, float]]:
    """Kc, Ti and Td. Where few keep the limit, the nearest miss may still lead to some that do."""
    pv_filter = goal.template.pv_filter or 0.0
    filtered = robustness.process / (1 + 1j * robustness.w * pv_filter)
    w = robustness.w[~robustness.unresolved_at][::2]
    process = filtered[~robustness.unresolved_at][::2] * robustness.model.sign
    kc, ti, td = _crossing_over(goal, w, process, robustness.model.phase(w) - np.arctan(w * pv_filter))
    if "I" not in goal.mode:  # a weak P controller has no crossover at all
        weak = np.geomspace(1e-3, 0.5, 12) / abs(process).max()
        kc, ti = np.append(kc, weak), np.append(ti, weak * np.inf)
        least_td = _RATES[0] * robustness.model.time_scale if "D" in goal.mode else 0.0
        td = np.append(td, np.full(12, least_td))
    loop = kc[:, None] * _shape_at(goal, ti[:, None], td[:, None], w) * process
    # Where the dead time spins the phase, only the size of the loop gain counts.
    highest = abs(filtered[robustness.unresolved_at]).max(initial=0)
    high_gain = kc * abs(_shape_at(goal, ti, td, robustness.w[-1])) * highest
    peak = 1 / np.minimum(abs(1 + loop).min(axis=1), (1 - high_gain).clip(min=1e-3))
    strength = kc / ti if "I" in goal.mode else kc
    crossover = w[np.argmin(abs(abs(loop) - 1), axis=1)]
    strength = np.where(ti * crossover < _NEARLY_PURE_RESET, 1e-3, 1) * strength
    if goal.reference:  # the squared error from it, by Parseval's theorem
        strength = -(abs(loop / (1 + loop) - goal.reference.at(1j * w)) ** 2) @ (np.gradient(w) / w**2)
    order = np.lexsort((-strength, np.maximum(peak, goal.max_ms)))
    return zip(kc[order].tolist(), ti[order].tolist(), td[order].tolist(), strict=True)


def _crossing_over(
    goal: Goal, w: np.ndarray, process: np.ndarray, phase: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each shape at each of some frequencies, where that leaves the phase margin that Ms demands."""
    resets, rates = _RESETS if "I" in goal.mode else (math.inf,), _RATES if "D" in goal.mode else (0.0,)
    shapes = np.array([(i, d) for i, d in product(resets, rates) if not goal.algorithm.series or i >= 4 * d])
    spots = np.unique(np.searchsorted(w, np.geomspace(w[0], w[-1], 40)).clip(0, len(w) - 1))
    ti, td = shapes[:, :1] / w[spots], shapes[:, 1:] / w[spots]
    lead = _shape_at(goal, ti, td, w[spots])
    kept = np.pi + phase[spots] + np.angle(lead) > 2 * np.arcsin(0.5 / goal.max_ms)
    return (1 / abs(lead * process[spots]))[kept], ti[kept], td[kept]


def _shape_at(goal: Goal, ti: np.ndarray, td: np.ndarray, w: np.ndarray | float) -> np.ndarray:
    """The response for a Kc of 1."""
    s, lag = 1j * w, goal.algorithm.filter_time or td / goal.template.n
    return 1 + (1 / ti) / s + td * s / (1 + lag * s)
