"""What preparation hands to the fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from tuning.logs.roles.names import words
from tuning.logs.trend import Trend

# Shares of OP's range. A smaller move may be a controller answering noise.
_REAL_MOVE = 0.1
# Noise seldom makes a move of so many times its median.
_JUMP_OVER_USUAL = 8
# Rest shows in a few readings, whose mean stays within this share of PV's range.
_READINGS_OF_REST, _STILL = 4, 0.05
# Stillness for less than this share of the log may be the dead time after a move at its start.
_BRIEF = 0.03
# An OP that is called one of these, and not a valve, is electric.
_ELECTRIC = {"heater", "pwm", "duty", "power", "ssr", "volt", "volts", "voltage", "watt", "watts"}


@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken run of rows, with OP known in each. `start` is its first row's time in the whole log.

    `op_before` is the OP before that row: the row's own, unless `op_before_known`.
    """

    trend: Trend
    start: float
    op_before: float
    op_before_known: bool = False

    @cached_property
    def op_steps(self) -> np.ndarray:
        return np.diff(self.trend.op, prepend=self.op_before)

    @cached_property
    def op_span(self) -> float:
        return float(max(self.trend.op.max(), self.op_before) - min(self.trend.op.min(), self.op_before))

    @cached_property
    def first_move(self) -> int:
        """The row at which OP first leaves its earlier value in earnest."""
        return int(np.argmax(abs(self.trend.op - self.op_before) > _REAL_MOVE * self.op_span))

    @property
    def has_jumps(self) -> bool:
        """Whether OP makes a real move all at once, and more than a controller makes of noise."""
        steps = abs(self.op_steps)
        beyond_noise = min(_JUMP_OVER_USUAL * float(np.median(steps)), self.op_span / 2)
        return bool(steps.max() > max(_REAL_MOVE * self.op_span, beyond_noise))

    @cached_property
    def unbroken_pv(self) -> np.ndarray:
        """With straight lines across its gaps."""
        time, pv = self.trend.time, self.trend.pv
        read = np.isfinite(pv)
        return pv if read.all() else np.interp(time, time[read], pv[read])

    @cached_property
    def begins_at_rest(self) -> bool:
        """Whether PV is seen to stand still until OP moves, or the user vouches for it."""
        if self.op_before_known:
            return True
        time = self.trend.time
        return bool(time[self.first_move] >= _BRIEF * time[-1]) and self._is_still_until_op_moves

    @cached_property
    def _is_still_until_op_moves(self) -> bool:
        baseline = self.unbroken_pv[: self.first_move + 1]
        if len(baseline) < _READINGS_OF_REST:
            return False
        means = [part.mean() for part in np.array_split(baseline, _READINGS_OF_REST)]
        return bool(np.ptp(means) < _STILL * np.ptp(self.unbroken_pv))

    @cached_property
    def inputs(self) -> dict[str, np.ndarray]:
        """The measured disturbances, held through their gaps."""
        others = self.trend.others
        return {name: pd.Series(others[name]).ffill().bfill().fillna(0).to_numpy() for name in others}

    @property
    def has_moving_inputs(self) -> bool:
        return any(np.ptp(values) for values in self.inputs.values())

    @property
    def has_valve(self) -> bool:
        """Whether OP may drive something that can stick."""
        name = set(words(self.trend.reading["columns"]["op"] or ""))
        return "valve" in name or not name & _ELECTRIC

    def rows(self, first: int, stop: int) -> Self:
        trend = self.trend.rows(first, stop)
        if first == 0:
            return replace(self, trend=trend)
        start = self.start + float(self.trend.time[first])
        return type(self)(trend, start, float(self.trend.op[first - 1]))
