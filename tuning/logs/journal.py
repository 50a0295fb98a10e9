"""The record of how a log was read."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tuning.errors import Caution

# Notes that put every figure of a result in doubt, and so are warnings too.
_GRAVE = ("stamps_overridden",)


@dataclass
class Journal:
    facts: dict[str, Any] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    notes: dict[str, str] = field(default_factory=dict)

    def note(self, code: str, message: str) -> None:
        """Something that was assumed or repaired, which the user should be able to check."""
        self.notes[message] = code

    def drop(self, reason: str, rows: int) -> None:
        if rows:
            self.dropped[reason] += int(rows)

    def to_dict(self) -> dict[str, Any]:
        return self.facts | {
            "dropped": [{"reason": reason, "rows": rows} for reason, rows in self.dropped.items()],
            "notes": [{"code": code, "message": message} for message, code in self.notes.items()],
        }


def warnings_in(reading: Mapping[str, Any]) -> list[Caution]:
    return [Caution(**note) for note in reading.get("notes", ()) if note["code"] in _GRAVE]
