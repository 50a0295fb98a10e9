"""Whether a test tells the OPs' effects apart, and a plan for one that would."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tuning.errors import Caution
from tuning.phrases import duration, listed, number, rounded_down
from tuning.results.unit import PlannedMove, UnitPlan
from tuning.unit.identification import Row

# Of a signal's variance. Where the others explain all but this, the error of its effect grows tenfold.
_LEAST_OWN_SHARE = 0.01
# Of the slowest time scale: a level is held until the response has all but settled.
_HOLD = 3
# For an OP that never moved: this share of its value.
_FIRST_MOVE = 0.05
_LEVELS = (1, -1, 0)


def moved_alike(rows: Sequence[Row]) -> Caution | None:
    """Signals that never moved are left to their own loops' refusals."""
    time, signals = rows[0].trend.time, pd.DataFrame()
    for row in rows:
        name, values = _test_signal(row)
        signals[name] = np.interp(time, row.trend.time, values)
    signals = signals.ffill().bfill().fillna(0)
    signals = signals.loc[:, signals.max() > signals.min()]
    if signals.shape[1] < 2:
        return None
    correlations = signals.corr().to_numpy() + 1e-9 * np.eye(signals.shape[1])
    alike = list(signals.columns[1 / np.diag(np.linalg.inv(correlations)) < _LEAST_OWN_SHARE])
    if not alike:
        return None
    message = (
        f"{listed([repr(name) for name in alike])} moved together throughout, so their effects cannot be "
        "told apart. Move each by itself, as the plan says."
    )
    return Caution("inputs_not_separable", message)


def separating_test(rows: Sequence[Row]) -> UnitPlan:
    """A doublet of each loop in turn, as large as its moves in the log."""
    scales = [row.found.model.time_scale for row in rows if row.found.model and row.models]
    hold = min(_HOLD * max(scales, default=np.inf), float(rows[0].trend.time[-1]) / 2)
    hold, moves, parts = rounded_down(hold), list[PlannedMove](), []
    for row in rows:
        signal, values = _test_signal(row)
        size = _move_size(values)
        parts.append(f"{signal!r} by {number(size)}")
        for level in _LEVELS:
            moves.append({"time": hold * (len(moves) + 1), "signal": signal, "offset": level * size})
    total = hold * (len(moves) + 1)
    summary = (
        f"Log all the loops at rest for {duration(hold)}. Then move one signal at a time up, down and back, "
        f"holding each level as long: {listed(parts)}. That takes {duration(total)}."
    )
    return {"moves": moves, "duration": total, "summary": summary}


def _test_signal(row: Row) -> tuple[str, np.ndarray]:
    """The setpoint of a loop that was closed, or else its OP."""
    if row.found.test["kind"] in ("closed_loop", "routine") and row.trend.sp is not None:
        return str(row.options.sp), row.trend.sp
    return str(row.options.op), row.trend.op


def _move_size(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    size = (np.ptp(known) / 2 or _FIRST_MOVE * abs(known[0])) if len(known) else 0.0
    return rounded_down(float(size) or 1.0)
