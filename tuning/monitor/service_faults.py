"""Faults that keep a loop from controlling at all: its sensor, its mode and its limits."""

from collections.abc import Iterator

import numpy as np

from tuning.identify.prepare.cleaning import find_spikes
from tuning.monitor.resampling import Resampled
from tuning.results.health import Indices

# Shares of the time, from which a state is the loop's fault and not an episode.
_FROZEN, _MISSING, _MANUAL, SATURATED = 0.1, 0.3, 0.5, 0.2
_THROUGHOUT = 0.98
# Noise over PV's span, and the share of spikes in the newest readings, that a sound sensor stays below.
_NOISY, _SPIKING, _NEWEST = 0.02, 0.01, 20_000
_LEAST_ROWS = 50


def indices_of_the_whole(even: Resampled) -> Indices:
    moves = np.diff(even.op)
    per_hour = 3600 / (even.step * len(even.op))
    return {
        "manual_share": even.manual.mean(),
        "limit_share": even.at_limit.mean(),
        "frozen_share": even.frozen.mean(),
        "missing_share": even.missing.mean(),
        "noise": even.noise,
        "op_travel_per_hour": abs(moves).sum() * per_hour,
        "op_reversals_per_hour": np.count_nonzero(np.diff(moves[moves != 0] > 0)) * per_hour,
    }


def faults_of_service(even: Resampled, found: Indices, pv_span: float | None) -> Iterator[tuple[str, str]]:
    """A verdict and its evidence for each."""
    if len(even.pv) < _LEAST_ROWS:
        return
    # A flow is rightly constant behind a valve that is shut.
    frozen = np.mean(even.frozen & ~(even.at_limit & (even.pv == 0)))
    is_parked = even.auto is not None and even.manual.all() and even.op_resting.mean() >= _THROUGHOUT
    if frozen > _FROZEN and not (is_parked and frozen >= _THROUGHOUT):
        yield "sensor", f"PV did not change at all for {frozen:.0%} of the time."
    if found["missing_share"] > _MISSING:
        yield "sensor", f"PV was bad or missing for {found['missing_share']:.0%} of the time."
    if pv_span and even.noise > _NOISY * pv_span:
        yield "sensor", f"PV's noise is {even.noise / pv_span:.1%} of its span."
    if (spiking := find_spikes(even.pv[-_NEWEST:], even.noise).mean()) > _SPIKING:
        yield "sensor", f"{spiking:.1%} of PV's readings are spikes."
    if found["manual_share"] > _MANUAL:
        how = "The loop was in manual" if even.auto is not None else "OP stood still, as in manual,"
        yield "manual", f"{how} for {found['manual_share']:.0%} of the time."
    if found["limit_share"] > SATURATED:
        yield "saturated", f"OP was at a limit for {found['limit_share']:.0%} of the time."
