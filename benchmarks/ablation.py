"""Switch off each mechanism of identification in turn, and print what the scores lose.

    python -m benchmarks.ablation [SEED [WORD ...]]

With words, only the mechanisms whose titles hold one of them are tried. A first pass with everything on notes
the logs on which each mechanism acts, and only those are tuned again.
"""

import multiprocessing
import pkgutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import cases as sets
from benchmarks.cases import UNSAFE_MS, Case, Score
from benchmarks.mechanisms import MECHANISMS, TERMS, Mechanism
from tuning.identify.validate import selection

# A regret counts for no more than this, so that one log cannot decide the mean.
_MOST_REGRET = 3
# Worker processes inherit these, as their judges cannot be pickled.
_CASES: list[Case] = []


def _spy(mechanism: Mechanism, acted: set[str]) -> AbstractContextManager[Any]:
    """Notes the mechanism's title where it gives another answer than its stand-in would."""
    target = f"tuning.identify.{mechanism.target}"
    original = pkgutil.resolve_name(target)

    def spying(*arguments: Any, **named: Any) -> Any:
        answer = original(*arguments, **named)
        answer = list(answer) if isinstance(answer, Iterator) else answer
        if not _are_same(answer, mechanism.off(*arguments, **named)):
            acted.add(mechanism.title)
        return answer

    if not callable(original):
        acted.add(mechanism.title)
    return mock.patch(target, spying if callable(original) else original)


def _are_same(one: Any, other: Any) -> bool:
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(_are_same, one, other))
    return one is other or np.array_equal(one, other)


def _with_everything(number: int) -> tuple[list[Score], set[str]]:
    acted, pays = set[str](), selection._Search._pays

    def noting_terms(search: Any, richer: Any, simpler: Any) -> bool:
        if is_taken := pays(search, richer, simpler):
            used = {name.partition(":")[0] for name in richer.values} | {e.name for e in richer.effects}
            acted.update(term for term, sign in TERMS.items() if sign in used)
        return is_taken

    with ExitStack() as patches, mock.patch.object(selection._Search, "_pays", noting_terms):
        for mechanism in MECHANISMS:
            patches.enter_context(_spy(mechanism, acted))
        return _CASES[number].scores(), acted


def _without(job: tuple[str, int]) -> list[Score]:
    title, number = job
    ruled_out = selection.ruled_out
    if title in TERMS:
        patch = mock.patch.object(
            selection, "ruled_out", lambda *a, **named: ruled_out(*a, **named) | {title}
        )
    else:
        mechanism = next(mechanism for mechanism in MECHANISMS if mechanism.title == title)
        patch = mock.patch(f"tuning.identify.{mechanism.target}", mechanism.off)
    with patch:
        return _CASES[number].scores()


def _count(scores: dict[int, list[Score]], holds: Callable[[Case, Score], bool]) -> int:
    return sum(any(holds(_CASES[number], score) for score in both) for number, both in scores.items())


def _totals(scores: dict[int, list[Score]]) -> np.ndarray:
    """Real logs wrong, simulated logs wrong, logs with unsafe advice, and the sum of the log regrets."""
    is_real = ("real", "twins", "routine").__contains__
    regrets = [score.regret for both in scores.values() for score in both]
    return np.array(
        [
            _count(scores, lambda case, score: score.wrong and is_real(case.group)),
            _count(scores, lambda case, score: score.wrong and not is_real(case.group)),
            _count(scores, lambda _, score: score.ms > UNSAFE_MS),
            np.nansum(np.log(np.clip(regrets, 1, _MOST_REGRET))),
        ]
    )


def main() -> None:
    seed, words = int(sys.argv[1]) if sys.argv[1:] else 1, sys.argv[2:]
    with tempfile.TemporaryDirectory() as folder:
        _CASES.extend(case for name in ("real", "twins", "hard") for case in sets.listed_cases(name))
        _CASES.extend([*sets.routine_cases(), *sets.rig_cases(seed), *sets.nonlinear_cases(seed)])
        _CASES.extend(sets.linear_cases(seed, Path(folder)))
    titles = [*(mechanism.title for mechanism in MECHANISMS), *TERMS]
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool() as pool:
        first = pool.map(_with_everything, range(len(_CASES)), chunksize=1)
        print(f"{len(_CASES)} logs. With everything on:", _totals(dict(enumerate(row for row, _ in first))))
        print("Switched off | Logs it acts on | Real wrong | Simulated wrong | Unsafe | Regret on those logs")
        for title in (title for title in titles if not words or any(word in title for word in words)):
            before = {number: scores for number, (scores, acted) in enumerate(first) if title in acted}
            after = dict(
                zip(before, pool.map(_without, [(title, k) for k in before], chunksize=1), strict=True)
            )
            *counts, regret = _totals(after) - _totals(before)
            scored = sum(np.isfinite(score.regret) for both in before.values() for score in both)
            cells = [len(before), *(f"{count:+.0f}" for count in counts), f"{regret / (scored or 1):+.1%}"]
            print(title, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
