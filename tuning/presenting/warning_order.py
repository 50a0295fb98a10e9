"""Warnings in the order of their importance to someone who is about to type settings in."""

from collections.abc import Iterable

from tuning.identify.diagnostics.verdict import warning_codes
from tuning.results import Notice

# These say that typing the settings in could do harm, where the others say that they could be better.
_DANGERS = (
    "settings_disagree",
    "action_unsupported",
    "rule_beyond_limits",
    "derivative_untested",
    "model_adjusted",
    "model_assumed",
    "sticking_valve",
    "test_left_out",
    "large_change",
    "present_fragile",
    "nonlinear",
)


def by_importance(warnings: Iterable[Notice]) -> list[Notice]:
    """A refusal, then the dangers, then what lowers the grade, and then the rest."""
    groups = [warning_codes()["refusals"], *([code] for code in _DANGERS), warning_codes()["serious"]]

    def rank(warning: Notice) -> int:
        return next((k for k, codes in enumerate(groups) if warning["code"] in codes), len(groups))

    return sorted(warnings, key=rank)
