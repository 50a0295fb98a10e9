"""The pictures of each study."""

from tuning.presenting.charts import Chart, Series, line, over_time, response_chart
from tuning.results.structures import Structure
from tuning.results.studies import InferentialDesign, OnOffStudy, Plan, ReferenceDesign, ValveCurve, ValveSize


def structure_charts(design: Structure) -> list[Chart]:
    return [
        response_chart(shown["title"], "PV change", {case["name"]: case for case in shown["cases"]})
        for shown in design["responses"]
    ]


def plan_charts(plan: Plan) -> list[Chart]:
    course, end = plan["expected"], plan["duration"]
    lines = [line("PV", course["time"], course["pv"]), _band("Limit", plan["max_pv_move"], end)]
    if plan["controller"]:
        times, values = [step["time"] for step in plan["steps"]], [step["value"] for step in plan["steps"]]
        lines.append(line("SP", [*times, end], [*values, values[-1]], "held"))
    return [
        over_time("What PV should do", "Change from rest", lines),
        over_time("Controller output", "OP", [line("OP", course["time"], course["op"], "held")]),
    ]


def on_off_charts(study: OnOffStudy) -> list[Chart]:
    course = study["curve"]
    lines = [
        line("PV", course["time"], course["pv"]),
        _band("Hysteresis", study["hysteresis"], course["time"][-1]),
    ]
    return [
        over_time("Two cycles", "PV less the setpoint", lines),
        over_time("The relay", "OP", [line("OP", course["time"], course["op"], "held")]),
    ]


def valve_curve_charts(study: ValveCurve) -> list[Chart]:
    curve, bands, table = study["curve"], study["schedule"], study["characteriser"]
    levels, gains = [point["op"] for point in curve], [band["gain"] for band in bands]
    integrates = study["model"] and not study["model"]["denominator"][-1]
    installed = line("PV", levels, [point["pv"] for point in curve], "marked")
    gain_lines = [line("As installed", levels, [*gains, gains[-1]], "held")]
    if study["model"]:
        gain_lines.append(
            line("Characterised", [levels[0], levels[-1]], [study["model"]["gain"]] * 2, "dashed")
        )
    breakpoints = line("Table", [row["input"] for row in table], [row["output"] for row in table], "marked")
    return [
        _chart(
            "The installed characteristic",
            "OP",
            "PV's change a second" if integrates else "Settled PV",
            [installed],
        ),
        _chart("The gain along it", "OP", "Gain", gain_lines),
        _chart("The characteriser", "Controller's output (%)", "To the valve (%)", [breakpoints]),
    ]


def valve_size_charts(size: ValveSize) -> list[Chart]:
    flows, gains = list[Series](), list[Series]()
    least, _, greatest = (duty["flow"] for duty in size["duties"])
    for trim in size["trims"]:
        name = trim["trim"].replace("_", " ").capitalize()
        flows.append(line(name, [100 * travel for travel in trim["travel_curve"]], trim["flow_curve"]))
        worked = [
            pair
            for pair in zip(trim["flow_curve"], trim["gain_curve"], strict=True)
            if 0.9 * least <= pair[0] <= 1.1 * greatest
        ]
        gains.append(line(name, [flow for flow, _ in worked], [gain for _, gain in worked]))
    return [
        _chart("Installed flow", "Travel (%)", "Flow", flows),
        _chart(
            "Installed gain, over the working flows", "Flow", "% of full flow for each % of travel", gains
        ),
    ]


def inferential_charts(design: InferentialDesign) -> list[Chart]:
    if not (fit := design.get("fit")):
        return structure_charts(design)
    lines = [
        line("Estimate", fit["time"], fit["estimate"], "thin"),
        line("Laboratory", fit["sample_times"], fit["sample_values"], "dots"),
    ]
    return [over_time("The estimator on the log", "Wanted variable", lines), *structure_charts(design)]


def reference_charts(design: ReferenceDesign) -> list[Chart]:
    trial = design["adaptation"]
    time, cases = trial["time"], trial["cases"]
    pvs = [line(case["name"].capitalize(), time, case["pv"], "thin") for case in cases]
    return [
        *structure_charts(design),
        over_time("While the gain drifts", "PV", [*pvs, line("Wanted", time, trial["reference"], "limit")]),
        over_time(
            "The controller's gain",
            "Kc",
            [line(case["name"].capitalize(), time, case["kc"]) for case in cases],
        ),
    ]


def _band(name: str, size: float, end: float) -> Series:
    """Either side of zero."""
    return line(name, [end, 0, 0, end], [size, size, -size, -size], "limit")


def _chart(title: str, x_title: str, y_title: str, series: list[Series]) -> Chart:
    return Chart(title=title, x_title=x_title, y_title=y_title, series=series)
