"""LabVIEW's measurement files, in the lvm format.

A file has segments. The header of each gives every channel's first X, and its spacing. Its rows hold no X,
one X that is the first channel's, or an X before each channel.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.formats.frames import side_by_side
from tuning.logs.journal import Journal

_X = "X_Value"
_NUMERIC = re.compile(r"[-+]?(\d|[.,]\d|nan|inf)", re.IGNORECASE)


@dataclass
class _Segment:
    """`header` has each row's cells after its name, which stand above the columns that they describe."""

    header: dict[str, list[str]]
    rows: list[list[str]] = field(default_factory=list)

    def stated(self, name: str, column: int) -> str:
        """A channel that has no entry of its own has the first channel's."""
        cells = self.header.get(name, [])
        return "".join(cells[column - 1 : column]) or "".join(cells[:1])

    def values(self, column: int) -> np.ndarray:
        """Up to the channel's last. One that is shorter than the others ends in empty cells."""
        cells = ["".join(row[column : column + 1]).strip() for row in self.rows]
        filled = max((k + 1 for k, cell in enumerate(cells) if cell), default=0)
        return _numbers(cells[:filled])

    def began(self, column: int) -> datetime | None:
        day, clock = self.stated("Date", column), self.stated("Time", column)
        with suppress(ValueError):
            return datetime.fromisoformat(f"{day.replace('/', '-')}T{clock}")
        return None


def read_labview(text: bytes, journal: Journal) -> pd.DataFrame | None:
    """None if it is no such file."""
    if not text.startswith(b"LabVIEW Measurement"):
        return None
    separator = "," if re.search(rb"^Separator,Comma", text[:4096], re.MULTILINE) else "\t"
    limits.check_cells(text.count(separator.encode()) + text.count(b"\n"), limits.OBJECT_COST)
    segments = list(_segments(text.decode(errors="replace"), separator))
    if not segments:
        raise LoopwrightError("no_data", "The LabVIEW file has no X_Value row with data. Save it again.")
    journal.facts["format"] = "lvm"
    headings = [_X, *segments[0].header[_X]]
    limits.check_shape(sum(len(segment.rows) for segment in segments), len(headings))
    columns = [k for k, name in enumerate(headings) if name not in (_X, "Comment", "")]
    origin = min(filter(None, map(segments[0].began, columns)), default=None)
    times, values = (defaultdict[int, list[np.ndarray]](list) for _ in range(2))
    for segment in segments:
        for k in columns:
            if len(read := segment.values(k)):
                times[k].append(
                    _times(segment, headings, k, len(read), origin, times[k][-1][-1] if times[k] else None)
                )
                values[k].append(read)
    channels = [(headings[k], np.concatenate(times[k]), np.concatenate(values[k])) for k in values]
    return side_by_side(channels, "time [s]")


def _segments(text: str, separator: str) -> Iterator[_Segment]:
    """A later header need not repeat the headings."""
    segment = _Segment({})
    for line in text.split("\n"):
        first, *rest = cells = line.rstrip("\r").split(separator)
        if first and not _NUMERIC.match(first):
            if segment.rows:
                yield segment
                segment = _Segment(dict(segment.header))
            segment.header[first] = rest
        elif _X in segment.header and any(cell.strip() for cell in cells):
            segment.rows.append(cells)
    if segment.rows:
        yield segment


def _times(
    segment: _Segment,
    headings: list[str],
    column: int,
    count: int,
    origin: datetime | None,
    last: float | None,
) -> np.ndarray:
    """`last` is the time of the channel's last value in the segments before."""
    (first, spacing), (of_first, spacing_of_first) = (
        _numbers([segment.stated(name, k) for name in ("X0", "Delta_X")]) for k in (column, 1)
    )
    has_own = column > 1 and headings[column - 1] == _X
    written = segment.values(column - 1 if has_own else 0)
    is_as_first = np.array_equal([first, spacing], [of_first, spacing_of_first], equal_nan=True)
    if len(written) >= count and (has_own or is_as_first):
        return written[:count]
    if not spacing > 0:
        raise LoopwrightError(
            "time_unknown", "The LabVIEW file has neither X values nor Delta_X. Save it with either."
        )
    first, began = np.nan_to_num(first), segment.began(column)
    by_clock = first + (began - origin).total_seconds() if began and origin else first
    if last is None:
        return by_clock + spacing * np.arange(count)
    # Writers go on with X0, or with the clock, or with neither.
    start = next((time for time in (first, by_clock) if time > last + spacing / 2), last + spacing)
    return start + spacing * np.arange(count)


def _numbers(cells: list[str]) -> np.ndarray:
    numbers = pd.to_numeric(pd.Series([cell.replace(",", ".") for cell in cells]), errors="coerce").to_numpy(
        float
    )
    return np.where(np.isfinite(numbers), numbers, np.nan)
