"""What a zipped workbook expands to, counted before the parser builds it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tuning.logs import limits
from tuning.logs.formats.container import open_zip, read_member, unpacking

_CELL_ADDRESS = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,9})["']""")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si[\s/>]")
_TEXT_IN_USE = re.compile(rb"""\st=["']s["'][^<]*<(?:\w+:)?v>(\d{1,9})<""")
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)>(.*?)</table:table-row>", re.DOTALL)
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')
# The parser fills the whole rectangle up to the farthest cell. So many cells of that do no harm,
_SPARE_CELLS = 5_000_000
# and beyond them a real log, however sparse, fills one in so many.
_SPARSEST = 50


class _Extent(NamedTuple):
    """Of one sheet. `written` counts the cells that the file spells out, and `text` their bytes in memory."""

    rows: int
    columns: int
    written: int
    text: int


def check_extent(content: bytes) -> None:
    sheets = list(_sheets(content))
    for sheet in sheets:
        limits.check_shape(sheet.rows, sheet.columns)
    cells = sum(sheet.rows * sheet.columns for sheet in sheets)
    if cells > max(_SPARE_CELLS, _SPARSEST * sum(sheet.written for sheet in sheets)):
        far = max(sheets, key=lambda sheet: sheet.rows * sheet.columns)
        message = (
            f"Stray cells stretch the sheets to more than {_SPARE_CELLS:,} cells, as far as row {far.rows:,} "
            f"and column {far.columns:,}. Delete them, or save the data as CSV."
        )
        raise limits.TooLarge("too_large", message)
    limits.check_cells(cells)
    limits.check_bytes(sum(sheet.text for sheet in sheets))


def _sheets(content: bytes) -> Iterator[_Extent]:
    with unpacking(), open_zip(content) as archive:
        parts = [name for name in archive.namelist() if name.endswith(".xml")]
        shared = (read_member(archive, name) for name in parts if name.lower().endswith("sharedstrings.xml"))
        lengths = [len(text) for xml in shared for text in _SHARED_TEXT.split(xml)[1:]]
        for name in parts:
            if name == "content.xml":
                yield from map(_ods_extent, read_member(archive, name).split(b"<table:table "))
            else:
                yield _xlsx_extent(read_member(archive, name), lengths)


def _xlsx_extent(xml: bytes, lengths: list[int]) -> _Extent:
    rows, letters, written = 0, set(), 0
    for match in _CELL_ADDRESS.finditer(xml):
        if xml[xml.find(b">", match.end()) - 1] != ord("/"):  # formatted but empty cells take no room
            rows, written = max(rows, int(match[2])), written + 1
            letters.add(match[1])
    columns = max((sum((c - 64) * 26**k for k, c in enumerate(x[::-1])) for x in letters), default=0)
    used = (int(match[1]) for match in _TEXT_IN_USE.finditer(xml))
    return _Extent(rows, columns, written, sum(lengths[k] for k in used if k < len(lengths)))


def _ods_extent(xml: bytes) -> _Extent:
    rows = columns = passed = written = text = 0
    for match in _ODS_ROW.finditer(xml):
        copies = _repeats(match[1])
        passed += copies
        if (last := match[2].rfind(b"office:value-type")) < 0:
            continue
        cells = match[2].split(b"<table:table-cell")[1:]
        used = cells[: match[2].count(b"<table:table-cell", 0, last)]
        rows, columns = passed, max(columns, sum(map(_repeats, used)))
        written += len(used)
        text += copies * sum(
            _repeats(cell) * len(cell.partition(b">")[2]) for cell in used if b"string" in cell
        )
    return _Extent(rows, columns, written, text)


def _repeats(element: bytes) -> int:
    return sum(map(int, _ODS_REPEAT.findall(element))) or 1
