"""Whether the last PV before a window is its baseline, as it is where PV is stored on change."""

import numpy as np

# Stored on change, PV leaves its held value by a step like its others. After an outage it may be anywhere.
_MOST_STEPS = 3


def is_baseline(earlier: float, seconds: np.ndarray, values: np.ndarray) -> bool:
    """`seconds` count from the window's start. A bad value is not finite."""
    good = values[np.isfinite(values)]
    if not np.isfinite(earlier) or len(good) < 2:
        return bool(np.isfinite(earlier))
    starts_at_once = seconds[0] <= np.median(np.diff(seconds))
    return not starts_at_once and abs(good[0] - earlier) <= _MOST_STEPS * abs(np.diff(good)).max()
