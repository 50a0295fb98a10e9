"""Tune a unit for the command line, storing it and writing its change sheet if that is asked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import Progress as Bar

from tuning.logs.formats.container import read_bytes
from tuning.logs.sources import name_of
from tuning.presenting import report
from tuning.presenting.unit_view import render_unit_report
from tuning.results.unit import UnitAnalysis
from tuning.unit.analysis import Progress, analyse_unit
from tuning.unit.options import UnitGoal, UnitOptions

if TYPE_CHECKING:
    from service.runtime.workspace import Workspace


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    console = Console(stderr=True)
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Fitting and tuning", total=1)
        yield lambda share: bar.update(task, completed=share)


@dataclass(frozen=True)
class UnitJob:
    """The database's libraries are slow to load, so they wait until `tags` call for them."""

    files: Sequence[str]
    analyses: Sequence[int]
    tags: str | None
    note: str | None
    report: Path | None

    def of_logs(self, options: UnitOptions) -> UnitAnalysis:
        if self.tags is None:
            with _progress_bar() as progress:
                return self._reported(analyse_unit(self.files, options, progress).result, name_of(self.files))
        from service.analyses.results import get_log
        from service.cli.storing import open_workspace

        workspace = open_workspace()
        logs = [get_log(workspace, key) for key in self.analyses]
        logs += [(Path(file).name, read_bytes(file)) for file in self.files]
        return self._stored(workspace, logs, options.given(UnitOptions), "upload")

    def of_window(self, period: dict[str, Any], goal: UnitGoal) -> UnitAnalysis:
        from service.cli.storing import open_workspace
        from service.monitoring.plant_data import Period
        from service.monitoring.unit_data import fetch_unit_log

        workspace = open_workspace()
        log, columns = fetch_unit_log(workspace, self._tags(), *Period.parse(period).instants())
        return self._stored(workspace, [log], goal.given(UnitGoal) | columns, "historian")

    def _tags(self) -> list[str]:
        from service.analyses.units import NamedLoops

        return NamedLoops.parse({"tags": self.tags}).tags

    def _stored(
        self, workspace: "Workspace", logs: list[tuple[str, bytes]], options: dict[str, Any], origin: str
    ) -> UnitAnalysis:
        from service.analyses.units import UnitSubmission, record_unit
        from service.cli.storing import user_credit

        submission = UnitSubmission(self._tags(), logs, options, user_credit(self.note), origin)
        with _progress_bar() as progress:
            unit = record_unit(workspace, submission, progress)
        return self._reported(unit, " + ".join(unit["files"]), submission.tags)

    def _reported(self, unit: UnitAnalysis, name: str, tags: Sequence[str] = ()) -> UnitAnalysis:
        if self.report:
            report.write(self.report, render_unit_report(unit, name, tags))
        return unit
