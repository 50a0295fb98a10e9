"""One window of several loops' data, as one log."""

import io
from collections.abc import Sequence
from datetime import datetime

import pandas as pd

from service.monitoring.plant_data import fetch_log
from service.runtime.workspace import Workspace
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.trend import as_csv

_ROLES = {"pvs": "PV", "ops": "OP", "sps": "SP"}


def fetch_unit_log(
    workspace: Workspace, tags: Sequence[str], start: datetime, end: datetime
) -> tuple[tuple[str, bytes], dict[str, list[str]]]:
    """A file's name and content, and the options that name its columns."""
    frames = []
    for tag in tags:
        name, content = fetch_log(workspace, tag, start, end)
        text = as_csv(read_log(content, ReadOptions()))
        frame = pd.read_csv(io.BytesIO(text), dtype=str, index_col=0).filter(_ROLES.values())
        frame.index = pd.to_datetime(frame.index)
        frames.append(frame.add_suffix(f" of {tag}"))
    # An empty cell is a PV that was not read, or an OP or SP that still holds.
    whole = pd.concat(frames, axis=1, sort=True)
    columns = {
        option: [column if (column := f"{role} of {tag}") in whole else "none" for tag in tags]
        for option, role in _ROLES.items()
    }
    table = whole.to_csv(index_label="time", date_format="%Y-%m-%dT%H:%M:%S.%fZ", lineterminator="\n")
    return (name, table.encode()), columns
