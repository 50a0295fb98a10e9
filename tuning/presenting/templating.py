"""The templates of a result, and what they may call."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader

from tuning.phrases import clock, duration, number, percent
from tuning.presenting import classics, wording
from tuning.presenting.labels import label_of, worded

LOADER = PackageLoader("tuning.presenting")
STYLE = files("tuning.presenting").joinpath("result.css")


def furnish(environment: Environment) -> None:
    environment.filters |= {
        "number": number,
        "duration": duration,
        "clock": clock,
        "percent": lambda share: "-" if share is None else f"{share:.0%}",
        "small_percent": percent,
        "worded": worded,
        "label": label_of,
        "moment": lambda stamp: f"{stamp[:10]} {stamp[11:16]}" if stamp else "-",
    }
    environment.globals |= {"wording": wording, "classics": classics}


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(loader=LOADER, autoescape=True)
    furnish(environment)
    return environment
