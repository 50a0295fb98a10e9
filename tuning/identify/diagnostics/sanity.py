"""Sanity checks: what must hold of a fit before any advice rests on it.

They are our own. A fit can be the most likely one and still describe a load, a controller or a sticking
valve.
"""

from collections.abc import Iterator

import numpy as np

from tuning.errors import Caution
from tuning.identify.diagnostics.evidence import PREDICTS, Evidence
from tuning.identify.diagnostics.next_test import next_test
from tuning.identify.diagnostics.refusals import refusal
from tuning.identify.fit.fitter import INVISIBLE, Fit
from tuning.identify.fit.parameters import apparent_delay
from tuning.identify.prepare.cleaning import noise_level
from tuning.identify.prepare.feedback import time_to_setpoint
from tuning.identify.prepare.recognition import Test
from tuning.identify.prepare.valve.finding import AMPLE, valve_of
from tuning.identify.validate.significance import shows_a_response
from tuning.phrases import duration, number

# Of how PV moves, OP must explain more than all else does. Under a relay all else also biases the fit.
_MOST_BY_OTHERS, _MOST_BY_OTHERS_UNDER_A_RELAY = 1 / 2, 1 / 3
# Residuals are far below the sensor's noise at this share of it, which so many readings put beyond chance.
_FAR_BELOW, _ENOUGH_READINGS = 0.4, 50
# White noise's second differences correlate by −2/3 with their neighbours; a quick response's by less.
_LIKE_NOISE = -0.55
# With this spread of gain, no one tuning suits all the processes that fit.
_TOO_WIDE = 8
# Of OP's range: a valve that ignores the first rules the test, and less than the second is not worth a word.
RULING_BAND, VISIBLE_BAND = 0.4, 0.05
# The cosine between two signals' moves, from which their effects cannot be told apart.
_INSEPARABLE = 0.95


def no_process_seen(evidence: Evidence) -> Caution | None:
    """Where the fit is not worth showing at all."""
    fit, test = evidence.selection.fits[0], evidence.prepared.test
    if len(fit.record.segments) > 1 and len({model.sign for model in (evidence.model, *evidence.local)}) > 1:
        return refusal("stretches_conflict")
    if not fit.has_known_sign:
        return refusal("sign_conflict")
    if test.starts_up and test.kind == "closed_loop" and not _starts_with_a_kick(fit):
        return refusal("start_unseen")
    if not (shows_a_response(fit) or evidence.plain_fit_holds):
        # A valve that sticks is then why PV seems not to answer, and larger steps would not help.
        return refusal("ruled_by_stiction" if _sticks_unallowed_for(evidence) else "no_response")
    return None


def _agree_on_the_sign(evidence: Evidence) -> bool:
    """The model, the ARX estimate, and either the controller at work or plain least squares."""
    plain_agrees = evidence.plain["sopdt"].k * evidence.fit.k > 0
    return (
        bool(evidence.prepared.test.sign or plain_agrees) and not evidence.uncertainty.comparison.is_opposed
    )


def objections(evidence: Evidence) -> Iterator[Caution]:
    """Each of these forbids advice."""
    fit, test = evidence.fit, evidence.prepared.test
    most = _MOST_BY_OTHERS_UNDER_A_RELAY if test.kind == "relay" else _MOST_BY_OTHERS
    if (others := _share_of_others(evidence)) > most and not evidence.plain_fit_holds:
        seen = f"No model of OP explains {others:.0%} of how PV moves: loads did that, or a sharp curve."
        message = f"{seen} {next_test(evidence)}"
        yield refusal("no_test") if test.moves_continuously else Caution("poor_fit", message)
    elif not _agree_on_the_sign(evidence):
        yield refusal("sign_conflict" if test.sign else "direction_unclear")
    elif _is_too_uncertain(evidence):
        message = f"The log fits processes too different for one tuning to suit them. {next_test(evidence)}"
        yield Caution("too_uncertain", message)
    if evidence.model.dead_time > evidence.length / 2:
        message = (
            f"PV first moves {duration(evidence.model.dead_time)} after OP, most of the way into the log, "
            "which may be a coincidence. Log for longer, and step OP back again."
        )
        yield Caution("late_response", message)
    if (band := valve_band(fit)) >= RULING_BAND:
        message = f"{band_in_words(fit, band)}, which rules this test. Have it serviced, then test again."
        yield Caution("ruled_by_stiction", message)
    elif band <= VISIBLE_BAND and _sticks_unallowed_for(evidence):
        yield refusal("ruled_by_stiction")
    if _is_too_close(fit):
        yield refusal("too_close")
    yield from _inseparable_inputs(fit)


