"""A result in words, alike on the terminal and on the pages."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

from tuning.models import Controller
from tuning.phrases import duration, number, pid_terms
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.results import Numbers
from tuning.results.advice import ModelAdvice, Tuning
from tuning.results.analysis import LogAnalysis
from tuning.results.evaluation import ControllerFields, FaceplateField, Settings
from tuning.results.health import ErrorIndex, HealthReport, OscillationIndex, Running, StictionIndex
from tuning.results.process import FitSummary, PlainModel, ProcessModel, UltimatePoint
from tuning.results.reading import Reading, Units
from tuning.results.structures import Compensator

AnyAdvice = LogAnalysis | ModelAdvice
Show = Callable[[float], str]

_MOST_TYPED = 6  # digits

TERMS = {
    "Ms": "Ms is the most that the loop amplifies a disturbance. About 1.5 is robust, and over 2 is fragile.",
    "IAE": "IAE is the area under the error, so less is better.",
    "Jitter": "Jitter is how much noise moves OP, as a share of its span.",
    "Margins": "The gain and phase margins (GM, PM) are the extra gain and lag that would make it unstable.",
}

_PARAMETERS: dict[str, tuple[str, Show]] = {
    "gain": ("Gain", number),
    "time_constant": ("Time constant", duration),
    "damping": ("Damping", lambda value: number(value, 3)),
    "lag": ("Lag", duration),
    "lag_1": ("First lag", duration),
    "lag_2": ("Second lag", duration),
    "lead": ("Lead", duration),
    "further_lags": ("Two further lags, each", duration),
    "slow_lag": ("Slow mode's lag", duration),
    "slow_share": ("Its share of the gain", "{:.0%}".format),
    "recycle_time": ("Recycle time", duration),
    "recycle_share": ("Share that returns", "{:.0%}".format),
    "resonance_period": ("Resonance's period", duration),
    "resonance_damping": ("Its damping", lambda value: number(value, 2)),
    "runaway_time": ("Runs away in", duration),
    "dead_time": ("Dead time", duration),
}


def log_analysis_in(result: AnyAdvice) -> LogAnalysis | None:
    """The result itself, if it came from a log."""
    return cast(LogAnalysis, result) if "reading" in result else None


def units_of(result: AnyAdvice) -> Units:
    analysis = log_analysis_in(result)
    return analysis["reading"]["units"] if analysis else Units(pv=None, op=None)


def in_brief(result: AnyAdvice) -> list[str]:
    """The settings, the model and the warnings' codes, a phrase each."""
    best, analysis, phrases = result["recommended"], log_analysis_in(result), []
    if best and (settings := best.get("settings")):
        phrases.append(
            f"{best['mode']} {settings_line(settings).replace('  ', ' ')}, at Ms {number(best['ms'], 3)}"
        )
    elif not best:
        phrases.append("no settings are recommended")
    if result["model"]:
        grade = f", {analysis['fit']['grade']} fit" if analysis and analysis["fit"] else ""
        phrases.append(f"{model_title(result)}: {model_line(result['model'])}{grade}")
    if result["warnings"]:
        phrases.append(f"warnings: {', '.join(warning['code'] for warning in result['warnings'])}")
    return phrases


def model_rows(model: ProcessModel, ultimate: UltimatePoint | None) -> list[tuple[str, str, str]]:
    """Name, value and 95 % interval of each parameter."""

    def row(title: str, show: Show, value: float, interval: Numbers | None) -> tuple[str, str, str]:
        ends = ("unbounded" if end is None else show(end) for end in interval or ())
        return title, show(value), " to ".join(ends)

    hidden = {"time_constant", "damping"} if model.get("lag_1") else set()
    values, intervals, rows = cast(Mapping[str, float], model), model.get("intervals", {}), []
    for name, (title, show) in _PARAMETERS.items():
        if name not in hidden and (values.get(name) or name == "dead_time"):
            is_rate = name == "gain" and model["denominator"][-1] == 0
            rows.append(row("Gain per second" if is_rate else title, show, values[name], intervals.get(name)))
    if ultimate and ultimate["gain"]:
        rows.append(row("Ultimate gain Ku", number, ultimate["gain"], ultimate["gain_interval"]))
        rows.append(row("Ultimate period Pu", duration, ultimate["period"], ultimate.get("period_interval")))
    return rows


def model_title(result: AnyAdvice) -> str:
    analysis, model = log_analysis_in(result), result["model"]
    title = analysis["fit"].get("title") if analysis and analysis["fit"] else None
    return title or (model["kind"].replace("_", " ") if model else "none")


