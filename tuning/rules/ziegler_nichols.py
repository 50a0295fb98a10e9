"""Ziegler and Nichols' reaction-curve and ultimate-gain rules, read as ideal form."""

from tuning.models import Controller, Mode
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject
from tuning.rules.ultimate_gain import from_ultimate

CITATION = "Ziegler and Nichols, Trans. ASME 64 (1942) 759"


def reaction_curve(subject: Subject, mode: Mode) -> Controller:
    """Kc is 1, 0.9 or 1.2 times 1/(Rθ). The PI has Ti = 3.33θ, and the PID Ti = 2θ and Td = θ/2."""
    delay = subject.dead_time
    kc = 1 / (subject.rate * delay)
    return {
        "P": Controller(kc),
        "PI": Controller(0.9 * kc, 3.33 * delay),
        "PID": Controller(1.2 * kc, 2 * delay, 0.5 * delay),
    }[mode]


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
        {"P": (0.5, 0, 0), "PI": (0.45, 1 / 1.2, 0), "PD": (0.6, 0, 1 / 8), "PID": (0.6, 1 / 2, 1 / 8)},
    ),
)
