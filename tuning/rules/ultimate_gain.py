"""Rules that scale the ultimate gain and period."""

from tuning.models import Controller, Mode
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject


def from_ultimate(
    name: str, title: str, citation: str, table: dict[Mode, tuple[float, float, float]]
) -> Rule:
    """`table` holds Kc/Ku, Ti/Pu and Td/Pu."""

    def settings(subject: Subject, mode: Mode) -> Controller:
        (ku, pu), (kc, ti, td) = subject.cycling_point(), table[mode]
        return Controller(kc * ku, ti * pu or None, td * pu or None)

    return Rule(name, title, citation, tuple(table), settings, from_cycle=True, takes="ultimate")


_TABLE = "McCormack and Godfrey, IEEE Trans. Control Syst. Technol. 6(1) (1998)"

RULES = (
    from_ultimate(
        "tyreus_luyben",
        "Tyreus-Luyben",
        "Tyreus and Luyben, Ind. Eng. Chem. Res. 31 (1992) 2625; Luyben, same journal, 35 (1996) 3480",
        {"PI": (1 / 3.2, 2.2, 0), "PID": (1 / 2.2, 2.2, 1 / 6.3)},
    ),
    from_ultimate(
        "pessen", "Pessen", "Pessen, J. Dyn. Syst. Meas. Control 116 (1994) 553", {"PID": (0.7, 0.4, 0.15)}
    ),
    from_ultimate("some_overshoot", "'Some overshoot'", _TABLE, {"PID": (1 / 3, 1 / 2, 1 / 3)}),
    from_ultimate("no_overshoot", "'No overshoot'", _TABLE, {"PID": (0.2, 1 / 2, 1 / 3)}),
)
