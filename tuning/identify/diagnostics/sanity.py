"""Common sense: what must hold of a fit before any advice rests on it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tuning.errors import Caution
from tuning.identify.diagnostics.evidence import Evidence
from tuning.identify.diagnostics.next_test import next_test
from tuning.identify.diagnostics.refusals import refusal
from tuning.identify.fit.first import first_fit
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.structures import SECOND_ORDER
from tuning.identify.prepare.cleaning import noise_level
from tuning.identify.prepare.preparation import Prepared
from tuning.identify.prepare.recognition import Test
from tuning.identify.prepare.valve.finding import AMPLE, valve_of
from tuning.identify.uncertainty.agreement import Dissent
from tuning.identify.validate.significance import evidence_of_response
from tuning.phrases import duration, number

# A deviance. The best of many dead times and lags gains up to about this from noise alone.
_LEAST_EVIDENCE = 24.0
# Of a·b, which is 1 / (2ζ)²: damping under 0.1.
_RINGING = 25
# The R² of a cycle that only the loop can have sustained.
_CLEAN_CYCLE = 0.9
# Of how PV moves, OP must explain more than all else does. Under feedback all else also biases the fit.
_MOST_BY_OTHERS, _MOST_BY_OTHERS_UNDER_FEEDBACK = 1 / 2, 1 / 3
# Residuals are far below the sensor's noise at this share of it, which so many readings put beyond chance.
_FAR_BELOW, _ENOUGH_READINGS = 0.4, 50
# White noise's second differences correlate by −2/3 with their neighbours; a quick response's by less.
_LIKE_NOISE = -0.55
# Under this R² the opposite sign gets a hearing, and casts doubt if it leaves only that share as much.
_BEYOND_DISPUTE, _FAR_BETTER = 0.98, 0.2
# Of OP's logged range.
_KICK = 0.5
# With this looseness, no one tuning suits all the processes that fit.
_TOO_LOOSE = 8
# With a lower R², the looseness must be under the second figure for PV's other moves to be mere noise.
_LEAST_R_SQUARED, _TIGHT = 0.3, 0.4
# A dead time of this share of the log leaves too little of it to tell an answer from a coincidence.
_MOST_OF_THE_LOG = 0.5
# Of OP's range: a valve that ignores so much rules the test.
RULING_BAND = 0.4
# Of that range: a narrower band is not worth a word.
VISIBLE_BAND = 0.05
# The cosine between two signals' moves, from which their effects cannot be told apart.
_INSEPARABLE = 0.95


def no_process_seen(fit: Fit, test: Test, dissent: Dissent | None) -> Caution | None:
    """Where the fit is not worth showing at all."""
    if dissent and dissent.in_sign:
        return refusal("stretches_conflict")
    if not fit.has_known_sign or _fits_far_better_turned_round(fit):
        return refusal("sign_conflict")
    if test.starts_up and test.kind == "closed_loop" and not _starts_with_a_kick(fit):
        return refusal("start_unseen")
    moving_at_start = fit.has("unsettled") or "earlier:0" in fit.values
    rings_unprovoked = moving_at_start and fit.values.get("a", 0) * fit.values.get("b", 0) > _RINGING
    # A clean cycle predicts itself without OP, so the test of evidence is no use on it.
    cycles_cleanly = test.cycle and fit.r_squared > _CLEAN_CYCLE
    unproven = not cycles_cleanly and (rings_unprovoked or evidence_of_response(fit) < _LEAST_EVIDENCE)
    if unproven or np.ptp(fit.driven) < np.std(fit.residual):
        return refusal("no_response")
    return None


def objections(evidence: Evidence) -> Iterator[Caution]:
    """Each of these forbids advice."""
    fit, doubt, test = evidence.fit, evidence.doubt, evidence.prepared.test
    most = _MOST_BY_OTHERS_UNDER_FEEDBACK if test.under_feedback else _MOST_BY_OTHERS
    if (others := _share_of_others(evidence)) > most and test.wanders:
        yield refusal("no_test")
    elif others > most:
        message = f"Loads and drift, not OP, account for {others:.0%} of how PV moves. {next_test(evidence)}"
        yield Caution("poor_fit", message)
    elif fit.r_squared < _LEAST_R_SQUARED and doubt.looseness > _TIGHT:
        message = f"OP explains only {max(fit.r_squared, 0):.0%} of how PV moves. {next_test(evidence)}"
        yield Caution("poor_fit", message)
    elif doubt.looseness > _TOO_LOOSE:
        message = f"The log fits processes too different for one tuning to suit them. {next_test(evidence)}"
        yield Caution("too_uncertain", message)
    if evidence.model.dead_time > _MOST_OF_THE_LOG * evidence.length:
        message = (
            f"PV first moves {duration(evidence.model.dead_time)} after OP, most of the way into the log, "
            "which may be a coincidence. Log for longer, and step OP back again."
        )
        yield Caution("late_response", message)
    if (band := valve_band(fit)) >= RULING_BAND:
        message = f"{band_in_words(fit, band)}, which rules this test. Have it serviced, then test again."
        yield Caution("ruled_by_stiction", message)
    elif band <= VISIBLE_BAND and sticks_unallowed_for(evidence.prepared, fit):
        yield refusal("ruled_by_stiction")
    if _is_too_close(fit):
        yield refusal("too_close")
    yield from _inseparable_inputs(fit)


def sticks_unallowed_for(prepared: Prepared, fit: Fit) -> bool:
    """Friction that varies escapes the fit, which then takes the valve's standstills for a dead time."""
    if prepared.test.kind != "closed_loop" or prepared.test.pulse_period:
        return False
    scale = fit.record.op_scale
    found = filter(None, map(valve_of, prepared.stretches))
    return any(valve.points >= AMPLE or valve.replay.band >= RULING_BAND * scale for valve in found)


