"""Ziegler and Nichols' reaction-curve and ultimate-gain rules, read as ideal form."""

from tuning.models import Mode
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject
from tuning.rules.ultimate_gain import from_ultimate

CITATION = "Ziegler and Nichols, Trans. ASME 64 (1942) 759"


def reaction_curve(subject: Subject, mode: Mode) -> Formulas:
    steps = {
        "P": {"Kc": subject.over_reaction(1)},
        "PI": {"Kc": subject.over_reaction(0.9), "Ti": "3.33*θ"},
        "PID": {"Kc": subject.over_reaction(1.2), "Ti": "2*θ", "Td": "0.5*θ"},
    }
    return Formulas(subject.reaction(), steps[mode])


RULES = (
    Rule(
        "zn_reaction",
        "Ziegler-Nichols, reaction curve",
        CITATION,
        ("P", "PI", "PID"),
        reaction_curve,
        (0.1, 1),
        takes="tangent",
    ),
    from_ultimate(
        "zn_ultimate",
        "Ziegler-Nichols, ultimate",
        CITATION,
        {
            "P": {"Kc": "0.5*Ku"},
            "PI": {"Kc": "0.45*Ku", "Ti": "Pu/1.2"},
            "PD": {"Kc": "0.6*Ku", "Td": "Pu/8"},
            "PID": {"Kc": "0.6*Ku", "Ti": "Pu/2", "Td": "Pu/8"},
        },
    ),
)
