"""How a valve with slack, friction or a slow actuator follows OP. It starts where OP does."""

import math
from itertools import accumulate

import numpy as np


def with_backlash(op: np.ndarray, band: float) -> np.ndarray:
    """A valve that trails OP by half the band.

    Each row confines it to an interval. Two such confinements make one, so log₂(rows) passes give them all.
    """
    low, high = op - band / 2, op + band / 2
    low[0] = high[0] = op[0]
    reach = 1
    while reach < len(op) and (low < high).any():
        later = low[reach:], high[reach:]
        low[reach:], high[reach:] = (
            np.minimum(np.maximum(x[:-reach], later[0]), later[1]) for x in (low, high)
        )
        reach *= 2
    return low


def with_stiction(op: np.ndarray, band: float, friction: float = 0.0, seat: float = -math.inf) -> np.ndarray:
    """A valve that ignores OP within a band. It then jumps to OP (`friction` 0) or trails it (1).

    At the OP called `seat`, its positioner shuts it tight.
    """
    moves = np.flatnonzero(np.diff(op)) + 1
    half = band / 2

    def moved(position: float, asked: float) -> float:
        if asked <= seat:
            return asked
        if abs(asked - position) <= half:
            return position
        return asked - math.copysign(friction * half, asked - position)

    stands = list(accumulate(op[moves].tolist(), moved, initial=op[0]))
    return np.repeat(stands, np.diff(moves, prepend=0, append=len(op)))


def with_rate_limit(op: np.ndarray, rate: float) -> np.ndarray:
    """A valve that travels at most `rate` in a step. It costs a turn for each move, so OP should hold."""
    valve = op.copy()
    moves = np.flatnonzero(abs(np.diff(op)) > 1e-9) + 1
    position = op[0]
    for first, stop in zip(moves.tolist(), [*moves[1:].tolist(), len(op)], strict=False):
        reach = rate * (np.arange(stop - first) + 0.5)
        valve[first:stop] = position + np.clip(op[first] - position, -reach, reach)
        position += np.clip(op[first] - position, -rate * (stop - first), rate * (stop - first))
    return valve
