"""Ziegler and Nichols' reaction-curve and ultimate-gain rules, read as ideal form."""

from tuning.models import MODES, Controller, Mode, Model
from tuning.rules.rule import Rule, cycling_point, first_order

CITATION = "Ziegler and Nichols, Trans. ASME 64 (1942) 759"


def reaction_curve(model: Model, mode: Mode) -> Controller:
    gain, lag, delay = first_order(model)
    kc = lag / (gain * delay)
    return {
        "P": Controller(kc),
        "PI": Controller(0.9 * kc, 3.33 * delay),
        "PID": Controller(1.2 * kc, 2 * delay, 0.5 * delay),
    }[mode]


def ultimate(model: Model, mode: Mode) -> Controller:
    ku, pu = cycling_point(model)
    return {
        "P": Controller(0.5 * ku),
        "PI": Controller(0.45 * ku, pu / 1.2),
        "PD": Controller(0.6 * ku, None, pu / 8),
        "PID": Controller(0.6 * ku, pu / 2, pu / 8),
    }[mode]


RULES = (
    Rule("zn_reaction", CITATION, ("P", "PI", "PID"), reaction_curve, (0.1, 1)),
    Rule("zn_ultimate", CITATION, MODES, ultimate),
)
