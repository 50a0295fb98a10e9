"""Rules that scale the ultimate gain and period."""

from tuning.models import Mode
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject


def from_ultimate(name: str, title: str, citation: str, table: dict[Mode, dict[str, str]]) -> Rule:
    def formulas(subject: Subject, mode: Mode) -> Formulas:
        ku, pu = subject.cycling_point()
        return Formulas({"Ku": ku, "Pu": pu}, table[mode])

    return Rule(name, title, citation, tuple(table), formulas, from_cycle=True, takes="ultimate")


_TABLE = "McCormack and Godfrey, IEEE Trans. Control Syst. Technol. 6(1) (1998)"

RULES = (
    from_ultimate(
        "tyreus_luyben",
        "Tyreus-Luyben",
        "Tyreus and Luyben, Ind. Eng. Chem. Res. 31 (1992) 2625; Luyben, same journal, 35 (1996) 3480",
        {"PI": {"Kc": "Ku/3.2", "Ti": "2.2*Pu"}, "PID": {"Kc": "Ku/2.2", "Ti": "2.2*Pu", "Td": "Pu/6.3"}},
    ),
    from_ultimate(
        "pessen",
        "Pessen",
        "Pessen, J. Dyn. Syst. Meas. Control 116 (1994) 553",
        {"PID": {"Kc": "0.7*Ku", "Ti": "0.4*Pu", "Td": "0.15*Pu"}},
    ),
    from_ultimate(
        "some_overshoot", "'Some overshoot'", _TABLE, {"PID": {"Kc": "Ku/3", "Ti": "Pu/2", "Td": "Pu/3"}}
    ),
    from_ultimate(
        "no_overshoot", "'No overshoot'", _TABLE, {"PID": {"Kc": "0.2*Ku", "Ti": "Pu/2", "Td": "Pu/3"}}
    ),
)
