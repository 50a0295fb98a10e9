"""The base of every set of options. One class yields the keyword arguments, flags and form fields."""

import inspect
import json
from collections.abc import Mapping
from typing import Any, Literal, Self, TypeVar, get_args, get_origin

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
        if isinstance(values, str) and is_json(values):
            values = json.loads(values)
        if not isinstance(values, Mapping):
            return values
        return {name: value for name, value in values.items() if not (isinstance(value, str) and not value)}

    def given(self, part: type["Schema"]) -> dict[str, Any]:
        """Those of `part`'s fields that the user set, as JSON."""
        return self.model_dump(mode="json", include=set(part.model_fields), exclude_unset=True)

    def part(self, kind: type["Part"]) -> "Part":
        """Only the fields of one of its base classes."""
        return kind.parse(self.given(kind))

    @classmethod
    def groups(cls) -> dict[str, list[str]]:
        """The fields' names, by the first line of the class that declares them."""
        groups: dict[str, list[str]] = {}
        for part in cls.__mro__:
            if issubclass(part, Schema) and (names := inspect.get_annotations(part)):
                title = (part.__doc__ or "Options").splitlines()[0].rstrip(".")
                groups.setdefault(title, []).extend(names)
        return groups

    @classmethod
    def described(cls, name: str) -> str:
        """A field's description, with its choices and its default."""
        field = cls.model_fields[name]
        choices = [
            kind for kind in (field.annotation, *get_args(field.annotation)) if get_origin(kind) is Literal
        ]
        parts = [
            field.description,
            *(f"One of {', '.join(get_args(kind))}." for kind in choices if get_args(kind)[1:]),
        ]
        if field.default and not field.is_required() and not field.default_factory:
            parts.append(f"Default: {field.default}.")
        return " ".join(filter(None, parts))

    @classmethod
    def parse(cls, values: Any) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = {".".join(map(str, fault["loc"])): [fault["msg"]] for fault in error.errors()}
            raise invalid_options(faults) from None


Part = TypeVar("Part", bound=Schema)


def is_json(text: str) -> bool:
    return text.lstrip().startswith("{")


def split_commas(value: Any) -> Any:
    """Flags and form fields give a list as text."""
    return [item.strip() for item in value.split(",")] if isinstance(value, str) else value


def from_json(value: Any) -> Any:
    """They give a list of objects as JSON."""
    return json.loads(value) if isinstance(value, str) else value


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
