"""Lambda and IMC tuning. λ is the closed loop's time constant; the PID for one lag is the λ + θ/2 version."""

from tuning.models import Mode
from tuning.phrases import duration
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject

_LEAST_SHARE_OF_LAG = 0.2


def _lambda(subject: Subject) -> float:
    """By default 2θ but at least 0.2τ; 3θ for an integrator, on which less is fragile."""
    if subject.integrating:
        return subject.closed_loop_time(subject.simplest.dead_time, 3)
    chosen = subject.closed_loop_time(subject.simplest.dead_time, 2)
    return subject.lambda_time or max(chosen, _LEAST_SHARE_OF_LAG * subject.lag)


def lambda_tuning(subject: Subject, mode: Mode) -> Formulas:
    lam = _lambda(subject)
    given, steps = (_integrating if subject.integrating else _self_regulating)(subject, mode)
    return Formulas(given | {"λ": lam}, steps, f"The closed loop's time constant λ is {duration(lam)}.")


def _self_regulating(subject: Subject, mode: Mode) -> tuple[dict[str, float], dict[str, str]]:
    model = subject.model
    if mode == "PID" and len(model.poles) == 2 and not len(model.zeros):
        product, total = (term / model.denominator[2] for term in model.denominator[:2])
        given = {"K": model.gain, "τ": product**0.5, "ζ": total / (2 * product**0.5), "θ": model.dead_time}
        return given, {"Ti": "2*ζ*τ", "Td": "τ/(2*ζ)", "Kc": "Ti/(K*(λ + θ))"}
    if mode == "PID" and (two := subject.second_order):
        given = {"K": two.gain, "τ1": two.lags[0], "τ2": two.lags[1], "θ": two.dead_time}
        return given, {"Ti": "τ1 + τ2", "Td": "τ1*τ2/Ti", "Kc": "Ti/(K*(λ + θ))"}
    given = {"K": subject.simplest.gain, "τ": subject.lag, "θ": subject.simplest.dead_time}
    if mode == "PI":
        return given, {"Kc": "τ/(K*(λ + θ))", "Ti": "τ"}
    return given, {"Ti": "τ + θ/2", "Td": "τ*θ/(2*Ti)", "Kc": "Ti/(K*(λ + θ/2))"}


def _integrating(subject: Subject, mode: Mode) -> tuple[dict[str, float], dict[str, str]]:
    if mode == "PID" and (two := subject.second_order):
        given = {"R": two.gain, "τ": two.lags[0], "θ": two.dead_time}
        return given, {"Ti": "2*λ + τ + θ", "Td": "(2*λ + θ)*τ/Ti", "Kc": "Ti/(R*(λ + θ)**2)"}
    given = {"R": subject.simplest.gain, "θ": subject.simplest.dead_time}
    if mode == "PI":
        return given, {"Ti": "2*λ + θ", "Kc": "Ti/(R*(λ + θ)**2)"}
    return given, {"Ti": "2*λ + θ", "Td": "(λ*θ + θ**2/4)/Ti", "Kc": "2/(R*(λ + θ/2))"}


def _slow_enough(subject: Subject) -> bool:
    least = 0.0 if subject.integrating else _LEAST_SHARE_OF_LAG * subject.lag
    return _lambda(subject) >= max(0.8 * subject.simplest.dead_time, least)


_CITATION = (
    "Rivera, Morari and Skogestad, Ind. Eng. Chem. Process Des. Dev. 25 (1986) 252; "
    "Chien and Fruehauf, Chem. Eng. Prog. 86(10) (1990) 33"
)
RULES = (
    Rule(
        "lambda",
        "Lambda (IMC)",
        _CITATION,
        ("PI", "PID"),
        lambda_tuning,
        also_needs=_slow_enough,
        takes="two_lags",
    ),
)
