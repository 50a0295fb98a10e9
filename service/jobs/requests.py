"""The jobs that users can ask for."""

from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from service.analyses.results import Submission
from service.analyses.units import UnitSubmission, checked_options
from service.jobs.queue import failed_job, new_job, submit
from service.jobs.zip_names import UNREADABLE, path_of
from service.loops.records import checked_tag, require_loop
from service.monitoring.plant_data import Period
from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from service.schemas.operations import JobRecord
from storage.loops import LoopFilter, select_loops
from storage.tables.operations import Job
from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.formats.container import logs_in, open_zip, read_member, unpacking
from tuning.plain import stamp

_RENAME = (
    "The zip does not say how this name is encoded, so its loop is in doubt. "
    "Zip it with UTF-8 names, or upload this log alone."
)


def submit_log(workspace: Workspace, submission: Submission, kind: str = "log") -> JobRecord:
    """`kind` is log, to tune it, or scan_log, to assess and mine it."""
    return submit(workspace, _log_job(submission, kind))


def submit_zip(
    workspace: Workspace, name: str, content: bytes, options: dict[str, Any], credit: Credit
) -> JobRecord:
    """A log belongs to the loop that its folder is named after, or else that it is."""
    with unpacking(), open_zip(content) as archive:
        members = logs_in(archive)
        files = [(path_of(member), read_member(archive, member)) for member in members]
    if not files:
        raise LoopwrightError("empty_file", "The zip holds no files. Put a log in it for each loop.")
    # Zipping a folder wraps everything in that folder, whose name is no loop's.
    by_folder = len({path.parent for path, _ in files}) > 1
    parts = []
    for path, log in files:
        tag = (by_folder and path.parent.name) or PurePosixPath(path.name.removesuffix(".gz")).stem
        if UNREADABLE in tag:
            parts.append(
                failed_job("log", str(path), credit.who, LoopwrightError("name_unreadable", _RENAME))
            )
        else:
            parts.append(_log_job(Submission(checked_tag(tag), path.name, log, options, credit)))
    return submit(workspace, new_job("batch", name, {}, credit.who), parts)


def submit_period(
    workspace: Workspace, kind: str, tag: str, period: Period, options: dict[str, Any], credit: Credit
) -> JobRecord:
    """`kind` is pull, to tune the period; verify; or scan, to assess and mine it."""
    with workspace.database.reading() as session:
        tag = require_loop(session, tag).tag
    return submit(workspace, _period_job(kind, tag, period, options, credit))


def submit_area(
    workspace: Workspace, area: str, period: Period, options: dict[str, Any], credit: Credit
) -> JobRecord:
    with workspace.database.reading() as session:
        loops = select_loops(session, LoopFilter(area=area))
    if not loops:
        raise LoopwrightError("area_not_found", f"No loop is in an area {area!r}. Check its spelling.")
    parts = [_period_job("pull", loop.tag, period, options, credit) for loop in loops]
    return submit(workspace, new_job("batch", area, {}, credit.who), parts)


def submit_unit(workspace: Workspace, submission: UnitSubmission) -> JobRecord:
    checked_options(submission)
    contents = [content for _, content in submission.logs]
    limits.check_bytes(sum(map(len, contents)))
    request = {
        "tags": submission.tags,
        "files": [[name, len(content)] for name, content in submission.logs],
        "options": submission.options,
        "note": submission.credit.note,
    }
    job = new_job("unit", ", ".join(submission.tags), request, submission.credit.who, b"".join(contents))
    return submit(workspace, job)


def submit_unit_period(
    workspace: Workspace, tags: Sequence[str], period: Period, options: dict[str, Any], credit: Credit
) -> JobRecord:
    with workspace.database.reading() as session:
        tags = [require_loop(session, tag).tag for tag in tags]
    job = _period_job("unit", ", ".join(tags), period, options, credit)
    job.request = job.request | {"tags": tags}
    return submit(workspace, job)


def submit_watch(workspace: Workspace, area: str | None, hours: float, who: str | None) -> JobRecord:
    """`hours` is how far back to go for a loop that was never watched."""
    with workspace.database.reading() as session:
        loops = select_loops(session, LoopFilter(area=area))
    parts = [new_job("watch", loop.tag, {"tag": loop.tag, "hours": hours}, who) for loop in loops]
    return submit(workspace, new_job("batch", "watch", {}, who), parts)


def _log_job(submission: Submission, kind: str = "log") -> Job:
    limits.check_bytes(len(submission.content))
    request = {
        "tag": checked_tag(submission.tag),
        "filename": submission.filename,
        "options": submission.options,
        "note": submission.credit.note,
    }
    return new_job(kind, submission.filename, request, submission.credit.who, submission.content)


def _period_job(kind: str, tag: str, period: Period, options: dict[str, Any], credit: Credit) -> Job:
    start, end = period.instants()  # fixed now, so that a second attempt reads the same window
    request = {"tag": tag, "start": stamp(start), "end": stamp(end), "options": options, "note": credit.note}
    return new_job(kind, tag, request, credit.who)
