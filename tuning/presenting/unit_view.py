"""A unit's result for people: its charts, its lines of text, and its change sheet."""

from collections.abc import Mapping, Sequence

from tuning.presenting.charts import COLOURS, Chart, line, over_time
from tuning.presenting.report import printed
from tuning.presenting.study_charts import structure_charts
from tuning.presenting.svg import laid_out
from tuning.presenting.warning_order import by_importance
from tuning.presenting.wording import model_line
from tuning.results.unit import Element, UnitAnalysis

# In the report's units: the width of its page, and the height of a chart.
_PAGE_WIDTH, _AXIS_WIDTH, _HEIGHT = 690, 74, 90
_MOST_IN_A_ROW = 3


def paths_of(unit: UnitAnalysis) -> list[list[tuple[str, Element]]]:
    """Each element of the matrix, with its title."""
    loops, matrix = unit["loops"], unit["matrix"]
    if not matrix:
        return []
    if unit["structure"] == "cascade":
        master, slave = loops
        return [
            [
                (f"{slave['op']} to {slave['pv']}", matrix[1][0]),
                (f"{slave['pv']} to {master['pv']}", matrix[0][0]),
            ]
        ]
    return [
        [(f"{source['op']} to {target['pv']}", element) for source, element in zip(loops, row, strict=True)]
        for target, row in zip(loops, matrix, strict=True)
    ]


def element_line(element: Element) -> str:
    return model_line(element["model"]) if element["model"] else "the data cannot tell it from zero"


def matrix_charts(unit: UnitAnalysis) -> list[list[Chart]]:
    return [[_step_chart(title, element) for title, element in row] for row in paths_of(unit)]


def _step_chart(title: str, element: Element) -> Chart:
    step = element["step"]
    band = line("95 %", [*step["time"], *step["time"][::-1]], [*step["low"], *step["high"][::-1]], "band")
    series = [line("Model", step["time"], step["pv"]), band]
    return over_time(
        title, "Per unit step", [one | {"colour": COLOURS[0], "is_guide": True} for one in series]
    )


def load_charts(unit: UnitAnalysis) -> list[Chart]:
    return structure_charts({"responses": unit["responses"], "warnings": []})


def warning_lines(unit: UnitAnalysis, names: Sequence[str]) -> list[str]:
    """Those on the unit, and then each loop's under its name."""
    of_loops = (
        f"{name}: {warning['message']}"
        for name, loop in zip(names, unit["loops"], strict=True)
        for warning in by_importance(loop["warnings"])
    )
    return [*(warning["message"] for warning in unit["warnings"]), *of_loops]


def loop_names(unit: UnitAnalysis, tags: Sequence[str] = ()) -> list[str]:
    return list(tags) or [loop["pv"] for loop in unit["loops"]]


def render_unit_report(
    unit: UnitAnalysis, name: str, tags: Sequence[str] = (), proposals: Sequence[Mapping[str, object]] = ()
) -> str:
    """`name` is that of the logs."""
    names, columns = loop_names(unit, tags), min(len(unit["loops"]), _MOST_IN_A_ROW)
    width = _PAGE_WIDTH // columns - _AXIS_WIDTH
    return printed(
        "unit_report.html",
        f"Change sheet: {', '.join(names)}",
        unit=unit,
        name=name,
        names=names,
        proposals=proposals,
        warnings=warning_lines(unit, names),
        paths=[(title, element_line(element)) for row in paths_of(unit) for title, element in row],
        columns=columns,
        steps=[laid_out(chart, width, _HEIGHT) for row in matrix_charts(unit) for chart in row],
        loads=[laid_out(chart, width, _HEIGHT) for chart in load_charts(unit)],
    )
