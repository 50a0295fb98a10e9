"""Tune one log for the command line, storing it and writing its report if that is asked."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from service.cli.reports import report_path
from tuning.analysis import Outcome, analyse_log
from tuning.logs.formats.container import read_bytes
from tuning.logs.sources import name_of
from tuning.options import TuneOptions
from tuning.results.analysis import LogAnalysis


@dataclass(frozen=True)
class TuneJob:
    """`report` is a file, or a folder for a report on each log."""

    options: TuneOptions
    loop: str | None
    note: str | None
    report: Path | None

    def __call__(self, *files: str) -> LogAnalysis:
        if self.loop is None:
            (result, drawing, _), given = analyse_log(files, self.options), self.options.given(TuneOptions)
        else:
            (result, drawing, _), given = self._stored(self.loop, files[0])
        if self.report:
            from tuning.presenting import report
            from tuning.presenting.view import presented

            path = report_path(self.report, files[0])
            report.write(path, report.render_report(presented(result, given), name_of(files), drawing))
        return result

    def _stored(self, loop: str, file: str) -> tuple[Outcome, dict[str, Any]]:
        """With the options that it was made with. The database's libraries are slow to load, so they wait."""
        from service.analyses.results import Submission, get_fitted_trend, record_test
        from service.cli.storing import user_credit
        from service.loops.defaults import with_defaults
        from service.runtime.workspace import Workspace

        given = self.options.given(TuneOptions)
        submission = Submission(loop, Path(file).name, read_bytes(file), given, user_credit(self.note))
        with closing(Workspace.open()) as workspace:
            result, _ = record_test(workspace, submission)
            drawing = get_fitted_trend(workspace, result["id"])
        return Outcome(result, drawing), with_defaults(result["options"], result["defaults"])
