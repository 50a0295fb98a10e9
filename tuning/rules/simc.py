"""Skogestad's SIMC rule, published in series form with the derivative on PV."""

import math
from dataclasses import replace

from tuning.models import Controller, Mode
from tuning.models.reduction import half_rule
from tuning.rules.rule import Rule
from tuning.rules.subject import RuleUndefined, Subject


def simc(subject: Subject, mode: Mode) -> Controller:
    """In series form Kc = 1/(R(λ + θ)), Ti = min(τ1, 4(λ + θ)) and Td = τ2, with λ = θ by default.

    For one lag, the PID adds a series Td of θ/3 (Grimholt and Skogestad, J. Process Control 70, 2018).
    """
    if subject.model.integrators == 2 and mode == "PID":
        return _double_integrator(subject)
    reduced = subject.simplest
    td = reduced.dead_time / 3 if mode == "PID" else None
    if mode == "PID" and subject.second_order:
        reduced = subject.second_order
        td = reduced.lags[-1]
    horizon = subject.closed_loop_time(reduced.dead_time, 1) + reduced.dead_time
    lag = math.inf if subject.integrating else subject.lag and reduced.lags[0]
    rate = reduced.gain if subject.integrating else reduced.gain / lag
    return replace(
        Controller.from_series(1 / (rate * horizon), min(lag, 4 * horizon), td), derivative_on="pv"
    )


def _double_integrator(subject: Subject) -> Controller:
    reduced = half_rule(subject.model, 0)
    if reduced is None or subject.model.unstable_poles:
        raise RuleUndefined("It needs a process whose other poles are stable.")
    reset = 4 * (subject.closed_loop_time(reduced.dead_time, 1) + reduced.dead_time)
    return replace(Controller.from_series(4 / (reduced.gain * reset**2), reset, reset), derivative_on="pv")


RULES = (
    Rule(
        "simc",
        "SIMC",
        "Skogestad, J. Process Control 13 (2003) 291",
        ("PI", "PID"),
        simc,
        form="series",
        takes="two_lags",
    ),
)
