"""Correlations for the least IAE, ISE or ITAE on a first-order process, in ideal form. r is θ/τ."""

from dataclasses import replace
from functools import partial

from tuning.models import Mode
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import RuleUndefined, Subject

Table = dict[Mode, tuple[float, ...]]

# K·Kc = A·r^B, Ti = (τ/C)·r^D, Td = τ·E·r^F
_LOAD: dict[str, Table] = {
    "iae": {
        "P": (0.902, -0.985),
        "PI": (0.984, -0.986, 0.608, 0.707),
        "PID": (1.435, -0.921, 0.878, 0.749, 0.482, 1.137),
    },
    "ise": {
        "P": (1.411, -0.917),
        "PI": (1.305, -0.959, 0.492, 0.739),
        "PID": (1.495, -0.945, 1.101, 0.771, 0.560, 1.006),
    },
    "itae": {
        "P": (0.490, -1.084),
        "PI": (0.859, -0.977, 0.674, 0.680),
        "PID": (1.357, -0.947, 0.842, 0.738, 0.381, 0.995),
    },
}
# As above, but Ti = τ/(C + D·r)
_SETPOINT: dict[str, Table] = {
    "iae": {"PI": (0.758, -0.861, 1.020, -0.323), "PID": (1.086, -0.869, 0.740, -0.130, 0.348, 0.914)},
    "itae": {"PI": (0.586, -0.916, 1.030, -0.165), "PID": (0.965, -0.850, 0.796, -0.1465, 0.308, 0.929)},
}
_ISE_UP_TO_1: Table = {
    "PI": (0.980, -0.892, 0.690, -0.155),
    "PID": (1.048, -0.897, 1.195, -0.368, 0.489, 0.888),
}
_ISE_ABOVE_1: Table = {
    "PI": (1.072, -0.560, 0.648, -0.114),
    "PID": (1.154, -0.567, 1.047, -0.220, 0.490, 0.708),
}


def _correlation(table: Table, subject: Subject, mode: Mode, *, load: bool) -> Formulas:
    given, (a, b, c, d, e, f) = subject.first_order(), (*table[mode], 0, 0, 0, 0)[:6]
    if not load and c + d * subject.ratio <= 0:
        raise RuleUndefined("Its integral time turns negative for a dead time this long.")
    steps = {"r": "θ/τ", "Kc": f"({a}/K)*r**{b}"}
    if c:
        steps["Ti"] = f"(τ/{c})*r**{d}" if load else f"τ/({c} - {-d}*r)"
    if e:
        steps["Td"] = f"{e}*τ*r**{f}"
    return Formulas(given, steps)


def _rovira(table: Table, subject: Subject, mode: Mode) -> Formulas:
    return replace(_correlation(table, subject, mode, load=False), derivative_on="pv")


def _ise_setpoint(subject: Subject, mode: Mode) -> Formulas:
    return _correlation(_ISE_ABOVE_1 if subject.ratio > 1 else _ISE_UP_TO_1, subject, mode, load=False)


_LOPEZ = "Lopez, Miller, Smith and Murrill, Instrumentation Technology 14(11) (1967) 57"
_ROVIRA = "Rovira, Murrill and Smith, Instruments and Control Systems 42 (1969) 67"
_ZHUANG = "Zhuang and Atherton, IEE Proc. D 140(3) (1993) 216"

RULES = (
    *(
        Rule(
            f"{name}_load",
            f"Least {name.upper()}, load",
            _LOPEZ,
            tuple(table),
            partial(_correlation, table, load=True),
            (0.1, 1),
        )
        for name, table in _LOAD.items()
    ),
    *(
        Rule(
            f"{name}_setpoint",
            f"Least {name.upper()}, setpoint",
            _ROVIRA,
            tuple(table),
            partial(_rovira, table),
            (0.1, 1),
        )
        for name, table in _SETPOINT.items()
    ),
    Rule("ise_setpoint", "Least ISE, setpoint", _ZHUANG, ("PI", "PID"), _ise_setpoint, (0.1, 2)),
)
