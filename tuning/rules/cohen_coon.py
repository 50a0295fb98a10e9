"""Cohen and Coon's rule, in ideal form."""

from tuning.models import MODES, Mode
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import RuleUndefined, Subject

_TABLE = {
    "P": {"Kc": "(1 + r/3)/(K*r)"},
    "PI": {"Kc": "(0.9 + r/12)/(K*r)", "Ti": "θ*(30 + 3*r)/(9 + 20*r)"},
    "PD": {"Kc": "(1.25 + r/6)/(K*r)", "Td": "θ*(6 - 2*r)/(22 + 3*r)"},
    "PID": {"Kc": "(4/3 + r/4)/(K*r)", "Ti": "θ*(32 + 6*r)/(13 + 8*r)", "Td": "4*θ/(11 + 2*r)"},
}


def cohen_coon(subject: Subject, mode: Mode) -> Formulas:
    given = subject.first_order()
    if mode == "PD" and subject.ratio >= 3:
        raise RuleUndefined("Its derivative time turns negative once the dead time is three times the lag.")
    return Formulas(given, {"r": "θ/τ", **_TABLE[mode]})


RULES = (
    Rule(
        "cohen_coon", "Cohen-Coon", "Cohen and Coon, Trans. ASME 75 (1953) 827", MODES, cohen_coon, (0.1, 1)
    ),
)
