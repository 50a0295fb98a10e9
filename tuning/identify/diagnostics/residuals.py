"""The warnings on how well the model accounts for the log: by its residuals, and by the witness."""

from collections.abc import Iterator

import numpy as np

from tuning.errors import Caution
from tuning.identify.diagnostics.evidence import Evidence
from tuning.phrases import duration, number

# Residuals are far above the sensor's noise at so many times it, if they are also this share of PV's range.
_FAR_ABOVE, _VISIBLE = 10, 0.02
# The witness contradicts the model where it differs by this share, and by so many standard errors.
_MATERIAL, _SIGMAS = 0.15, 3
# Of the log's length: a test that shows cycles this slow has seen about as much as the log could hold.
_SLOW_SHARE = 0.7
# Of the dead time. Less than this, added for what the test did not reach, hardly changes the advice.
_NOTICEABLE_DELAY = 0.25
# A loop does not feel what lies far beyond its ultimate point.
_FELT_LAG = 1.25 * np.pi


def on_the_residuals(evidence: Evidence) -> Iterator[Caution]:
    fit, shown = evidence.fit, evidence.findings.shown
    noise = evidence.prepared.sensor.noise
    if shown.plain:
        yield Caution(
            "loads_left_out",
            f"A plain least-squares fit would follow PV more closely (R² {shown.plain.r_squared:.2f}), but "
            "only by taking loads for the process. The model follows PV's quick moves, as tuning must.",
        )
    elif fit.rmse > max(_FAR_ABOVE * noise, _VISIBLE * fit.record.pv_scale):
        yield Caution(
            "unexplained",
            f"The model misses PV by {number(fit.rmse, 2)}, where the sensor's noise is {number(noise, 2)}. "
            "Loads moved it, or the process is more than the model. Look at the residuals.",
        )
    yield from _on_the_witness(evidence)


def _on_the_witness(evidence: Evidence) -> Iterator[Caution]:
    doubt, witness = evidence.doubt, evidence.doubt.witness
    if doubt.unshown_delay > max(_NOTICEABLE_DELAY * evidence.model.dead_time, evidence.prepared.sample_time):
        yield Caution(
            "narrow_band",
            f"The test shows nothing of cycles quicker than {duration(2 * np.pi / witness.shown[1])}, so the "
            f"advice keeps the loop slower than that, as if the dead time were "
            f"{duration(doubt.allowance.least_dead_time)}. Sharp, larger steps would allow tighter settings.",
        )
    slowest = 2 * np.pi / witness.shown[0]
    if evidence.prepared.test.kind == "relay" and slowest < _SLOW_SHARE * evidence.length:
        yield Caution(
            "slow_unseen",
            f"The relay shows little of cycles slower than {duration(slowest)}, so the steady gain and the "
            "integral action rest on the model's shape. One long step would confirm them.",
        )
    w = np.geomspace(*witness.shown, 60)
    w = w[witness.model.phase(w) > -_FELT_LAG]
    ratio, error = witness.ratio(w)
    apart = abs(ratio - 1) * (abs(ratio - 1) > _SIGMAS * error)
    if apart.max(initial=0) > _MATERIAL:
        yield Caution(
            "model_error",
            f"For cycles of about {duration(2 * np.pi / w[apart.argmax()])} the data's own response differs "
            f"from the model's by {apart.max():.0%}. The advice is safe on both; the other rules are proved "
            "on the model alone.",
        )
