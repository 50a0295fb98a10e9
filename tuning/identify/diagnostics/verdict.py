"""The warnings on a fit, and the grade: how far advice that rests on it can be trusted."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from tuning.errors import Caution
from tuning.identify.diagnostics import cautions
from tuning.identify.diagnostics.evidence import PREDICTS, Evidence
from tuning.identify.diagnostics.on_the_log import on_the_log, on_the_sensor
from tuning.identify.diagnostics.residuals import on_the_residuals
from tuning.identify.diagnostics.sanity import objections
from tuning.results.process import Grade


@dataclass(frozen=True)
class Verdict:
    """`poor` means no advice, and then the first warning says why."""

    grade: Grade
    warnings: tuple[Caution, ...]


@cache
def warning_codes() -> dict[str, dict[str, list[str]]]:
    """The cause and the remedy of each warning, by its group and its code."""
    return tomllib.loads(files("tuning").joinpath("warnings.toml").read_text(encoding="utf-8"))


def diagnose(evidence: Evidence) -> Verdict:
    fatal = list(objections(evidence))
    others = [
        *cautions.on_the_test(evidence),
        *on_the_residuals(evidence),
        *cautions.on_the_effects(evidence),
        *cautions.on_the_process(evidence),
        *on_the_log(evidence.prepared),
        *on_the_sensor(evidence.prepared, evidence.fit.record.pv_scale),
    ]
    if fatal:
        return Verdict("poor", (*fatal, *(w for w in others if w.code not in ("noisy", "loose_dead_time"))))
    is_sure = (evidence.validation["r_squared"] if evidence.validation else evidence.fit.r_squared) > PREDICTS
    is_serious = any(warning.code in warning_codes()["serious"] for warning in others)
    return Verdict("good" if is_sure and not is_serious else "fair", tuple(others))
