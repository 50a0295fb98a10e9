"""Show how a log reads, without fitting it."""

from typing import Any

from tuning.logs.options import ReadOptions
from tuning.logs.reader import LogSource, read_log
from tuning.logs.thinning import thinned
from tuning.plain import plain


def preview(log: LogSource, **options: Any) -> dict[str, Any]:
    """The `reading` that a result would have, and the `trend` thinned for drawing."""
    trend = read_log(log, ReadOptions.parse(options))
    return plain({"reading": trend.reading, "trend": thinned(trend)})
