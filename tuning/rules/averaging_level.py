"""The smoothest outflow that keeps a level within its limits."""

import math

from tuning.models import Mode
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import RuleUndefined, Subject


def averaging_level(subject: Subject, mode: Mode) -> Formulas:
    """The PI is critically damped."""
    if not subject.integrating:
        raise RuleUndefined("It is for integrating processes.")
    if not (subject.flow_upset and subject.level_deviation):
        raise RuleUndefined("It needs --flow-upset and --level-deviation.")
    upset = math.copysign(subject.flow_upset, subject.rate)
    given = {"upset": upset, "deviation": subject.level_deviation, "R": subject.rate, "e": math.e}
    if mode == "P":
        return Formulas(given, {"Kc": "upset/deviation"})
    return Formulas(given, {"Kc": "(2/e)*upset/deviation", "Ti": "4/(Kc*R)"})


def _dead_time_is_negligible(subject: Subject) -> bool:
    return averaging_level(subject, "P").values["Kc"] * subject.rate * subject.simplest.dead_time < 0.2


_CITATION = "After Cheung and Luyben, Ind. Eng. Chem. Fundam. 18 (1979) 15"
RULES = (
    Rule(
        "averaging_level",
        "Averaging level",
        _CITATION,
        ("P", "PI"),
        averaging_level,
        also_needs=_dead_time_is_negligible,
    ),
)