def _starts_with_a_kick(fit: Fit) -> bool:
    """A controller that meets a large error kicks OP. With no kick, the log began in the midst of a move."""
    stretch = fit.record.stretches[0]
    return stretch.op_before_known or stretch.begins_at_rest or abs(fit.values.get("earlier:0", 0)) > _KICK


def _is_too_close(fit: Fit) -> bool:
    pv = fit.record.pv
    bends = np.diff(pv, 2)
    if len(pv) < _ENOUGH_READINGS or not bends[1:] @ bends[:-1] < _LIKE_NOISE * (bends @ bends):
        return False
    return bool(np.std(fit.residual) < _FAR_BELOW * noise_level(pv))


def _fits_far_better_turned_round(fit: Fit) -> bool:
    record = fit.record
    if not record.known.sign or fit.r_squared > _BEYOND_DISPUTE:
        return False
    turned = first_fit(replace(record, known=replace(record.known, sign=-record.known.sign)), SECOND_ORDER)
    return turned.has_known_sign and 1 - turned.r_squared < _FAR_BETTER * (1 - fit.r_squared)


def valve_band(fit: Fit) -> float:
    """As a share of OP's range."""
    return max(fit.values.get(name, 0.0) for name in ("backlash", "stick"))


def band_in_words(fit: Fit, band: float) -> str:
    return (
        f"The valve seems to ignore OP moves within a band of about {number(band * fit.record.op_scale, 2)}"
    )


def _share_of_others(evidence: Evidence) -> float:
    """Of PV's variance within its stretches: what the effects and the wander have, beside OP."""
    test = evidence.prepared.test
    # Under feedback only the likeliest fit is free of bias.
    fit = evidence.findings.fits[0] if test.under_feedback else evidence.fit
    outside = [e for e in fit.effects if e.name not in ("input", "direction")]
    if fit.structure.integrates or test.starts_up:  # OP did that before the log began
        outside = [e for e in outside if e.name not in ("unsettled", "drift")]
    others = sum(map(fit.part_of, outside), fit.residual)
    within = fit.record.membership

    def variance(values: np.ndarray) -> float:
        return float(np.mean((values - (within @ values / within.sum(axis=1)) @ within) ** 2))

    # Fast noise averages out, unless OP may be answering it.
    theirs = max(variance(others) - (0 if test.wanders else noise_level(fit.residual) ** 2), 0)
    # Feedback sets OP against the loads, so that its part and theirs can both be larger than PV's own moves.
    whole = variance(fit.record.pv) if test.under_feedback else theirs + variance(fit.record.pv - others)
    return min(theirs / (whole + 1e-300), 1.0)


def _inseparable_inputs(fit: Fit) -> Iterator[Caution]:
    record = fit.record
    for name, (signal, _) in record.inputs.items():
        ours, theirs = (
            record.in_each_stretch(lambda x: np.diff(x, prepend=x[0]), x) for x in (record.op, signal)
        )
        if abs(ours @ theirs) > _INSEPARABLE * np.linalg.norm(ours) * np.linalg.norm(theirs):
            message = (
                f"{name!r} moves together with OP, so their effects cannot be told apart. Move one at a time."
            )
            yield Caution("inputs_move_together", message)
