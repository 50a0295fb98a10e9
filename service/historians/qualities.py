"""Which quality codes are good. One vendor's good is the next one's bad, so the scheme is never guessed."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator

# AVEVA's delta retrieval gives this to the value that held at the query's start.
_AVEVA_INITIAL_VALUE = 133

IS_GOOD: dict[str, Callable[[Any], bool]] = {
    "opc_da": lambda code: int(code) & 192 == 192,
    "opc_ua": lambda code: int(code) & 0xC0000000 == 0,
    "ignition": lambda code: int(code) == 192,
    "sparkplug": lambda code: int(code) == 192,
    "aveva": lambda code: int(code) in (0, _AVEVA_INITIAL_VALUE),
    "ip21": lambda code: int(code) in (0, 4),
    "phd": lambda code: int(code) == 100,
    # WinCC's own flag is 1. Its quality codes are PROFIBUS's, which are good from 128 up.
    "wincc": lambda code: int(code) == 1 or int(code) & 0xFF >= 128,
    "text": lambda code: str(code).strip().lower().startswith(("good", "ok")),
}


def _known(scheme: str) -> str:
    if scheme not in IS_GOOD:
        raise ValueError(f"the schemes are {', '.join(IS_GOOD)}")
    return scheme


QualityScheme = Annotated[str, AfterValidator(_known)]
