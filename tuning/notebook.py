"""Results that are plain dicts to a program, and that show themselves in a notebook."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pandas as pd
from scipy import signal

from tuning.errors import LoopwrightError
from tuning.models import Model
from tuning.models.systems import rational
from tuning.presenting import charts, report, templating, wording
from tuning.presenting.figure import figure_of
from tuning.presenting.health_charts import evidence_charts, trend_charts
from tuning.presenting.tuning_charts import step_charts
from tuning.presenting.view import View, presented
from tuning.presenting.wording import AnyAdvice
from tuning.results.advice import Tuning
from tuning.results.analysis import Drawing
from tuning.results.health import LogHealth, Pictures

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_PADE_ORDER = 20
_NOT_IN_A_FRAME = ("settings", "curves", "stable_kc", "binding", "working")


class TuningResult(dict[str, Any]):
    """A result of `tune` or `tune_model`. `tuning.results.analysis.LogAnalysis` lists its fields."""

    def __init__(
        self,
        result: AnyAdvice,
        options: Mapping[str, Any] | None = None,
        name: str = "log",
        drawing: Drawing | None = None,
    ) -> None:
        super().__init__(result)
        self._options, self._name, self._drawing = dict(options or {}), name, drawing

    def __repr__(self) -> str:
        return f"<Loopwright: {'; '.join(wording.in_brief(self._result))}>"

    def _repr_html_(self) -> str:
        return templating.render("notebook.html", view=self._view())

    def plot(self) -> "Figure":
        """A plotly figure of the fit, and of the advised and the present settings after each step."""
        view, units = self._view(), wording.units_of(self._result)
        fit = charts.fit_charts(self._drawing, units) if self._drawing else []
        warm_up = charts.warm_up_charts(view.warm_up, units)[:1] if view.warm_up else []
        return figure_of([*fit, *step_charts(view, units), *warm_up])

    def to_frame(self) -> pd.DataFrame:
        """A row for each tuning, by rule and mode, with the advised and the present ones first."""
        result = self._result
        ours = result["recommended"], result.get("first_step"), result["present"]
        rows = [_flattened(tuning) for tuning in (*ours, *result["tunings"]) if tuning]
        return pd.DataFrame(rows, columns=None if rows else ["rule", "mode"]).set_index(["rule", "mode"])

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the printable report, which is one HTML file."""
        return report.write(path, report.render_report(self._view(), self._name, self._drawing))

    def to_scipy(self, pade_order: int = 6) -> signal.TransferFunction:
        """The model, with its dead time as a Padé approximant of that order; 0 leaves it out."""
        return signal.TransferFunction(*self._polynomials(pade_order))

    def to_control(self, pade_order: int = 6) -> Any:
        """As `to_scipy`, for python-control."""
        try:
            import control
        except ImportError:
            message = "That needs python-control. Install the package `control`, or use to_scipy."
            raise LoopwrightError("extra_missing", message) from None
        return control.tf(*self._polynomials(pade_order))

    @property
    def _result(self) -> AnyAdvice:
        return cast(AnyAdvice, self)

    def _view(self) -> View:
        return presented(self._result, self._options)

    def _polynomials(self, pade_order: int) -> tuple[Any, Any]:
        if not (model := self._result["model"]):
            raise LoopwrightError("no_model", "This result has no model. Its warnings say why.")
        if pade_order not in range(_MOST_PADE_ORDER + 1):
            raise LoopwrightError("invalid_option", f"Give a whole pade_order from 0 to {_MOST_PADE_ORDER}.")
        return rational(Model.from_dict(model), int(pade_order))


class HealthResult(dict[str, Any]):
    """A result of `health`. `tuning.results.health.LogHealth` lists its fields."""

    def __init__(self, result: LogHealth, name: str = "log", pictures: Pictures | None = None) -> None:
        super().__init__(result)
        self._name, self._pictures = name, pictures

    def __repr__(self) -> str:
        return f"<Loopwright: {self._result['verdict']}. {' '.join(self._result['evidence'])}>"

    def _repr_html_(self) -> str:
        return templating.render("notebook.html", health=self._result)

    def plot(self) -> "Figure":
        """A plotly figure of the trend, PV against OP, and the autocorrelation."""
        pictures, units = self._pictures, self._result["reading"]["units"]
        return figure_of(
            [*trend_charts(pictures, units), *evidence_charts(pictures, units)] if pictures else []
        )

    def to_frame(self) -> pd.DataFrame:
        """One row, with the verdict and each index. Those of many loops can be concatenated."""
        row = {"verdict": self._result["verdict"], **self._result["indices"]}
        return pd.json_normalize(row, sep="_").set_axis([self._name])

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the verdict, its evidence and the trend as one printable HTML file."""
        return report.write(path, report.render_log_health(self._result, self._name, self._pictures))

    @property
    def _result(self) -> LogHealth:
        return cast(LogHealth, self)


def _flattened(tuning: Tuning) -> dict[str, Any]:
    """With the faceplate's values under `typed_` and their names."""
    row: dict[str, Any] = {}
    for name, value in tuning.items():
        if name in ("setpoint", "load"):
            row |= {f"{name}_{figure}": number for figure, number in cast(dict, value or {}).items()}
        elif name not in _NOT_IN_A_FRAME:
            row[name] = value
    settings = tuning.get("settings")
    return row | {
        f"typed_{field['name']}": field["value"] for field in (settings["fields"] if settings else ())
    }
