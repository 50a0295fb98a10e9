"""The rules and controller presets on offer."""

from service.schemas.operations import PresetEntry, RuleEntry
from tuning.controllers.presets import PRESETS
from tuning.rules import RULES


def presets() -> list[PresetEntry]:
    return [
        {
            "name": preset.name,
            "title": preset.title,
            "form": preset.form,
            "fields": [
                {"name": name, "unit": unit} for name, unit in zip(preset.fields, preset.units, strict=True)
            ],
            "needs": list(preset.needs),
            "verified": not preset.unverified,
        }
        for preset in PRESETS.values()
    ]


def rules() -> list[RuleEntry]:
    return [
        {
            "name": rule.name,
            "title": rule.title,
            "citation": rule.citation,
            "modes": list(rule.modes),
            "form": rule.form,
            "ratio_range": list(rule.ratio_range) if rule.ratio_range else None,
        }
        for rule in RULES.values()
    ]