def model_line(model: ProcessModel) -> str:
    return ", ".join(f"{name.lower()} {value}" for name, value, _ in model_rows(model, None))


def remarks_on(tuning: Tuning) -> list[str]:
    remarks = {
        "unstable": not tuning["stable"],
        "fragile": (tuning["ms"] or 0) > FRAGILE_MS,
        "out of range": not tuning["in_range"],
        "cannot be typed": not tuning["settings"],
    }
    return [remark for remark, applies in remarks.items() if applies]


def term_columns(tunings: Sequence[Tuning]) -> dict[str, list[str]]:
    """By field, each tuning's main terms as its controller takes them. An unused term has no column."""
    shown, columns = [_main_fields(tuning) for tuning in tunings], {}
    for k, field in enumerate(next(filter(None, shown), [])):
        values = [fields[k]["value"] if fields else None for fields in shown]
        if any(values):
            columns[field["name"]] = [number(value or None) for value in values]
    return columns


def term_units(tunings: Sequence[Tuning]) -> str:
    fields = next(filter(None, map(_main_fields, tunings)), [])
    return ", ".join(f"{field['name']} in {field['unit']}" for field in fields)


def _main_fields(tuning: Tuning) -> list[FaceplateField]:
    return tuning["settings"]["fields"][:3] if tuning["settings"] else []


def field_in(tuning: Tuning | None, name: str, most_digits: int = _MOST_TYPED) -> str:
    """Empty where the tuning has no such field, or there is no tuning."""
    fields = tuning["settings"]["fields"] if tuning and tuning["settings"] else []
    return next((field_value(field, most_digits) for field in fields if field["name"] == name), "")


def fields_of(*tunings: Tuning | None) -> dict[str, str]:
    """The unit of each field that any of them has, by its name."""
    shown = [tuning["settings"] for tuning in tunings if tuning and tuning["settings"]]
    return {field["name"]: field["unit"] for settings in shown if settings for field in settings["fields"]}


def running_line(running: Running) -> str:
    terms = pid_terms(running["kc"], running["ti"], running["td"])
    if running["proportional_on"]:
        acts_on = {
            "error": "the error",
            "pv": "PV",
            "weighted": f"{running['setpoint_weight']} of SP less PV",
        }
        terms.append(f"P on {acts_on[running['proportional_on']]}")
    return f"{', '.join(terms)}, which explains {running['r_squared']:.0%} of OP's moves"


def field_value(field: FaceplateField, most_digits: int = _MOST_TYPED) -> str:
    """In full where it was rounded or typed, so that it is the value which was evaluated."""
    if (value := field["value"]) is None:
        return "off"
    return number(value, most_digits if float(number(value, most_digits)) == value else min(most_digits, 4))


def settings_line(settings: Settings) -> str:
    return ",  ".join(
        f"{field['name']} = {field_value(field)} {field['unit'] if field['value'] else ''}".strip()
        for field in settings["fields"]
    )


def findings_of(result: LogAnalysis) -> list[tuple[str, str]]:
    """What the test was and how it fitted, a title and a line each."""
    fit, model = result["fit"], result["model"]
    lines = [("Test", result["test"]["kind"].replace("_", " "))]
    if running := result.get("running"):
        lines.append(("Running", running_line(running)))
    if fit:
        lines.append(("Fit", _fit_line(fit)))
    if others := [
        f"{other['title']} ({other['weight'] or 0:.0%} likely)" for other in result["alternatives"][:2]
    ]:
        lines.append(("Runners-up", ", ".join(others)))
    for order, plain in (("first", result.get("first_order")), ("second", result.get("second_order"))):
        if plain and "r_squared" in plain:
            lines.append((f"{order.capitalize()}-order fit", _plain_fit_line(plain, order)))
        elif plain and model and model["kind"] == "transfer_function" and model["denominator"][-1] > 0:
            lines.append((f"As {order} order", model_line(plain)))  # stored by a release that did not fit it
    for input_ in result["disturbances"]:
        lines.append((f"Disturbance {input_['name']}", model_line(input_["model"])))
        if input_["feedforward"]:
            lines.append(("Its feedforward", compensator_line(input_["feedforward"])))
    if tests := [one["name"] for one in result.get("together", ()) if one["used"]]:
        lines.append(("Fitted to", "; ".join(tests)))
    return lines


