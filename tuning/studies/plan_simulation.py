"""Size a test for every process that a rough model allows, and try it on the real fit and its diagnostics."""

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
from tuning.studies.plan_signals import Excitation, RelayExcitation, Run

# In standard deviations: how far noise carries a reading, and what keeps a relay from chattering.
NOISE_PEAK, LEAST_HYSTERESIS = 4.0, 3.0
# The response's spread over the noise. A good grade needs R² of 0.9, which is 3 of them.
LEAST_SIGNAL_TO_NOISE = 3.6
# Clearer and sharper than this, a larger move only upsets the plant.
_AMPLE_SIGNAL_TO_NOISE, _AMPLE_SPREAD = 30.0, 0.1
# Of OP's range: a smaller move may not free a valve.
_LEAST_MOVE = 0.05
# The 95 % intervals that a good grade allows: of the gain, and of the dead time that the loop will feel.
_GOOD_GAIN, _GOOD_DEAD_TIME = 0.2, 0.5
_NUDGE = 0.02
# Of the noise: a slow drift, as no plant is quite still.
_DRIFT = 0.4


class Sized(NamedTuple):
    """A test, and what it would show of the weakest process.

    `spread` is the width of the fit's intervals, over the width that a good grade allows.
    """

    excitation: Excitation
    is_held_by_op: bool
    signal_to_noise: float = 0.0
    spread: float = math.inf
    largest_move: float = 0.0
    seconds: float = math.inf


@dataclass(frozen=True)
class SimulatedPlant:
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

    def sized(self, variants: Sequence[Excitation]) -> Sized:
        """The first variant, unless another shows clearly more. All responses grow in step with the size."""
        first, *others = variants
        best = self._sized(first)
        if best.is_held_by_op:
            best = max([best, *map(self._sized, others)], key=lambda sized: sized.signal_to_noise)
        return best

    def _sized(self, excitation: Excitation) -> Sized:
        weakest = excitation.run(self.variant(-1, 1, 0), self.step)
        runs = [weakest, *(excitation.run(model, self.step) for model in self.strongest)]
        pv_move, signal_to_noise = max(abs(run.pv).max() for run in runs), weakest.pv.std() / self.noise
        down, up = max(-run.op.min() for run in runs), max(run.op.max() for run in runs)
        controller = excitation.controller
        jitter = NOISE_PEAK * self.noise * controller.noise_gain(self.step) if controller else 0
        by_op = min((room - jitter) / used for room, used in zip(self.room, (down, up), strict=True) if used)
        # Noise can also make a relay switch late.
        margin = (NOISE_PEAK + isinstance(excitation, RelayExcitation)) * self.noise
        by_pv = (self.max_pv_move - margin) / pv_move
        if min(by_op, by_pv) <= 0:
            return Sized(excitation, by_op < by_pv)
        spread = self._spread(weakest.op)
        ample = max(
            _AMPLE_SIGNAL_TO_NOISE / signal_to_noise,
            spread / _AMPLE_SPREAD,
            _LEAST_MOVE * sum(self.room) / max(down, up),
        )
        excitation = excitation.sized(min(by_op, by_pv, ample))
        if isinstance(excitation, RelayExcitation) and excitation.hysteresis < LEAST_HYSTERESIS * self.noise:
            signal_to_noise = 0.0
        seconds = self.step * (len(excitation.run(self.model, self.step).pv) - 1)
        size, is_held_by_op = excitation.size, by_op < min(by_pv, ample)
        return Sized(
            excitation, is_held_by_op, signal_to_noise * size, spread / size, pv_move * size + margin, seconds
        )

    def _spread(self, op: np.ndarray) -> float:
        """By the Cramér-Rao bound, from how PV changes with the gain, lags, dead time and baseline."""
        model = self.variant(-1, 0, -1)
        ultimate = ultimate_point(model.delayed(self.step))
        effective_delay = ultimate.period / 4 if ultimate else model.time_scale
        others = adjusted(model, Adjustment(lag_factor=1 + _NUDGE)), model.delayed(_NUDGE * effective_delay)
        pv = response_to(model, op, self.step)
        changes = [(response_to(other, op, self.step) - pv) / _NUDGE for other in others]
        columns = np.column_stack([pv, *changes, np.ones(len(pv))])
        gain, _, dead_time, _ = 4 * self.noise * np.linalg.norm(np.linalg.pinv(columns), axis=1)
        return max(gain / _GOOD_GAIN, dead_time / _GOOD_DEAD_TIME)

    def grade(self, excitation: Excitation) -> Grade:
        """The first that is not good: on the weakest processes, slow and quick, and on one between."""
        limits = -self.room[0], self.room[1]
        for seed, powers in enumerate([(-1, 1, 1), (-1, -1, -1), (-0.5, 0.5, -1)]):
            run = excitation.run(self.variant(*powers), self.step, self._noise(excitation, seed))
            fit = identify(self._as_trend(run, excitation), FitOptions(), op_limits=limits).fit
            if not fit or fit["grade"] != "good":
                return fit["grade"] if fit else "poor"
        return "good"

    def _noise(self, excitation: Excitation, seed: int) -> np.ndarray:
        white, slow = np.random.default_rng(seed).standard_normal(
            (2, math.ceil(excitation.longest / self.step) + 1)
        )
        kept = math.exp(-self.step / self.model.time_scale)
        return self.noise * (white + _DRIFT * signal.lfilter([math.sqrt(1 - kept**2)], [1, -kept], slow))

    def _as_trend(self, run: Run, excitation: Excitation) -> Trend:
        return Trend(
            self.step * np.arange(len(run.pv)), run.pv, run.op, run.asked if excitation.controller else None
        )
