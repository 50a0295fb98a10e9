"""The settings in use: those that were recorded, or else those that the log shows at work."""

import math

from tuning.errors import Caution
from tuning.models import Controller
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.options import DesignOptions
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.results.advice import Tuning


def recorded_controller(options: DesignOptions, sign: float, sample_time: float) -> Controller | None:
    if options.present:
        return options.faceplate(sample_time).read(options.present, sign)
    return options.controller.build() if options.controller else None


def present_tuning(evaluator: Evaluator, running: Controller | None) -> Tuning | None:
    recorded = recorded_controller(evaluator.options, evaluator.model.sign, evaluator.basis["sample_time"])
    if not (controller := recorded or running):
        return None
    title = "Present" if recorded else "Running"
    evaluation = evaluator.evaluate(controller, in_full=True)
    return {"rule": "present", "title": title, "in_range": True, **evaluation}


def warnings_on(present: Tuning | None) -> list[Caution]:
    if present is None or (present["ms"] or math.inf) <= FRAGILE_MS:
        return []
    state = f"have Ms {present['ms']:.2f}" if present["stable"] else "are unstable"
    remedy = "Check how they were entered, then retune" if present["title"] == "Present" else "Retune"
    message = f"The {present['title'].lower()} settings {state} on this model. {remedy}."
    return [Caution("present_fragile", message)]
