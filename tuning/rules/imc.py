"""Lambda and IMC tuning. λ is the closed loop's time constant; the PID for one lag is the λ + θ/2 version."""

from tuning.models import Controller, Mode
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject

_LEAST_SHARE_OF_LAG = 0.2


def _lambda(subject: Subject) -> float:
    """By default 2θ but at least 0.2τ; 3θ for an integrator, on which less is fragile."""
    if subject.integrating:
        return subject.closed_loop_time(subject.simplest.dead_time, 3)
    chosen = subject.closed_loop_time(subject.simplest.dead_time, 2)
    return subject.lambda_time or max(chosen, _LEAST_SHARE_OF_LAG * subject.lag)


def lambda_tuning(subject: Subject, mode: Mode) -> Controller:
    """PI: Kc = τ/(K(λ + θ)) and Ti = τ. For two lags the PID has Ti = τ1 + τ2 and Td = τ1·τ2/Ti."""
    if subject.integrating:
        return _integrating(subject, mode)
    model, lam = subject.model, _lambda(subject)
    if mode == "PID" and len(model.poles) == 2 and not len(model.zeros):
        product, total = (term / model.denominator[2] for term in model.denominator[:2])
        return Controller(total / (model.gain * (lam + model.dead_time)), total, product / total)
    if mode == "PID" and (two := subject.second_order):
        total = sum(two.lags)
        return Controller(
            total / (two.gain * (lam + two.dead_time)), total, two.lags[0] * two.lags[1] / total
        )
    gain, lag, delay = subject.simplest.gain, subject.lag, subject.simplest.dead_time
    if mode == "PI":
        return Controller(lag / (gain * (lam + delay)), lag)
    reset = lag + delay / 2
    return Controller(reset / (gain * (lam + delay / 2)), reset, lag * delay / (2 * reset))


def _integrating(subject: Subject, mode: Mode) -> Controller:
    """PI: Ti = 2λ + θ and Kc = Ti/(R(λ + θ)²)."""
    lam = _lambda(subject)
    if mode == "PID" and (two := subject.second_order):
        rate, (lag,), delay = two
        reset = 2 * lam + lag + delay
        return Controller(reset / (rate * (lam + delay) ** 2), reset, (2 * lam + delay) * lag / reset)
    rate, _, delay = subject.simplest
    reset = 2 * lam + delay
    if mode == "PI":
        return Controller(reset / (rate * (lam + delay) ** 2), reset)
    return Controller(2 / (rate * (lam + delay / 2)), reset, (lam * delay + delay**2 / 4) / reset)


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
