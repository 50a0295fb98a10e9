"""Chien, Hrones and Reswick: the fastest response with 0 % or 20 % overshoot."""

from functools import partial

from tuning.models import Mode
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject

Table = dict[Mode, tuple[float, float, float]]

# Kc·Kθ/τ; Ti over τ for a setpoint, or over θ for a load; Td/θ
_TABLES: dict[tuple[str, int], Table] = {
    ("setpoint", 0): {"P": (0.3, 0, 0), "PI": (0.35, 1.2, 0), "PID": (0.6, 1, 0.5)},
    ("setpoint", 20): {"P": (0.7, 0, 0), "PI": (0.6, 1, 0), "PID": (0.95, 1.4, 0.47)},
    ("load", 0): {"P": (0.3, 0, 0), "PI": (0.6, 4, 0), "PID": (0.95, 2.4, 0.42)},
    ("load", 20): {"P": (0.7, 0, 0), "PI": (0.7, 2.3, 0), "PID": (1.2, 2, 0.42)},
}


def _formulas(aim: str, table: Table, subject: Subject, mode: Mode) -> Formulas:
    (kc, ti, td), given = table[mode], subject.reaction()
    steps = {"Kc": subject.over_reaction(kc)}
    if ti and aim == "setpoint":
        given, steps["Ti"] = subject.first_order(), f"{ti}*τ"
    elif ti:
        steps["Ti"] = f"{ti}*θ"
    return Formulas(given, steps | ({"Td": f"{td}*θ"} if td else {}))


RULES = tuple(
    Rule(
        f"chr_{aim}_{overshoot}",
        f"Chien-Hrones-Reswick, {aim} {overshoot} %",
        "Chien, Hrones and Reswick, Trans. ASME 74 (1952) 175",
        tuple(table),
        partial(_formulas, aim, table),
        (0.1, 1),
    )
    for (aim, overshoot), table in _TABLES.items()
)