def _is_too_uncertain(evidence: Evidence) -> bool:
    """The models that fit are far apart; or, in open loop, the best predicts worse than PV's mean does."""
    if evidence.uncertainty.gain_spread > _TOO_WIDE and evidence.fit.r_squared < PREDICTS:
        return True
    if evidence.prepared.test.under_feedback or not evidence.validation:
        return False
    return evidence.validation["r_squared"] < 0 and not evidence.plain_fit_holds


def _sticks_unallowed_for(evidence: Evidence) -> bool:
    """Friction that varies escapes the fit, which then takes the valve's standstills for a dead time."""
    prepared, scale = evidence.prepared, evidence.fit.record.op_scale
    if prepared.test.kind != "closed_loop" or prepared.test.pulse_period:
        return False
    if evidence.fit.output_error < INVISIBLE:  # it leaves nothing for a valve to explain
        return False
    found = filter(None, map(valve_of, prepared.segments))
    return any(valve.score >= AMPLE or valve.comparison.band >= RULING_BAND * scale for valve in found)


def _starts_with_a_kick(fit: Fit) -> bool:
    """A controller that meets a large error kicks OP. With no kick, the log began in the midst of a move."""
    segment = fit.record.segments[0]
    return segment.op_before_known or segment.begins_at_rest or abs(fit.values.get("earlier:0", 0)) > 1 / 2


def _is_too_close(fit: Fit) -> bool:
    pv = fit.record.pv
    bends = np.diff(pv, 2)
    if len(pv) < _ENOUGH_READINGS or not bends[1:] @ bends[:-1] < _LIKE_NOISE * (bends @ bends):
        return False
    return bool(np.std(fit.residual) < _FAR_BELOW * noise_level(pv))


def valve_band(fit: Fit) -> float:
    """As a share of OP's range."""
    return max(fit.values.get(name, 0.0) for name in ("backlash", "stick"))


def band_in_words(fit: Fit, band: float) -> str:
    return (
        f"The valve seems to ignore OP moves within a band of about {number(band * fit.record.op_scale, 2)}"
    )


def _share_of_others(evidence: Evidence) -> float:
    """Of PV's variance within its segments: what loads and drift have, beside OP."""
    fit, test, record = evidence.fit, evidence.prepared.test, evidence.fit.record
    # OP caused an unsettled start before the log began, and the ramp of an integrator or a start-up too.
    ours = ("input", "unsettled", *["drift"] * (fit.structure.integrates or test.starts_up))
    outside = [effect for effect in fit.effects if effect.name not in ours]
    others, pv = (record.about_levels(x) for x in (sum(map(fit.part_of, outside), fit.residual), record.pv))
    if not (test.kind == "closed_loop" and evidence.selection.folds):
        return _share_in(pv, others, test)
    # The controller takes out slow loads, so the model need only foretell PV while the loop responds. That
    # takes a few dead times at the least, and as long as PV is seen to need to reach a new setpoint.
    seen = [seconds / record.step for seconds in map(time_to_setpoint, record.segments) if seconds]
    steps = [4 * apparent_delay(fit.values), *seen]
    horizons = (min(int(count * len(pv) / len(record.op)) + 5, len(pv) // 2) for count in steps)
    return min(_share_in(pv[k:] - pv[:-k], others[k:] - others[:-k], test) for k in horizons)


def _share_in(pv: np.ndarray, others: np.ndarray, test: Test) -> float:
    # Fast noise averages out, unless OP may be answering it.
    theirs = max(float(np.var(others)) - (0 if test.moves_continuously else noise_level(others) ** 2), 0)
    # Feedback sets OP against the loads, so that its part and theirs can both be larger than PV's own moves.
    whole = np.var(pv) if test.under_feedback else theirs + np.var(pv - others)
    return min(theirs / float(whole + 1e-300), 1.0)


def _inseparable_inputs(fit: Fit) -> Iterator[Caution]:
    record = fit.record
    for name, (signal, _) in record.inputs.items():
        ours, theirs = (
            record.in_each_segment(lambda x: np.diff(x, prepend=x[0]), x) for x in (record.op, signal)
        )
        if abs(ours @ theirs) > _INSEPARABLE * np.linalg.norm(ours) * np.linalg.norm(theirs):
            message = (
                f"{name!r} moves together with OP, so their effects cannot be told apart. Move one at a time."
            )
            yield Caution("inputs_move_together", message)
