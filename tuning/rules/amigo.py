"""Åström and Hägglund's AMIGO rule, which aims at Ms 1.4 on a monotone process."""

from tuning.models import Mode
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject

_WITH_A_LAG = {
    "PI": {
        "Kc": "(0.15 + (0.35 - θ*τ/(θ + τ)**2)*τ/θ)/K",
        "Ti": "0.35*θ + 13*θ*τ**2/(τ**2 + 12*θ*τ + 7*θ**2)",
    },
    "PID": {"Kc": "(0.2 + 0.45*τ/θ)/K", "Ti": "θ*(0.4*θ + 0.8*τ)/(θ + 0.1*τ)", "Td": "0.5*θ*τ/(0.3*θ + τ)"},
}
# The limits of those for a long lag.
_INTEGRATING = {
    "PI": {"Kc": "0.35/(R*θ)", "Ti": "13.4*θ"},
    "PID": {"Kc": "0.45/(R*θ)", "Ti": "8*θ", "Td": "0.5*θ"},
}


def amigo(subject: Subject, mode: Mode) -> Formulas:
    steps = (_INTEGRATING if subject.integrating else _WITH_A_LAG)[mode]
    return Formulas(subject.reaction(), steps, derivative_on="pv" if mode == "PID" else "error")


def _is_monotone(subject: Subject) -> bool:
    return all(abs(pole.imag) <= 1.05 * abs(pole.real) for pole in subject.model.poles)


_CITATION = "Åström and Hägglund, Advanced PID Control (ISA, 2006), chapter 7"
RULES = (Rule("amigo", "AMIGO", _CITATION, ("PI", "PID"), amigo, also_needs=_is_monotone),)
