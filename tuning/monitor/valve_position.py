"""Whether a valve does its work near its seat, or wide open."""

from collections.abc import Iterator

import numpy as np

from tuning.errors import Caution
from tuning.monitor.resampling import Resampled
from tuning.monitor.steady import LEAST_ROWS

# Shares of travel. Makers advise working between them: below, the gain is erratic; above, little is in hand.
NEAR_SEAT, WIDE_OPEN = 0.1, 0.9
_MOSTLY = 0.5


def on_the_position(even: Resampled) -> Iterator[Caution]:
    """Only time in control counts: at a limit or in manual, the loop has other faults."""
    working = even.op[~even.manual & ~even.at_limit]
    # An OP that keeps within 0 to 1, or leaves 0 to 100, is no percentage.
    is_percent = even.op.min() >= -10 and 1 < even.op.max() <= 110
    if len(working) < LEAST_ROWS or not (even.op_limits or is_percent):
        return
    low, high = even.op_limits or (0.0, 100.0)
    travel = (working - low) / (high - low)
    proviso = "If OP opens a valve" if even.op_limits else "If OP is a valve's opening in percent"
    if (share := np.mean(travel < NEAR_SEAT)) > _MOSTLY:
        yield Caution(
            "valve_near_seat",
            f"OP was in the lowest tenth of its range for {share:.0%} of the time in control. {proviso}, it "
            "works near its seat, where it wears and its gain is erratic. Look for a smaller trim.",
        )
    if (share := np.mean(travel > WIDE_OPEN)) > _MOSTLY:
        yield Caution(
            "valve_wide_open",
            f"OP was in the highest tenth of its range for {share:.0%} of the time in control. {proviso}, it "
            "has little left for a load. Check its size, and the pressure that it is given.",
        )
