"""The warnings on how well the model accounts for the log, in time and in frequency."""

from collections.abc import Iterator

import numpy as np

from tuning.errors import Caution
from tuning.identify.diagnostics.evidence import Evidence
from tuning.identify.fit.fitter import INVISIBLE
from tuning.phrases import duration, number

# Residuals are far above the sensor's noise at so many times it, if they are also this share of PV's range.
_FAR_ABOVE, _VISIBLE = 10, 0.02
# The data's own response contradicts the model where it differs by this share.
_MATERIAL = 0.2
# Of the log's length: a test that shows cycles this slow has seen about as much as the log could hold.
_SLOW_SHARE = 0.7
# Of the dead time. Less than this, added for what the test did not reach, hardly changes the advice.
_NOTICEABLE_DELAY = 0.25
# A loop does not feel what lies far beyond its ultimate point.
_RELEVANT_LAG = 1.25 * np.pi


def on_the_residuals(evidence: Evidence) -> Iterator[Caution]:
    fit, noise = evidence.fit, evidence.prepared.sensor.noise
    if fit.output_error > 2 * (fit.least_output_error + 4 * INVISIBLE):
        yield Caution(
            "loads_left_out",
            "A plain least-squares fit would follow PV more closely, but only by taking loads for the "
            "process. The model follows PV's quick moves, as tuning must.",
        )
    elif fit.rmse > max(_FAR_ABOVE * noise, _VISIBLE * fit.record.pv_scale):
        yield Caution(
            "unexplained",
            f"The model misses PV by {number(fit.rmse, 2)}, where the sensor's noise is {number(noise, 2)}. "
            "Loads moved it, or the process is more than the model. Look at the residuals.",
        )
    yield from _on_the_response(evidence)


def _on_the_response(evidence: Evidence) -> Iterator[Caution]:
    uncertainty, comparison = evidence.uncertainty, evidence.uncertainty.comparison
    least_dead_time = uncertainty.uncertainty_set.least_dead_time
    unshown_delay = least_dead_time - evidence.model.dead_time
    if unshown_delay > max(_NOTICEABLE_DELAY * evidence.model.dead_time, evidence.prepared.sample_time):
        yield Caution(
            "narrow_band",
            f"The test shows nothing of cycles quicker than {duration(2 * np.pi / comparison.w[-1])}, so the "
            f"advice keeps the loop slower than that, as if the dead time were "
            f"{duration(least_dead_time)}. Sharp, larger steps would allow tighter settings.",
        )
    slowest = 2 * np.pi / comparison.w[0]
    if evidence.prepared.test.kind == "relay" and slowest < _SLOW_SHARE * evidence.length:
        yield Caution(
            "slow_unseen",
            f"The relay shows little of cycles slower than {duration(slowest)}, so the steady gain and the "
            "integral action rest on the model's shape. One long step would confirm them.",
        )
    w = comparison.w
    apart = abs(comparison.difference) * (evidence.model.phase(w) > -_RELEVANT_LAG)
    if uncertainty.uncertainty_set.measured and apart.max() > _MATERIAL:
        by = f"{apart.max():.0%}" if apart.max() < 1 else "more than its own size"
        yield Caution(
            "model_error",
            f"For cycles of about {duration(2 * np.pi / w[apart.argmax()])} the data's own response differs "
            f"from the model's by {by}. The advice is safe on both; the other rules are evaluated "
            "on the model alone.",
        )
