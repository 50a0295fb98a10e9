"""A result in words, alike on the terminal and on the pages."""

from collections.abc import Callable
from typing import Any

from tuning.design.advice import FRAGILE_MS
from tuning.phrases import duration, number

_PARAMETERS: dict[str, tuple[str, Callable[[float], str]]] = {
    "gain": ("Gain", number),
    "time_constant": ("Time constant", duration),
    "damping": ("Damping", lambda value: number(value, 3)),
    "lag": ("Lag", duration),
    "lag_1": ("First lag", duration),
    "lag_2": ("Second lag", duration),
    "lead": ("Lead", duration),
    "dead_time": ("Dead time", duration),
}


def model_rows(model: dict[str, Any], ultimate: dict[str, Any] | None) -> list[tuple[str, str, str]]:
    """Name, value and 95 % interval of each parameter."""

    def row(title: str, show: Callable[[float], str], value: float, interval: list | None) -> tuple[str, str, str]:
        return title, show(value), " to ".join("unbounded" if end is None else show(end) for end in interval or ())

    hidden = {"time_constant", "damping"} if model.get("lag_1") else set()
    rows = [
        row(
            "Gain per second" if name == "gain" and model["denominator"][-1] == 0 else title,
            show,
            model[name],
            model.get("intervals", {}).get(name),
        )
        for name, (title, show) in _PARAMETERS.items()
        if name not in hidden and (model.get(name) or name == "dead_time")
    ]
    if ultimate and ultimate["gain"]:
        rows.append(row("Ultimate gain Ku", number, ultimate["gain"], ultimate["gain_interval"]))
        rows.append(row("Ultimate period Pu", duration, ultimate["period"], ultimate.get("period_interval")))
    return rows


def remarks_on(tuning: dict[str, Any]) -> list[str]:
    verdict = ["unstable"] if not tuning["stable"] else ["fragile"] * (tuning["ms"] > FRAGILE_MS)
    return verdict + ["out of range"] * (not tuning["in_range"])


def field_value(field: dict[str, Any]) -> str:
    return "off" if field["value"] is None else number(field["value"])


def settings_line(settings: dict[str, Any]) -> str:
    return "    ".join(
        f"{field['name']} = {field_value(field)} {field['unit'] if field['value'] else ''}".strip()
        for field in settings["fields"]
    )


def findings_of(result: dict[str, Any]) -> list[tuple[str, str]]:
    """What the test was and how it fitted, a title and a line each."""
    test, fit = result["test"], result["fit"]
    lines = [("Test", test["kind"].replace("_", " "))]
    if cycle := test["cycle"]:
        figures = f"amplitude {number(cycle['amplitude'], 3)}, period {duration(cycle['period'])}"
        lines.append(("Cycle", f"{figures}, Ku from the cycle alone {number(cycle['ultimate_gain'], 3)}"))
    if fit:
        lines.append(("Fit", f"{fit['grade']}, R² {fit['r_squared']:.3f}, RMS error {number(fit['rmse'], 2)}"))
    if rivals := result["alternatives"][:2]:
        lines.append(("Runners-up", ", ".join(f"{rival['title']} ({rival['weight']:.0%} likely)" for rival in rivals)))
    for method in ("tangent", "two_point") if result["reaction_curve"] else ():
        read = result["reaction_curve"][method]
        text = f"time constant {duration(read['time_constant'])}, dead time {duration(read['dead_time'])}"
        lines.append((f"{method.capitalize().replace('_', '-')} method", text))
    return lines
