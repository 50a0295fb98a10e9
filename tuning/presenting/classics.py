"""What people come for: K, τ and θ, and the classic rules beside the recommendation."""

from collections.abc import Sequence
from typing import NamedTuple

from tuning.models import Model
from tuning.phrases import duration, number
from tuning.presenting.wording import AnyAdvice, log_analysis_in, model_rows
from tuning.recommend.retuning.measures import measures_of
from tuning.results.advice import Omitted, Tuning
from tuning.results.reading import Units
from tuning.rules.inputs import is_first_order_enough

_SYMBOLS = {"Gain": "K", "Gain per second": "R", "Time constant": "τ", "Dead time": "θ"}
# Where no more rules than this were asked for, all of them stand in front.
_MOST_IN_FRONT = 4


class Parameter(NamedTuple):
    symbol: str
    name: str
    value: str
    interval: str = ""


class Headline(NamedTuple):
    title: str
    parameters: list[Parameter]


def headline_of(result: AnyAdvice) -> Headline | None:
    """The first-order fit, where that describes the log; or else the model's first-order equivalent."""
    if not (model := result["model"]):
        return None
    analysis, process = log_analysis_in(result), Model.from_dict(model)
    fit = analysis.get("first_order") if analysis else None
    is_adjusted = any(warning["code"] == "model_adjusted" for warning in result["warnings"])
    if analysis and fit and not is_adjusted and is_first_order_enough(fit, process, analysis["test"]["kind"]):
        rows = [Parameter(_SYMBOLS[row[0]], *row) for row in model_rows(fit, None) if row[0] in _SYMBOLS]
        return Headline(f"First-order fit, R² {fit['r_squared']:.3f}", rows)
    if process.unstable_poles or (len(process.poles) == 1 and not len(process.zeros)):
        rows = [Parameter(_SYMBOLS.get(row[0], ""), *row) for row in model_rows(model, None)]
        return Headline("The model", rows)
    found = measures_of(process)
    gain = Parameter("R", "Gain per second", "") if process.integrators else Parameter("K", "Gain", "")
    lag = [Parameter("τ", "Time constant", duration(found["lag"]))] if found["lag"] else []
    delay = Parameter("θ", "Dead time", duration(found["dead_time"]))
    title = "First-order equivalent of the model"
    return Headline(title, [gain._replace(value=number(found["gain"])), *lag, delay])


def gain_unit(units: Units) -> str:
    return f"{units['pv']}/{units['op']}" if units["pv"] and units["op"] else ""


def readings_of(result: AnyAdvice) -> list[str]:
    """What a ruler gives: on a single step, or on a cycle."""
    if not (analysis := log_analysis_in(result)):
        return []
    lines = []
    if curve := analysis["reaction_curve"]:
        for method, read in (("Tangent", curve["tangent"]), ("Two points", curve["two_point"])):
            lines.append(
                f"{method}: τ = {duration(read['time_constant'])}, θ = {duration(read['dead_time'])}."
            )
    if cycle := analysis["test"]["cycle"]:
        figures = f"amplitude {number(cycle['amplitude'], 3)}, period {duration(cycle['period'])}"
        lines.append(f"Cycle: {figures}, Ku from the cycle alone {number(cycle['ultimate_gain'], 3)}.")
    return lines


def classics_among(result: AnyAdvice, rules: Sequence[Tuning], aim: str = "load") -> list[Tuning]:
    """Ziegler-Nichols, Cohen-Coon, ITAE and quarter decay, each in the version that suits the test."""
    if len(rules) <= _MOST_IN_FRONT:
        return list(rules)
    by_name = {tuning["rule"]: tuning for tuning in rules}
    found = (next(filter(None, map(by_name.get, names)), None) for names in _versions(result, aim))
    return [tuning for tuning in found if tuning]


def undefined_classics(result: AnyAdvice, mode: str, shown: Sequence[Tuning]) -> list[Omitted]:
    names = {tuning["rule"] for tuning in shown}
    lacking = {versions[0] for versions in _versions(result, "load") if names.isdisjoint(versions)}
    return [rule for rule in result["omitted"] if rule["mode"] == mode and rule["rule"] in lacking]


def _versions(result: AnyAdvice, aim: str) -> list[tuple[str, ...]]:
    analysis = log_analysis_in(result)
    cycles, follows = analysis and analysis["test"]["cycle"], aim == "setpoint"
    return [
        ("zn_ultimate", "zn_reaction") if cycles else ("zn_reaction", "zn_ultimate"),
        ("cohen_coon",),
        ("itae_setpoint", "itae_load") if follows else ("itae_load", "itae_setpoint"),
        ("quarter_decay",),
    ]
