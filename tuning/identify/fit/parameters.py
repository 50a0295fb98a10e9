"""Everything that the optimiser searches, with its bounds and the size of a typical move.

Times are in grid steps, and OP and PV in shares of their ranges. A name may carry an owner after a colon,
as `time:2` does, where several of its kind are fitted at once.
"""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

Values = Mapping[str, float]


class Parameter(NamedTuple):
    """A typical move is `size` times: the time in which PV gets under way, its own value, or one.

    An infinite bound is a time, which the record's length limits.
    """

    least: float
    most: float
    moves_by: Literal["apparent_delay", "itself", "one"]
    size: float = 1.0


PARAMETERS = {
    # The core, 1 / (b·s² + s + a). 1/a is the sum of two lags, and b their product over their sum.
    # A lag under a fifth of a step cannot be told from none, and b must stay for the model to keep its order.
    "a": Parameter(0.0, 5.0, "itself"),
    "growth": Parameter(1e-6, 0.2, "itself"),  # −a, for a process that runs away
    "b": Parameter(1e-3, math.inf, "apparent_delay"),
    "delay": Parameter(0.0, math.inf, "apparent_delay"),
    # Its extensions. A positive lead is a slow mode, so the zero is for an inverse response alone.
    "lead": Parameter(-math.inf, 0.0, "apparent_delay"),
    "minor_lag": Parameter(1e-3, math.inf, "apparent_delay", 0.5),
    "slow": Parameter(1.0, math.inf, "itself"),
    "fast_share": Parameter(0.005, 1.0, "itself"),
    "recycle_delay": Parameter(2.0, math.inf, "itself", 0.5),
    "recycle_lag": Parameter(0.3, math.inf, "itself"),
    "recycle_share": Parameter(0.0, 0.98, "one", 0.3),
    "resonance_time": Parameter(0.5, math.inf, "itself", 0.2),
    "damping": Parameter(0.01, 0.6, "itself"),
    "notch": Parameter(0.1, math.inf, "itself", 0.2),
    "notch_damping": Parameter(0.0, 2.0, "one", 0.2),
    # The valve. Its curves are logarithms of a ratio of gains, so that no gain can change sign.
    # An equal-percentage trim's gain varies up to a hundredfold, and a kink so sharp is a dead range.
    "bend": Parameter(-4.5, 4.5, "one"),
    "kink": Parameter(-4.5, 4.5, "one"),
    "knot": Parameter(0.1, 0.9, "one", 0.2),
    "backlash": Parameter(0.0, 1.5, "one", 0.1),
    "stroke": Parameter(0.5, math.inf, "itself"),
    # The logarithm of how much quicker the process is at the top of OP's range, or PV's, than at the bottom.
    "flow": Parameter(-2.0, 2.0, "one"),
    "outflow": Parameter(-2.5, 2.5, "one"),
    "holdup": Parameter(-3.5, 3.5, "one"),
    # The sensor.
    "steepness": Parameter(0.05, 10.0, "one"),
    "middle": Parameter(-1.0, 2.0, "one", 0.3),
    # The rest of the log. OP's limits bound the earlier OP.
    "earlier": Parameter(0.0, 0.0, "one", 0.3),
    "time": Parameter(0.0, math.inf, "apparent_delay"),
}


def parameter(name: str) -> Parameter:
    return PARAMETERS[name.partition(":")[0]]


def apparent_delay(values: Values) -> float:
    """The steps in which the response gets under way: the dead time and the minor lags."""
    a, b = values.get("a", 0.0), values.get("b", 0.0)
    second_lag = min(b, math.sqrt(b / a)) if a else b
    return values["delay"] + 2 * values.get("minor_lag", 0.0) + second_lag


def main_lag(values: Values, size: int) -> float:
    """In steps, and no longer than a record of that size."""
    return 1 / max(values.get("a", 0.0), values.get("growth", 0.0), 1 / size)


def typical_move(name: str, values: Values, size: int) -> float:
    _, _, moves_by, share = parameter(name)
    if moves_by == "itself":
        return share * max(abs(values[name]), 1 / size)
    if moves_by == "apparent_delay":
        # The last two terms keep it from vanishing where PV answers at once.
        return share * (apparent_delay(values) + main_lag(values, size) / 20 + 0.5)
    return share
