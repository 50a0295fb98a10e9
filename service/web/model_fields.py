"""Read a model from a page's fields: gain, lags and dead time; a loop; or text."""

import re
from typing import Any

from service.analyses.structures import newest_analysis_of
from service.http.context import workspace
from tuning.errors import LoopwrightError
from tuning.models.specs import LagSpec, ModelSpec
from tuning.presenting.labels import worded_error

_STORED = re.compile(r"\s*#(\d{1,9})\s*(.*?)\s*")
_COEFFICIENTS = re.compile(r"[-+\d\s.,eE]*(/[-+\d\s.,eE]*){1,2}")


def model_in(form: dict[str, str], key: str, title: str) -> dict[str, Any] | None:
    """From the fields `key`_gain and so on, or the text `key`. None if all are empty, or for no effect."""
    fields = {name: text for name in LagSpec.model_fields if (text := form.get(f"{key}_{name}"))}
    tag, text = form.get(f"{key}_loop"), form.get(key)
    ways = {f"{key}_{next(iter(fields), 'gain')}": fields, f"{key}_loop": tag, key: text}
    try:
        if len(used := [name for name, given in ways.items() if given]) > 1:
            raise LoopwrightError(
                "invalid_option", "Fill in the figures, a loop or an expression, not several."
            )
        if tag:
            return {"analysis": newest_analysis_of(workspace(), tag)}
        if text:
            return model_of_text(text)
        return ModelSpec.parse(LagSpec.parse(fields).model_dump()).model_dump() if fields else None
    except LoopwrightError as error:
        message, named = worded_error(error)
        faulty = [f"{key}_{name}" for name in named if name in LagSpec.model_fields] or used
        raise LoopwrightError(error.code, f"{title}. {message}", inputs=faulty) from None


def needed_model(form: dict[str, str], key: str, title: str) -> dict[str, Any]:
    if model := model_in(form, key, title):
        return model
    raise LoopwrightError("invalid_model", f"{title}: give a gain, or pick a loop.", inputs=[f"{key}_gain"])


def model_of_text(text: str) -> dict[str, Any] | None:
    """An expression, `2 / 10, 1 / 3` in coefficients, `#12`, `#12 Heater 2`, or `0` for no effect."""
    if stored := _STORED.fullmatch(text):
        return {"analysis": stored[1], "disturbance": stored[2] or None}
    if text.strip() == "0":
        return None
    if not _COEFFICIENTS.fullmatch(text):
        return ModelSpec.parse(text).model_dump()
    parts = zip(("numerator", "denominator", "dead_time"), map(str.strip, text.split("/")), strict=False)
    return ModelSpec.parse(dict(parts)).model_dump()
