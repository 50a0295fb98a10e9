"""Compare the process in a new log with the earlier model, by what the closed loop would feel.

Two processes are as far apart as the complementary sensitivities T = G·C/(1 + G·C) that they give, at the
frequency where those differ most. That is the usual measure of model error for control. The limits on it are
our own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuning.evaluate.margins import margins
from tuning.models import Controller, Model
from tuning.recommend.optimum.robustness import ResponseSet, design_frequencies
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.results.verification import ProcessChange
from tuning.verification.earlier import EarlierResult

# Of T. A gain that is off by a fifth changes it by about this much.
_NOTICEABLE = 0.2
# Of the models that fit the new log: so many must agree with a verdict.
_SURE_SHARE = 0.9
# Ms may exceed the predicted one by this factor before a fragile loop counts as a changed one.
_MS_MARGIN = 1.25
# The other models that fit may exceed that limit by this factor.
_MS_OF_SAMPLES = 1.1
# No loop is confirmed beyond this Ms, even if its advice was that aggressive.
UNSAFE_MS = 2.5
_VALUES_TRIED = 5


@dataclass(frozen=True)
class Comparison:
    """Where neither `has_changed` nor `is_confirmed`, the new log leaves it open."""

    change: ProcessChange
    has_changed: bool
    is_confirmed: bool


def compared(
    earlier: EarlierResult, controller: Controller, model: Model, plausible: Sequence[Model]
) -> Comparison:
    """`model` is the best fit of the new log, and `plausible` are the others that fit it."""
    w = design_frequencies(earlier.model)
    before, control = earlier.model.at(1j * w), controller.at(1j * w)
    after = ResponseSet.of_models(earlier.model, [model, *plausible], _SURE_SHARE, FRAGILE_MS)
    # The earlier result never claimed to know the gain and dead time more closely than their intervals.
    gains = np.geomspace(*earlier.gain_factors, _VALUES_TRIED)[:, None, None]
    delays = np.linspace(*earlier.dead_times, _VALUES_TRIED)[:, None] - earlier.model.dead_time
    expected = _closed(gains * np.exp(-1j * w * delays) * before * control).reshape(-1, len(w))
    seen = _closed(after.responses * control)
    distances = np.min([abs(seen - one).max(axis=1) for one in expected], axis=0)

    ms = margins(model, controller).ms
    most_ms = max(FRAGILE_MS, _MS_MARGIN * (margins(earlier.model, controller).ms or math.inf))
    differs = distances[0] > _NOTICEABLE
    surely_differs = differs and np.quantile(distances, 1 - _SURE_SHARE) > _NOTICEABLE / 2
    is_fragile = (ms or math.inf) > most_ms
    mostly_fragile = is_fragile and np.median(after.distances(controller)) < 1 / most_ms
    is_safe = not is_fragile and after.worst_ms(controller) <= min(_MS_OF_SAMPLES * most_ms, UNSAFE_MS)

    crossover = int(np.argmin(abs(np.log(abs(before * control)))))
    ratio = after.responses[0, crossover] / before[crossover]
    change: ProcessChange = {
        "gain_factor": float(abs(ratio)),
        "added_dead_time": float(-np.angle(ratio) / w[crossover]),
        "ms": ms,
        "model": model.to_dict(),
    }
    return Comparison(change, bool(surely_differs or mostly_fragile), bool(not differs and is_safe))


def _closed(loop: np.ndarray) -> np.ndarray:
    return loop / (1 + loop)
