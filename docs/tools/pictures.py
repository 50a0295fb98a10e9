"""Draw the tutorial's pictures from the product's own results."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tuning

DOCS = Path(__file__).parents[1]
BLUE, ORANGE, GREEN, GREY = "#0b62a4", "#d55e00", "#009e73", "#6b7884"

Result = dict[str, Any]


def panels(rows: int, columns: int, **layout: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(8, 4 if rows > 1 else 3.4), layout="constrained")
    axes = figure.subplots(rows, columns, **layout)
    for one in figure.axes:
        one.grid(color="#e9edf0")
        one.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure: Figure, name: str) -> None:
    figure.savefig(DOCS / "pictures" / f"{name}.png", dpi=100)


def log_of(result: Result) -> tuple[Figure, Axes]:
    trend = result["trend"]
    figure, (pv, op) = panels(2, 1, sharex=True, height_ratios=(3, 1))
    pv.plot(trend["time"], trend["pv"], color=BLUE, linewidth=1.2, label="Logged PV")
    op.step(trend["time"], trend["op"], color=GREEN, where="post")
    pv.set_ylabel("PV (°C)")
    op.set(ylabel="OP (%)", xlabel="Time (s)")
    return figure, pv


def mark(axes: Axes, start: tuple[float, float], end: tuple[float, float], text: str) -> None:
    """A dimension line, with its text above it or to its left."""
    axes.annotate("", start, end, arrowprops={"arrowstyle": "<->", "color": GREY, "shrinkA": 0, "shrinkB": 0})
    is_level = start[1] == end[1]
    place = {"xytext": (0, 4), "ha": "center"} if is_level else {"xytext": (-3, -16), "ha": "right"}
    axes.annotate(text, np.add(start, end) / 2, textcoords="offset points", **place)


def reaction_curve(result: Result) -> None:
    trend, tangent = result["trend"], result["reaction_curve"]["tangent"]
    op = np.array(trend["op"])
    step, rest = trend["time"][np.argmax(op != op[0])], trend["first_order"][0]
    final = rest + result["reaction_curve"]["gain"] * np.ptp(op)
    start = step + tangent["dead_time"]
    end = start + tangent["time_constant"]
    figure, pv = log_of(result)
    pv.plot([start, end], [rest, final], color=ORANGE, label="Tangent at the steepest point")
    pv.hlines([rest, final], 0, trend["time"][-1], GREY, ":", linewidth=1)
    pv.vlines([step, start, end], rest - 2.5, [rest, rest, final], GREY, ":", linewidth=1)
    mark(pv, (step, rest - 2), (start, rest - 2), "θ")
    mark(pv, (start, rest - 2), (end, rest - 2), f"τ = {tangent['time_constant']:.1f} s")
    mark(pv, (450, rest), (450, final), f"ΔPV = {final - rest:.1f} °C")
    pv.legend(loc=(0.4, 0.25))
    save(figure, "reaction-curve")


def first_order_fit(result: Result) -> None:
    trend = result["trend"]
    figure, (pv, error) = panels(2, 1, sharex=True, height_ratios=(2, 1))
    pv.plot(trend["time"], trend["pv"], color=BLUE, linewidth=1.2, label="Logged PV")
    pv.plot(trend["time"], trend["first_order"], "--", color=ORANGE, label="First order plus dead time")
    error.plot(trend["time"], np.subtract(trend["pv"], trend["first_order"]), ".", color=GREY, markersize=3)
    pv.set_ylabel("PV (°C)")
    pv.legend(loc="lower right")
    error.set(ylabel="Residual (°C)", xlabel="Time (s)")
    save(figure, "first-order-fit")


def responses(result: Result) -> None:
    rules = [tuned for tuned in result["tunings"] if tuned["mode"] == "PI"]
    figure, axes = panels(1, 2)
    for step, one in zip(("setpoint", "load"), axes, strict=True):
        for tuned, colour in zip([*rules, result["recommended"]], (ORANGE, GREEN, BLUE), strict=True):
            curve = tuned["curves"][step]
            one.plot(curve["time"], curve["pv"], color=colour, label=tuned["title"])
        one.set(xlim=(0, 500), xlabel="Time (s)", ylabel="Change in PV (°C)")
    axes[0].set_title("Setpoint step of 1 °C")
    axes[1].set_title("Load step of 1 % of OP")
    axes[0].legend(loc="lower right", fontsize="small")
    save(figure, "responses")


def relay_cycle(result: Result) -> None:
    trend, cycle = result["trend"], result["test"]["cycle"]
    time, values = np.array(trend["time"]), np.array(trend["pv"])
    late = (time > 250) & (time < 250 + cycle["period"])
    peak, top = time[late][values[late].argmax()], values[late].max()
    figure, pv = log_of(result)
    mark(pv, (peak, top + 0.2), (peak + cycle["period"], top + 0.2), f"Period = {cycle['period']:.0f} s")
    mark(pv, (peak, top - cycle["amplitude"]), (peak, top), "a")
    pv.axhline(top - cycle["amplitude"], color=GREY, linestyle=":", linewidth=1)
    pv.set_ylim(top=top + 0.8)
    save(figure, "relay-cycle")


if __name__ == "__main__":
    stepped = tuning.tune(DOCS / "examples/step-test.csv", rules="zn_reaction,cohen_coon", curves=True)
    for draw in (reaction_curve, first_order_fit, responses):
        draw(stepped)
    relay_cycle(tuning.tune(DOCS / "examples/relay-test.csv", rules=[], curves=True))
