"""Use cases on tests and their analyses."""

from typing import Any

from sqlalchemy.orm import Session

from service.errors import NotFound
from service.loops import checked_tag
from storage.database import Database
from storage.loops import find_or_add_loop
from storage.tables.records import Analysis, Log
from tuning.analysis import VERSION, analyse
from tuning.logs import read_log
from tuning.options import TuneOptions
from tuning.plain import plain

_LARGEST_ID = 2**31 - 1


def record_test(database: Database, tag: str, filename: str, content: bytes, options: TuneOptions) -> dict[str, Any]:
    """Analyse a log, then store the loop, the file and the result together or not at all."""
    tag = checked_tag(tag)
    result = analyse(read_log(content, options), options)
    with database.writing() as session:
        log = Log(loop=find_or_add_loop(session, tag), filename=filename, content=content)
        chosen = options.model_dump(mode="json", exclude_none=True)
        analysis = Analysis(log=log, options=chosen, result=result, version=VERSION)
        session.add(analysis)
        session.flush()
        return _describe(analysis)


def get_analysis(database: Database, analysis_id: int) -> dict[str, Any]:
    with database.reading() as session:
        return _describe(_find(session, analysis_id))


def get_log(database: Database, analysis_id: int) -> tuple[str, bytes]:
    """The name and bytes of the file that was analysed."""
    with database.reading() as session:
        log = _find(session, analysis_id).log
        return log.filename, log.content


def _find(session: Session, analysis_id: int) -> Analysis:
    if analysis_id <= _LARGEST_ID and (analysis := session.get(Analysis, analysis_id)):
        return analysis
    raise NotFound("analysis_not_found", f"There is no analysis {analysis_id}. Check the loop's history.")


def _describe(analysis: Analysis) -> dict[str, Any]:
    return {
        "id": analysis.id,
        "loop": analysis.log.loop.tag,
        "file": analysis.log.filename,
        "created_at": plain(analysis.created_at),
        "options": analysis.options,
        **analysis.result,
    }
