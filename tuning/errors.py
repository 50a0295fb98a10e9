"""The error that users see, and the warning that a result carries."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from tuning.results import Failure, Notice


class LoopwrightError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy; `code` is for programs."""

    def __init__(self, code: str, message: str, **details: Any) -> None:
        super().__init__(code, message)
        self.code, self.message, self.details = code, message, details

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args, vars(self)

    def __str__(self) -> str:
        return self.message

    def to_dict(self) -> Failure:
        return {"error": cast(Notice, {"code": self.code, "message": self.message, **self.details})}


@dataclass(frozen=True)
class Caution:
    """One entry of a result's `warnings`: what was seen, and what to do about it."""

    code: str
    message: str

    def to_dict(self) -> Notice:
        return {"code": self.code, "message": self.message}


def notices(cautions: Iterable[Caution]) -> list[Notice]:
    return [caution.to_dict() for caution in cautions]


@contextmanager
def computable() -> Iterator[None]:
    """Users' numbers can overflow any arithmetic; that is bad input, not a fault of the server."""
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise", under="ignore"):
            yield
    except LoopwrightError:
        raise
    except (ArithmeticError, ValueError) as error:
        message = (
            "The numbers of the model or settings are too far apart, or too near a singularity, "
            "to compute with. Check their units."
        )
        raise LoopwrightError("invalid_model", message) from error
