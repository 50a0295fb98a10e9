"""What the pages and reports call each option, and messages in those words."""

import re
from typing import NamedTuple

from tuning.errors import LoopwrightError

LABELS = {
    "time": "Time column",
    "pv": "PV column",
    "op": "OP column",
    "sp": "SP column",
    "auto": "Mode column",
    "sample_time": "Sample time",
    "time_unit": "Time unit",
    "date_order": "Date order",
    "timezone": "Time zone",
    "start": "From",
    "end": "To",
    "decimal": "Decimal mark",
    "test": "Kind of test",
    "op_before": "OP before the log",
    "disturbances": "Measured disturbances",
    "max_ms": "Ms limit",
    "max_jitter": "Jitter limit",
    "max_noise_gain": "Noise gain limit",
    "use": "Rule",
    "lambda_time": "λ",
    "loop_kind": "Kind of loop",
    "flow_upset": "Largest upset",
    "level_deviation": "Allowed deviation",
    "preset": "Controller",
    "pv_span": "PV span",
    "op_span": "OP span",
    "pv_low": "PV low",
    "pv_high": "PV high",
    "pv_unit": "PV unit",
    "op_low": "OP low",
    "op_high": "OP high",
    "op_unit": "OP unit",
    "op_limits": "OP limits",
    "op_start": "Starting OP",
    "present": "Present settings",
    "controller": "Present settings",
    "own": "Proposed settings",
    "noise": "PV noise",
    "pv_filter": "PV filter",
    "gain_factor": "Gain",
    "lag_factor": "Lags",
    "added_dead_time": "Dead time",
    "ku": "Ultimate gain",
    "pu": "Ultimate period",
    "damped_gain": "Quarter-decay gain",
    "damped_period": "Quarter-decay period",
    "pvs": "PV columns",
    "ops": "OP columns",
    "max_pv_move": "PV may move by",
    "op_rest": "OP at rest",
    "roughness": "Model off by a factor of",
    "rated_cv": "Rated Cv",
    "max_switches": "Most switches an hour",
    "max_ripple": "Ripple limit",
    "interval": "Between samples",
    "delay": "Result's delay",
    "lab": "Laboratory column",
    "gain_drift": "Gain drifts by a factor of",
    "source": "Historian",
    "source_tags": "Historian's tags",
    "note": "Why",
}
# Of the names with an underscore, these are options too, whose labels follow from them.
_PLAIN_NAMES = ("dead_time", "scan_time", "setpoint_step", "load_step", "process_gain", "leave_out")
# Text in quotes is the user's own, such as a column's name, and stays as it is.
_MENTION = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|(?<![\w-])--([a-z]+(?:-[a-z]+)*)|\b([a-z]+(?:_[a-z]+)+)\b""")
_COMPLAINTS = {
    r"Input should be a valid (number|integer).*": "give a number",
    r"Input should be a finite number": "give a number",
    r"Field required": "this is needed",
    r"String should match pattern.*": "follow the form of the example",
    r"(Input|String|List|Value) should": "it should",
    r" after validation.*": "",
}
_KEYED_BY_FIELD = ("present", "own")


class Worded(NamedTuple):
    """`fields` names the inputs to highlight."""

    message: str
    fields: list[str]


def label_of(name: str) -> str:
    return LABELS.get(name) or name.replace("_", " ").capitalize()


def worded(text: str | None) -> str:
    """With each flag, and each option's name, as its label."""
    return _MENTION.sub(
        lambda found: f"“{label_of(name)}”" if (name := _option(found)) else found[0], text or ""
    )


def worded_error(error: LoopwrightError) -> Worded:
    faults = error.details.get("fields") or {"": error.message}
    sentences: dict[str, str] = {}
    fields = [*error.details.get("limits", ()), *error.details.get("inputs", ())]
    for path, complaint in faults.items():
        field, title = _field_at(path)
        for pattern, plain in _COMPLAINTS.items():
            complaint = re.sub(pattern, plain, complaint)
        text = worded(complaint).rstrip(".")
        # A field that takes several forms has a complaint for each; the first will do.
        sentences.setdefault(field, f"{title}: {text}." if field else f"{text[:1].upper()}{text[1:]}.")
        fields += filter(None, (field, *map(_option, _MENTION.finditer(complaint))))
    return Worded(" ".join(sentences.values()), list(dict.fromkeys(fields)))


def _option(found: re.Match[str]) -> str | None:
    if found[1]:
        return found[1].replace("-", "_")
    return found[2] if found[2] in LABELS or found[2] in _PLAIN_NAMES else None


def _field_at(path: str) -> tuple[str, str]:
    """The input's name and its label, from a path such as model.denominator.0."""
    first, _, rest = path.partition(".")
    if first in _KEYED_BY_FIELD and rest:
        return path, f"{label_of(first)}, {rest}"
    names = [part for part in path.split(".") if re.fullmatch(r"[a-z]+(_[a-z]+)*", part)]
    return (names[-1], label_of(names[-1])) if names else ("", "")
