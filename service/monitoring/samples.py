"""Give back the samples that plants have pushed, and let old ones go."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from service.historians.baseline import is_baseline
from service.historians.epoch import from_nanoseconds, in_nanoseconds
from service.historians.feeds import LATEST
from service.loops.records import require_loop
from service.runtime.fields import Moment
from service.runtime.workspace import Workspace
from service.schemas.monitoring import PushedTrend
from storage.samples import BAD, FIELDS, delete_samples_before, samples_between, value_before
from storage.tables.base import now
from tuning.errors import LoopwrightError
from tuning.plain import plain, stamp
from tuning.schema import Schema

MAX_TREND_ROWS = 200_000


class TrendQuery(Schema):
    start: Moment | None = None
    end: Moment | None = None


def stored_samples(
    workspace: Workspace,
    tag: str,
    start: datetime | None,
    end: datetime | None,
    limit: int,
    *,
    from_start: bool = False,
) -> pd.DataFrame:
    """Indexed by nanoseconds. OP, SP and mode are held from their last push, also one before `start`.

    With `from_start`, a window that opens in a quiet spell begins with a row of what held then.
    """
    first, last = in_nanoseconds(start) if start else -LATEST, in_nanoseconds(end) if end else LATEST
    if first > last:
        raise LoopwrightError("invalid_option", "The window ends before it starts. Swap start and end.")
    with workspace.database.reading() as session:
        loop_id = require_loop(session, tag).id
        rows = samples_between(session, loop_id, first, last, limit)
        stamps, *columns = zip(*rows, strict=True) if rows else [()] * (1 + len(FIELDS))
        frame = pd.DataFrame(
            {f: np.array(c, float) for f, c in zip(FIELDS, columns, strict=True)}, np.array(stamps, np.int64)
        )
        if from_start and rows:
            frame = _with_baseline(frame, first, value_before(session, loop_id, "pv", first))
        for field in FIELDS[1:]:
            if rows and np.isnan(frame[field].iloc[0]):
                earlier = value_before(session, loop_id, field, first)
                frame.loc[frame.index[0], field] = np.nan if earlier is None else earlier
            frame[field] = frame[field].ffill()
    return frame.replace(BAD, np.nan)


def _with_baseline(frame: pd.DataFrame, first: int, earlier_pv: float | None) -> pd.DataFrame:
    pv = frame["pv"].dropna()
    if earlier_pv is None or not is_baseline(earlier_pv, (pv.index.to_numpy() - first) / 1e9, pv.to_numpy()):
        return frame
    return frame.combine_first(pd.DataFrame({"pv": earlier_pv}, [first]))


def get_trend(workspace: Workspace, tag: str, query: TrendQuery) -> PushedTrend:
    """`time` is in seconds since 1970. Where there is more, `next` is the start to go on from."""
    frame = stored_samples(workspace, tag, query.start, query.end, MAX_TREND_ROWS + 1)
    shown = frame.iloc[:MAX_TREND_ROWS]
    following = from_nanoseconds(int(frame.index[-1])) if len(frame) > len(shown) else None
    seconds = shown.index.to_numpy() // 1000 / 1e6
    pv, op, sp, auto = (shown[field].tolist() for field in FIELDS)
    return plain(PushedTrend(time=seconds.tolist(), pv=pv, op=op, sp=sp, auto=auto, next=stamp(following)))


def drop_old_samples(workspace: Workspace) -> None:
    """A test's log is a copy of its samples, so it stays."""
    if days := workspace.config.retention_days:
        with workspace.database.writing() as session:
            delete_samples_before(session, in_nanoseconds(now() - timedelta(days=days)))
