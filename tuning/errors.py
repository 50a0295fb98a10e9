"""The error that users see, and the warning that a result carries."""

from dataclasses import dataclass
from typing import Any


class LoopwrightError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy; `code` is for programs."""

    def __init__(self, code: str, message: str, **details: Any) -> None:
        super().__init__(code, message)
        self.code, self.message, self.details = code, message, details

    def __str__(self) -> str:
        return self.message

    def to_dict(self) -> dict[str, Any]:
        return {"error": {"code": self.code, "message": self.message, **self.details}}


@dataclass(frozen=True)
class Caution:
    """One entry of a result's `warnings`: what was seen, and what to do about it."""

    code: str
    message: str
