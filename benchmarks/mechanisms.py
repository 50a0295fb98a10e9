"""The corrections, priors and special cases of identification, each with a way to switch it off."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Mechanism(NamedTuple):
    """`off` takes the place of `target`, a function or a constant below `tuning.identify`."""

    title: str
    target: str
    off: Any


def _always(value: Any) -> Callable[..., Any]:
    return lambda *arguments, **named: value


def _unchanged(first: Any, *others: Any) -> Any:
    return first


MECHANISMS = [
    Mechanism("Held-out prediction vetoes a term", "validate.selection.predicts_better", _always(True)),
    Mechanism("Terms are also sought under a prefilter", "validate.selection._weightings", lambda fit: [fit]),
    Mechanism("The weighting is eased to follow PV", "validate.selection._following_pv", _unchanged),
    Mechanism("An integrator must follow PV", "validate.selection._DOES_NOT_FOLLOW", np.inf),
    Mechanism("Dynamics must be identifiable", "validate.selection.is_identifiable", _always(True)),
    Mechanism("A curve at its bound is refused", "validate.selection._mimics_a_jump", _always(False)),
    Mechanism("A band must mend much", "validate.selection._band_mends_little", _always(False)),
    Mechanism("A disturbance must explain much", "validate.selection.explains_more", _always(True)),
    Mechanism("So must a start that is not at rest", "fit.first.explains_more", _always(True)),
    Mechanism("A steep curve gets a fresh start", "fit.candidates._steeply_bent", _always([])),
    Mechanism("The prior of a quiet plant", "fit.criterion._QUIET_PLANT", 0),
    Mechanism("The prior against rare terms", "fit.criterion._RARE_TERM", 3),
    Mechanism("Local models of single moves", "validate.local_fits.LocalFits.differing", _always([])),
    Mechanism("A spoilt move is left out", "validate.local_fits.LocalFits.spoilt", _always(None)),
    Mechanism("Advice suits the ARX estimate", "validate.response.Comparison.correction", _always(None)),
    Mechanism("Dead time beyond the band shown", "uncertainty.assessment._least_dead_time", _always(0.0)),
    Mechanism("A curve that is not ruled out", "uncertainty.assessment._with_a_curve", _always([])),
    Mechanism("A rate limit may be a lag", "uncertainty.assessment._without_rate_limit", _always([])),
    Mechanism("A start-up's wider cover", "uncertainty.assessment._after_a_start_up", lambda _, same: same),
    Mechanism("Levels of bumps amid control", "uncertainty.levels._stepped_through", _always(np.zeros(0))),
    Mechanism("Levels only where control works", "uncertainty.levels._in_control", lambda record: record.op),
    Mechanism("A test that PV responds at all", "diagnostics.sanity.shows_a_response", _always(True)),
    Mechanism("Estimates must agree on the sign", "diagnostics.sanity._agree_on_the_sign", _always(True)),
    Mechanism("A sticking valve forbids advice", "diagnostics.sanity._sticks_unallowed_for", _always(False)),
    Mechanism("A start-up needs its kick", "diagnostics.sanity._starts_with_a_kick", _always(True)),
    Mechanism(
        "A first answer bounds the dead time", "prepare.prior_knowledge._first_answer", _always(np.inf)
    ),
    Mechanism("A held PV is read once", "prepare.preparation.fresh_readings", lambda _, pv: (pv, 0.0)),
    Mechanism("PV that leads OP is refused", "prepare.preparation.pv_leads_op", _always(False)),
    Mechanism("An answer within the row", "prepare.preparation.answers_in_the_same_row", _always(False)),
    Mechanism("Ramps may be steps", "identification.with_op_held", _always(None)),
    Mechanism("A timed wave is no relay", "prepare.relay._is_timed", _always(False)),
    Mechanism("A relay that never cycled", "prepare.recognition.never_cycled", _always(False)),
    Mechanism("A step made as one ramp", "prepare.recognition._is_one_ramp", _always(False)),
    Mechanism("A controller with a rounded OP", "prepare.recognition.rounded_controller_sign", _always(0.0)),
    Mechanism("A kick shows an unlogged setpoint", "prepare.excitation.is_kicked", _always(False)),
    Mechanism("A start-up must arrive", "prepare.excitation.arrives", _always(True)),
    Mechanism("A random OP is no controller", "prepare.feedback._op_leads", _always(False)),
    Mechanism("Frozen and clipped PV", "prepare.cleaning._stuck", lambda pv, _: np.zeros(len(pv), bool)),
    Mechanism("Rows filled by holding", "prepare.cleaning._not_held", lambda pv, _: np.ones(len(pv), bool)),
    Mechanism("Rows filled by lines", "prepare.cleaning._not_joined", lambda pv: np.ones(len(pv), bool)),
]

# The terms that the search may add: its name for each, and the parameter or effect that shows its use.
TERMS = {
    "zero": "lead",
    "further_lags": "minor_lag",
    "slow_mode": "slow",
    "resonance": "resonance_time",
    "notch": "notch",
    "recycle": "recycle_delay",
    "unstable": "growth",
    **{name: name for name in ("bend", "kink", "steepness", "outflow", "holdup", "flow")},
    **{name: name for name in ("backlash", "stick", "stroke", "low_limit")},
    **{name: name for name in ("upset", "drift", "oscillation", "unsettled", "earlier")},
}
