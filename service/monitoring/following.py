"""Follow a test of a loop while it runs. Nothing is stored, and nothing is written to the plant."""

from datetime import timedelta

import numpy as np
from pydantic import Field

from service.loops.defaults import defaults_of
from service.loops.records import require_loop
from service.monitoring.plant_data import fetch_log
from service.runtime.fields import Moment
from service.runtime.workspace import Workspace
from service.schemas.monitoring import FollowedTest
from storage.tables.base import now
from tuning.errors import LoopwrightError
from tuning.following.guidance import FollowOptions, guidance_for
from tuning.logs.reader import read_log
from tuning.options import TuneOptions
from tuning.plain import stamp

# A test that began earlier needs its start to be given.
_LOOK_BACK = timedelta(hours=1)
# Readings have stopped after so many of their usual spans, and at least so many seconds.
_STALE_SPANS, _STALE_SECONDS = 10, 30


class FollowQuery(FollowOptions):
    start: Moment | None = Field(None, description="Ignore what came before. Default: an hour ago.")


def follow_test(workspace: Workspace, tag: str, query: FollowQuery) -> FollowedTest:
    """To keep a long test in view, give each answer's `start` to the next call."""
    with workspace.database.reading() as session:
        loop = require_loop(session, tag)
    end = now()
    if (start := query.start or end - _LOOK_BACK) >= end:
        raise LoopwrightError("invalid_option", "That start is in the future. A time with no zone is UTC.")
    limits = {} if loop.op_low is None else {"op_limits": [loop.op_low, loop.op_high]}
    tuning = TuneOptions.parse(defaults_of(loop) | limits)
    return workspace.compute(_followed, loop.tag, fetch_log(workspace, tag, start, end)[1], tuning, query)


def _followed(tag: str, content: bytes, tuning: TuneOptions, query: FollowQuery) -> FollowedTest:
    guidance, test = guidance_for(read_log(content, tuning), tuning, query)
    assert test.start  # fetched readings have their instants
    end = test.start + timedelta(seconds=test.time[-1])
    patience = max(_STALE_SPANS * float(np.median(np.diff(test.time))), _STALE_SECONDS)
    is_stale = (now() - end).total_seconds() > patience
    return {"loop": tag, "start": stamp(test.start), "end": stamp(end), "is_stale": is_stale, **guidance}
