"""The warnings on how well the model accounts for the log: by its residuals, and by the witness."""

from collections.abc import Iterator

import numpy as np

from tuning.errors import Caution
from tuning.identify.judge.evidence import Evidence
from tuning.identify.prepare.cleaning import noise_level
from tuning.phrases import duration, number

# Residuals are far above the sensor's noise at so many times it, if they are also this share of PV's range.
_FAR_ABOVE, _VISIBLE = 10, 0.02
# They are far below it at this share of it, which chance does not allow with so many readings.
_FAR_BELOW, _ENOUGH_READINGS = 0.4, 50
# White noise's second differences correlate by −2/3 with their neighbours; a quick response's by less.
_LIKE_NOISE = -0.55
# The witness contradicts the model where it differs by this share, and by so many standard errors.
_MATERIAL, _SIGMAS = 0.15, 3
# Of the dead time. Less than this, added for what the test did not reach, hardly changes the advice.
_NOTICEABLE_DELAY = 0.25


def on_the_residuals(evidence: Evidence) -> Iterator[Caution]:
    fit, shown = evidence.fit, evidence.findings.shown
    noise = evidence.prepared.sensor.noise
    if shown.plain_r_squared is not None:
        yield Caution(
            "loads_left_out",
            f"A plain least-squares fit would follow PV more closely (R² {shown.plain_r_squared:.2f}), but "
            "only by taking loads for the process. The model follows PV's quick moves, as tuning must.",
        )
    elif fit.rmse > max(_FAR_ABOVE * noise, _VISIBLE * fit.record.pv_scale):
        yield Caution(
            "unexplained",
            f"The model misses PV by {number(fit.rmse, 2)}, where the sensor's noise is {number(noise, 2)}. "
            "Loads moved it, or the process is more than the model. Look at the residuals.",
        )
    if is_too_close(evidence):
        yield Caution(
            "too_close",
            "The model follows PV more closely than the sensor's noise allows, so one signal may be computed "
            "from the other. Check that --pv and --op name the measurement and the controller's output.",
        )
    yield from _on_the_witness(evidence)


def is_too_close(evidence: Evidence) -> bool:
    pv = evidence.fit.record.pv
    bends = np.diff(pv, 2)
    if len(pv) < _ENOUGH_READINGS or not bends[1:] @ bends[:-1] < _LIKE_NOISE * (bends @ bends):
        return False
    return bool(np.std(evidence.fit.residual) < _FAR_BELOW * noise_level(pv))


def _on_the_witness(evidence: Evidence) -> Iterator[Caution]:
    doubt, witness = evidence.doubt, evidence.doubt.witness
    if doubt.unshown_delay > max(_NOTICEABLE_DELAY * evidence.model.dead_time, evidence.prepared.sample_time):
        yield Caution(
            "narrow_band",
            f"The test shows nothing of cycles quicker than {duration(2 * np.pi / witness.shown[1])}, so the "
            f"advice keeps the loop slower than that, as if the dead time were "
            f"{duration(doubt.allowance.least_dead_time)}. Sharp, larger steps would allow tighter settings.",
        )
    w = np.geomspace(*witness.shown, 60)
    w = w[witness.model.phase(w) > -1.25 * np.pi]  # a loop does not feel what lies far beyond its limit
    ratio, error = witness.ratio(w)
    apart = abs(ratio - 1) * (abs(ratio - 1) > _SIGMAS * error)
    if apart.max(initial=0) > _MATERIAL:
        yield Caution(
            "model_error",
            f"For cycles of about {duration(2 * np.pi / w[apart.argmax()])} the data's own response differs "
            f"from the model's by {apart.max():.0%}. The advice is safe on both; the other rules are proved "
            "on the model alone.",
        )
