"""The tests in a loop's history that a new one may be fitted together with."""

from typing import Any

from sqlalchemy.orm import Session

from service.runtime.config import Config
from storage.history import find_log, usable_analyses
from storage.tables.records import Analysis, Loop
from tuning.analysis import EarlierTest
from tuning.errors import LoopwrightError
from tuning.options import TuneOptions

# Each is fitted again, and older ones add little. The second figure bounds the search among refits.
_MOST_TESTS, _MOST_ANALYSES = 3, 50


def earlier_analyses(
    session: Session, loop: Loop | None, content: bytes, options: TuneOptions
) -> list[Analysis]:
    """The newest usable analysis of each log that was stored before this one, the latest test first."""
    if loop is None or not options.takes_history:
        return []
    own = find_log(session, loop, content)
    by_log: dict[int, Analysis] = {}
    for analysis in usable_analyses(session, loop, _MOST_ANALYSES):
        if (own is None or analysis.log_id < own.id) and _stands_alone(analysis.options):
            by_log.setdefault(analysis.log_id, analysis)
    return list(by_log.values())[:_MOST_TESTS]


def as_tests(analyses: list[Analysis], config: Config) -> list[EarlierTest]:
    """A very large log would make every later upload as slow as its own was."""
    return [
        EarlierTest(name_of_test(one), one.log.content, TuneOptions.parse(one.options))
        for one in analyses
        if len(one.log.content) <= config.large_log_mb * 2**20
    ]


def name_of_test(analysis: Analysis) -> str:
    return f"test {analysis.id}, {analysis.log.filename}"


def _stands_alone(options: dict[str, Any]) -> bool:
    """A joint log holds other stored tests, and measured disturbances are not in the new log."""
    try:
        parsed = TuneOptions.parse(options)
    except LoopwrightError:
        return False
    return not (parsed.breaks or parsed.disturbances)
