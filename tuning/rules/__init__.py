"""Published tuning rules: one file a family."""

from tuning.rules import cohen_coon, error_integrals, quarter_decay, ziegler_nichols
from tuning.rules.rule import Rule, RuleUndefined

RULES: dict[str, Rule] = {
    rule.name: rule for family in (ziegler_nichols, cohen_coon, quarter_decay, error_integrals) for rule in family.RULES
}

__all__ = ["RULES", "Rule", "RuleUndefined"]
