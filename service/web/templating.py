"""What the pages' templates may call, besides what those of a result do."""

from typing import get_args

from jinja2 import ChoiceLoader, Environment

from service.http.context import this_page_with, workspace
from service.loops.records import list_modelled
from service.presenting import catalogue
from service.presenting.events import event_line
from tuning.identify.options import TestKind
from tuning.models import MODES
from tuning.monitor.verdicts import NEXT_STEP
from tuning.presenting import templating
from tuning.recommend.options import PURPOSES, LoopKind

_MODEL_KINDS = {"fopdt": "First order", "sopdt": "Second order", "integrating": "Integrating"}


def furnish(environment: Environment) -> None:
    templating.furnish(environment)
    environment.loader = ChoiceLoader([*filter(None, [environment.loader]), templating.LOADER])
    environment.globals |= {
        "event_line": event_line,
        "modelled_tags": lambda: list_modelled(workspace()),
        "presets": catalogue.presets(),
        "verdicts": list(NEXT_STEP),
        "modes": MODES,
        "purposes": [{"name": name, "title": intent.title} for name, intent in PURPOSES.items()],
        "rule_names": catalogue.rules(),
        "test_kinds": [
            {"name": name, "title": name.replace("_", " ").capitalize()} for name in get_args(TestKind)
        ],
        "model_kinds": [{"name": name, "title": title} for name, title in _MODEL_KINDS.items()],
        "loop_kinds": get_args(LoopKind),
        "this_page_with": this_page_with,
    }
