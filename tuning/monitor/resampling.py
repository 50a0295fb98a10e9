"""A trend on an even grid, with each row marked for what the loop was doing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuning.identify.prepare.cleaning import noise_level, quantum_of, runs_of
from tuning.logs.cleaning.alignment import held
from tuning.logs.trend import Trend

_MAX_ROWS = 5_000_000
_LEAST_REST = 20
_BRIDGED_ROWS = 10


def segments(mask: np.ndarray) -> np.ndarray:
    """First row and stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Resampled:
    """`pv` is interpolated through the rows that `missing` marks."""

    step: float
    pv: np.ndarray
    op: np.ndarray
    sp: np.ndarray | None
    auto: np.ndarray | None
    missing: np.ndarray
    op_limits: list[float] | None

    @cached_property
    def noise(self) -> float:
        """From a sample of rows that are alive, which is as good as all and far quicker."""
        starts = np.linspace(0, max(len(self.pv) - 1000, 0), min(20, len(self.pv) // 1000 + 1)).astype(int)
        levels = [level for k in starts if (level := noise_level(self.pv[k : k + 1000])) > 0]
        return max(float(np.median(levels)) if levels else 0.0, quantum_of(self.pv) / np.sqrt(12))

    @cached_property
    def op_resting(self) -> np.ndarray:
        """Rows in which OP stands still for far longer than it does under control."""
        _, lengths = runs_of(self.op)
        usual = float(np.median(lengths)) if len(lengths) > 50 else 1.0
        return np.repeat(lengths >= max(_LEAST_REST, 10 * usual), lengths)

    @cached_property
    def at_limit(self) -> np.ndarray:
        low, high = self.op_limits or (0.0, 100.0)
        margin = 0.002 * (high - low)
        limited = (abs(self.op - low) <= margin) | (abs(self.op - high) <= margin)
        if self.op_limits:
            limited |= (self.op < low) | (self.op > high)
        else:
            limited &= np.append(np.diff(self.op) == 0, True)  # 0 or 100 may be no limit on this scale
        if self.auto is not None or np.mean(self.op_resting) < 0.98:
            # A clamp shows as a rest at OP's very extreme, which it slid into rather than was stepped to.
            starts, lengths = runs_of(self.op)
            for extreme in (self.op.min(), self.op.max()):
                rests = (self.op[starts] == extreme) & (lengths >= 3)
                if rests.sum() > 2 or (self.auto is not None and np.ptp(self.op)):
                    limited |= np.repeat(rests, lengths)
        return limited if self.auto is None else limited & (self.auto != 0)

    @cached_property
    def manual(self) -> np.ndarray:
        inferred = self.op_resting & ~self.at_limit
        return inferred if self.auto is None else np.where(np.isnan(self.auto), inferred, self.auto == 0)

    @cached_property
    def frozen(self) -> np.ndarray:
        """Runs of one PV that are long, and far longer than its usual ones."""
        _, lengths = runs_of(self.pv)
        usual = float(np.quantile(lengths, 0.9)) if len(lengths) > 20 else 1.0
        long = lengths >= max(30, 20 * usual)
        if long.sum() > 8:  # a sensor does not freeze in rhythm; a valve sticks so
            long &= lengths > 5 * np.median(lengths[long])
        return np.repeat(long, lengths) & ~self.missing


def on_even_grid(trend: Trend, op_limits: list[float] | None = None) -> Resampled:
    spans, read = np.diff(trend.time), np.isfinite(trend.pv)
    step = float(np.median(spans[:: max(1, len(spans) // 10_000)]))
    grid = trend.time
    if abs(spans - step).max() > 0.01 * step:
        step = max(
            float(np.median(np.diff(trend.time[read]))) if read.sum() > 1 else step,
            trend.time[-1] / _MAX_ROWS,
        )
        grid = step * np.arange(int(trend.time[-1] / step + 0.5) + 1)

    def unbroken(values: np.ndarray | None) -> np.ndarray | None:
        if values is None or not (known := np.isfinite(values)).any():
            return None
        filled = held((trend.time[known], values[known]), grid if grid is trend.time else grid + step / 4)
        return np.where(np.isnan(filled), values[known][0], filled)

    if grid is trend.time and read.all():
        pv, missing = trend.pv, ~read
    else:
        stamps = trend.time[read]
        pv = np.interp(grid, stamps, trend.pv[read]) if len(stamps) else np.zeros(len(grid))
        holes = np.diff(stamps, prepend=-step, append=grid[-1] + step)
        missing = holes[np.searchsorted(stamps, grid)] > _BRIDGED_ROWS * step
    op = unbroken(trend.op)
    return Resampled(
        step,
        pv,
        np.zeros(len(grid)) if op is None else op,
        unbroken(trend.sp),
        unbroken(trend.auto),
        missing,
        op_limits,
    )
