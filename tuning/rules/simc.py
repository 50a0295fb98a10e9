"""Skogestad's SIMC rule, published in series form with the derivative on PV."""

from tuning.models import Mode
from tuning.models.reduction import half_rule
from tuning.phrases import duration
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import RuleUndefined, Subject

# From the series terms Ks, Is and Ds.
_TO_IDEAL = {"Kc": "Ks*(1 + Ds/Is)", "Ti": "Is + Ds", "Td": "Is*Ds/Ti"}


def simc(subject: Subject, mode: Mode) -> Formulas:
    """λ is θ by default.

    For one lag, the PID adds a series Td of θ/3 (Grimholt and Skogestad, J. Process Control 70, 2018).
    """
    if subject.model.integrators == 2 and mode == "PID":
        return _double_integrator(subject)
    simplest, two = subject.simplest, subject.second_order if mode == "PID" else None
    gain, lags, delay = two or simplest
    given = {"θ": delay, "λ": subject.closed_loop_time(delay, 1), **({"τ2": lags[-1]} if two else {})}
    if subject.integrating:
        given["R"], terms = gain, ("1/(R*(λ + θ))", "4*(λ + θ)")
    else:
        given |= {"K": gain, "τ": lags[0] if two else subject.lag}
        terms = "τ/(K*(λ + θ))", "min(τ, 4*(λ + θ))"
    if mode == "PI":
        return _formulas(given, {"Kc": terms[0], "Ti": terms[1]})
    return _formulas(given, {"Ks": terms[0], "Is": terms[1], "Ds": "τ2" if two else "θ/3", **_TO_IDEAL})


def _double_integrator(subject: Subject) -> Formulas:
    reduced = half_rule(subject.model, 0)
    if reduced is None or subject.model.unstable_poles:
        raise RuleUndefined("It needs a process whose other poles are stable.")
    given = {"K": reduced.gain, "θ": reduced.dead_time, "λ": subject.closed_loop_time(reduced.dead_time, 1)}
    return _formulas(given, {"Is": "4*(λ + θ)", "Ds": "Is", "Ks": "4/(K*Is**2)", **_TO_IDEAL})


def _formulas(given: dict[str, float], steps: dict[str, str]) -> Formulas:
    remark = f"The closed loop's time constant λ is {duration(given['λ'])}."
    series = " Ks, Is and Ds are the terms in series form." if "Ks" in steps else ""
    return Formulas(given, steps, remark + series, derivative_on="pv")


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