def _fit_line(fit: FitSummary) -> str:
    line = f"{fit['grade']}, R² {fit['r_squared']:.3f}, RMS error {number(fit['rmse'], 2)}"
    if not (held_out := fit.get("validation")):
        return line
    if held_out["r_squared"] < 0:
        return f"{line}; run freely, it does not predict moves that it was not fitted to"
    return f"{line}; R² {held_out['r_squared']:.3f} on moves that it was not fitted to"


def _plain_fit_line(plain: PlainModel, order: str) -> str:
    rows = [f"{name.lower()} {value}{span and f' ({span})'}" for name, value, span in model_rows(plain, None)]
    line = f"{', '.join(rows)}; R² {plain['r_squared']:.3f}"
    return (
        line if plain["describes_log"] else f"{line}. {order.capitalize()} order does not describe this log"
    )


def rule_inputs(tunings: Sequence[Tuning]) -> dict[str, list[Tuning]]:
    """The published rules, by what they were given, in words."""
    found: dict[str, list[Tuning]] = {}
    for tuning in tunings:
        if "inputs" in tuning:
            found.setdefault(tuning["inputs"]["summary"], []).append(tuning)
    return found


def index_rows(report: HealthReport) -> list[tuple[str, str]]:
    """A health report's indices, and for those that are absent the reason."""
    found, absent = cast(Mapping[str, object], report["indices"]), report["absent"]
    rows = [
        (title, show(found[name]) if name in found else f"none. {absent[name]}")
        for name, (title, show) in _INDICES.items()
        if name in found or name in absent
    ]
    running = report.get("running")
    return [*rows, ("Running", running_line(running))] if running else rows


def _error_line(error: ErrorIndex) -> str:
    return f"mean {number(error['mean'], 2)}, standard deviation {number(error['std'], 2)}"


def _oscillation_line(cycle: OscillationIndex) -> str:
    return f"±{number(cycle['amplitude'], 2)} every {duration(cycle['period'])}"


def _stiction_line(stiction: StictionIndex) -> str:
    if not stiction["clear"]:
        return "suspected" if stiction.get("confidence") == "suspected" else "none seen"
    return f"{stiction.get('confidence', 'likely')}, with a band of about {number(stiction['band'], 2)}"


_INDICES: dict[str, tuple[str, Callable[[Any], str]]] = {
    "manual_share": ("Time in manual", "{:.0%}".format),
    "limit_share": ("Time at a limit", "{:.0%}".format),
    "error": ("Error", _error_line),
    "recovery_time": ("Errors last", duration),
    "harris_index": ("Harris index", "{:.2f}".format),
    "oscillation": ("Oscillation", _oscillation_line),
    "stiction": ("Stiction", _stiction_line),
    "op_travel_per_hour": ("Valve travel an hour", lambda travel: number(travel, 3)),
    "noise": ("PV noise", lambda noise: number(noise, 2)),
}


def reading_lines(reading: Reading) -> list[str]:
    titles = {"time": "time", "pv": "PV", "op": "OP", "sp": "SP", "auto": "mode"}
    columns = ", ".join(f"{titles[role]} = {name}" for role, name in reading["columns"].items() if name)
    return [
        f"Read {reading['rows']:,} rows over {duration(reading['duration'])}: {columns}.",
        *(f"Rows dropped, {drop['reason']}: {drop['rows']:,}." for drop in reading["dropped"]),
        *(
            f"Bad {titles[role]} readings, left as gaps: {count:,}."
            for role, count in reading["gaps"].items()
            if count
        ),
        *(note["message"] for note in reading["notes"]),
    ]


def terms_of(tuning: Tuning) -> ControllerFields:
    return Controller.from_dict(tuning).to_dict()


def compensator_line(block: Compensator) -> str:
    if block["gain"] is None:
        return block["note"] or ""
    times = f"lead {duration(block['lead'])}, lag {duration(block['lag'])}, delay {duration(block['delay'])}"
    return ". ".join(filter(None, (f"gain {number(block['gain'], 3)}, {times}", block["note"])))


def expression_of(model: ProcessModel) -> str:
    """In s, as it can be typed in again."""

    def polynomial(terms: list[float]) -> str:
        powers = [{0: "", 1: "s"}.get(power, f"s^{power}") for power in range(len(terms))][::-1]
        parts = [f"{number(term, 5)}{power}" for term, power in zip(terms, powers, strict=True) if term]
        text = " + ".join(parts).replace("+ -", "- ")
        return f"({text})" if powers[0] else text

    delay = f" exp(-{number(model['dead_time'])}s)" if model["dead_time"] else ""
    return f"{polynomial(model['numerator'])}{delay} / {polynomial(model['denominator'])}"
