"""The base of every set of options. One class yields the keyword arguments, flags and form fields."""

import json
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from tuning.errors import LoopwrightError


class Schema(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_means_absent(cls, values: Any) -> Any:
        """Browsers send the form fields that were left empty; a form gives a nested object as JSON."""
        if isinstance(values, str) and values.lstrip().startswith("{"):
            values = json.loads(values)
        if not isinstance(values, Mapping):
            return values
        return {name: value for name, value in values.items() if not (isinstance(value, str) and not value)}

    def given(self, part: type["Schema"]) -> dict[str, Any]:
        """Those of `part`'s fields that the user set, as JSON."""
        return self.model_dump(mode="json", include=set(part.model_fields), exclude_unset=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = {".".join(map(str, fault["loc"])): [fault["msg"]] for fault in error.errors()}
            raise invalid_options(faults) from None


def split_commas(value: Any) -> Any:
    """Flags and form fields give a list as text."""
    return [item.strip() for item in value.split(",")] if isinstance(value, str) else value


def invalid_options(faults: Mapping[str, list[str]]) -> LoopwrightError:
    """The error for options that failed validation, from each option's complaints."""
    reworded = {
        name: "; ".join(complaints)
        .replace("Extra inputs are not permitted", "there is no such option; check its spelling")
        .replace("Value error, ", "")
        for name, complaints in faults.items()
    }
    parts = [text if name in ("", "_schema") else f"{name}: {text}" for name, text in reworded.items()]
    return LoopwrightError(
        "invalid_option", ". ".join(part.rstrip(".") for part in parts) + ".", fields=reworded
    )
