"""The order in which to enter a unit's settings, so that it is stable after each loop's."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from tuning.models import Controller
from tuning.phrases import listed
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.results.unit import EntryOrder, EntryStep

# Each loop's Ms under those settings, of which None is a loop in manual. It is infinite if they will not do.
MsOf = Callable[[Sequence[Controller | None]], np.ndarray]

# A state on the way lasts minutes, so it may be less robust than a fragile loop.
_PASSING_MS = 1.5 * FRAGILE_MS


def entry_order(
    ms_of: MsOf, names: Sequence[str], present: Sequence[Controller] | None, new: Sequence[Controller]
) -> EntryOrder:
    """From the present settings where they are known and that is safe, and else from manual."""
    steps = _safest(ms_of, present, new) if present else []
    from_manual = not steps or _highest(steps) > _PASSING_MS
    if from_manual:
        steps = _safest(ms_of, [None] * len(new), new)
    order, highest = ", then ".join(names[step["loop"]] for step in steps), _highest(steps)
    summary = f"Enter the settings of {order}."
    if from_manual:
        cause = (
            "No order is safe from the present settings"
            if present
            else "The present settings are not all known"
        )
        summary = f"{cause}, so put {listed(list(names))} in manual. Enter the settings, and close {order}."
    if math.isfinite(highest):
        summary += f" Ms is at most {highest:.2f} on the way."
    else:
        summary += " Some of these loops are stable only with the rest closed, so close them all at once."
    return {"from_manual": from_manual, "steps": steps, "summary": summary}


def _highest(steps: Sequence[EntryStep]) -> float:
    return max(step["ms"] or math.inf for step in steps)


def _safest(ms_of: MsOf, old: Sequence[Controller | None], new: Sequence[Controller]) -> list[EntryStep]:
    """By dynamic programming over the sets of loops that have been changed."""

    @cache
    def steps_to(changed: frozenset[int]) -> list[EntryStep]:
        if not changed:
            return []
        ms = float(ms_of([new[k] if k in changed else old[k] for k in range(len(new))]).max())
        ways = [
            [*steps_to(changed - {k}), EntryStep(loop=k, ms=ms if math.isfinite(ms) else None)]
            for k in sorted(changed, reverse=True)
        ]
        return min(ways, key=lambda way: sorted((step["ms"] or math.inf for step in way), reverse=True))

    return steps_to(frozenset(range(len(new))))
