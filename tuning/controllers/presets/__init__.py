"""Controllers, generic and by maker. A new one is a row of one of these tables."""

from tuning.controllers.presets import generic, industrial, instruments, software
from tuning.controllers.presets.preset import Preset

_TABLES = (generic, industrial, instruments, software)
PRESETS = {preset.name: preset for table in _TABLES for preset in table.PRESETS}

__all__ = ["PRESETS", "Preset"]
