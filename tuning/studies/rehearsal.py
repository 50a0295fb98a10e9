"""Size a test for every process that a rough model allows, and try it on the real fit and its judge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import signal

from tuning.evaluate.ultimate import ultimate_point
from tuning.identify.adjustment import adjusted, response_to
from tuning.identify.identification import identify
from tuning.identify.options import Adjustment, FitOptions
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.results.process import Grade
from tuning.studies.scripts import RelayScript, Run, Script

# In standard deviations: how far noise carries a reading, and what keeps a relay from chattering.
NOISE_PEAK, LEAST_HYSTERESIS = 4.0, 3.0
# The response's spread over the noise. A good grade needs R² of 0.9, which is 3 of them.
LEAST_CLARITY = 3.6
# Clearer and sharper than this, a larger move only upsets the plant.
_AMPLE_CLARITY, _AMPLE_BLUR = 30.0, 0.1
# Of OP's range: a smaller move may not free a valve.
_LEAST_MOVE = 0.05
# The 95 % intervals that a good grade allows: of the gain, and of the dead time that the loop will feel.
_GOOD_GAIN, _GOOD_DEAD_TIME = 0.2, 0.5
_NUDGE = 0.02
# Of the noise: a slow wander, as no plant is quite still.
_WANDER = 0.4


class Sized(NamedTuple):
    """A test, and what it would show of the weakest process.

    `clarity` is the response's spread over the noise. `blur` is the doubt over what a good grade allows.
    """

    script: Script
    is_held_by_op: bool
    clarity: float = 0.0
    blur: float = math.inf
    largest_move: float = 0.0
    seconds: float = math.inf


@dataclass(frozen=True)
class Rehearsal:
    """The gain, lags and dead time may each be off by the factor `roughness`. `room` is OP's, down and up."""

    model: Model
    roughness: float
    noise: float
    max_pv_move: float
    room: tuple[float, float]
    step: float

    def variant(self, gain: float, lags: float, dead_time: float) -> Model:
        """Each is a power of the roughness."""
        change = Adjustment(gain_factor=self.roughness**gain, lag_factor=self.roughness**lags)
        return replace(
            adjusted(self.model, change), dead_time=self.model.dead_time * self.roughness**dead_time
        )

    @cached_property
    def strongest(self) -> list[Model]:
        return [self.variant(1, *times) for times in product((-1, 1), repeat=2)]

    def sized(self, variants: Sequence[Script]) -> Sized:
        """The first variant, unless another shows clearly more. All responses grow in step with the size."""
        first, *others = variants
        best = self._sized(first)
        if best.is_held_by_op:
            best = max([best, *map(self._sized, others)], key=lambda sized: sized.clarity)
        return best

    def _sized(self, script: Script) -> Sized:
        weakest = script.run(self.variant(-1, 1, 0), self.step)
        runs = [weakest, *(script.run(model, self.step) for model in self.strongest)]
        pv_move, clarity = max(abs(run.pv).max() for run in runs), weakest.pv.std() / self.noise
        down, up = max(-run.op.min() for run in runs), max(run.op.max() for run in runs)
        jitter = NOISE_PEAK * self.noise * script.controller.noise_gain(self.step) if script.controller else 0
        by_op = min((room - jitter) / used for room, used in zip(self.room, (down, up), strict=True) if used)
        # Noise can also make a relay switch late.
        margin = (NOISE_PEAK + isinstance(script, RelayScript)) * self.noise
        by_pv = (self.max_pv_move - margin) / pv_move
        if min(by_op, by_pv) <= 0:
            return Sized(script, by_op < by_pv)
        blur = self._blur(weakest.op)
        ample = max(
            _AMPLE_CLARITY / clarity, blur / _AMPLE_BLUR, _LEAST_MOVE * sum(self.room) / max(down, up)
        )
        script = script.sized(min(by_op, by_pv, ample))
        if isinstance(script, RelayScript) and script.hysteresis < LEAST_HYSTERESIS * self.noise:
            clarity = 0.0
        seconds = self.step * (len(script.run(self.model, self.step).pv) - 1)
        size, is_held_by_op = script.size, by_op < min(by_pv, ample)
        return Sized(script, is_held_by_op, clarity * size, blur / size, pv_move * size + margin, seconds)

    def _blur(self, op: np.ndarray) -> float:
        """By the Cramér-Rao bound, from how PV changes with the gain, lags, dead time and baseline."""
        model = self.variant(-1, 0, -1)
        ultimate = ultimate_point(model.delayed(self.step))
        felt = ultimate.period / 4 if ultimate else model.time_scale
        others = adjusted(model, Adjustment(lag_factor=1 + _NUDGE)), model.delayed(_NUDGE * felt)
        pv = response_to(model, op, self.step)
        changes = [(response_to(other, op, self.step) - pv) / _NUDGE for other in others]
        columns = np.column_stack([pv, *changes, np.ones(len(pv))])
        gain, _, dead_time, _ = 4 * self.noise * np.linalg.norm(np.linalg.pinv(columns), axis=1)
        return max(gain / _GOOD_GAIN, dead_time / _GOOD_DEAD_TIME)

    def grade(self, script: Script) -> Grade:
        """The first that is not good: on the weakest processes, slow and quick, and on one between."""
        limits = -self.room[0], self.room[1]
        for seed, powers in enumerate([(-1, 1, 1), (-1, -1, -1), (-0.5, 0.5, -1)]):
            run = script.run(self.variant(*powers), self.step, self._noise(script, seed))
            fit = identify(self._as_trend(run, script), FitOptions(), op_limits=limits).fit
            if not fit or fit["grade"] != "good":
                return fit["grade"] if fit else "poor"
        return "good"

    def _noise(self, script: Script, seed: int) -> np.ndarray:
        white, slow = np.random.default_rng(seed).standard_normal(
            (2, math.ceil(script.longest / self.step) + 1)
        )
        kept = math.exp(-self.step / self.model.time_scale)
        return self.noise * (white + _WANDER * signal.lfilter([math.sqrt(1 - kept**2)], [1, -kept], slow))

    def _as_trend(self, run: Run, script: Script) -> Trend:
        return Trend(
            self.step * np.arange(len(run.pv)), run.pv, run.op, run.asked if script.controller else None
        )
