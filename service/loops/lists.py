"""Add or update loops from a list whose headings are the loop's fields."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from service.loops.bulk import at_line, store_list
from service.loops.records import NewLoop, SourceTags
from service.runtime.workspace import Workspace
from service.schemas.loops import ImportCounts
from tuning.errors import LoopwrightError
from tuning.logs.formats.container import unpack
from tuning.logs.formats.decoding import to_utf8
from tuning.logs.formats.workbook import read_sheets
from tuning.logs.journal import Journal
from tuning.logs.roles.names import words
from tuning.logs.tables.numbers import bare, decimal_mark, to_number

_FENCE = re.compile(r"^[ \t]*```.*$", re.MULTILINE)
_TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|合计|总计)(:.*| \d+ loops)?")
_TERMS = ("kc", "ti", "td")
_NUMERIC = {"pv_low", "pv_high", "op_low", "op_high", "scan_time", *_TERMS}
_SOURCE_TAGS = {f"{role}_tag": role for role in SourceTags.model_fields}
HEADINGS = [
    *(name for name in NewLoop.model_fields if name not in ("controller", "source_tags")),
    *_TERMS,
    *_SOURCE_TAGS,
]


def import_loops(workspace: Workspace, content: bytes, who: str | None) -> ImportCounts:
    """All rows or none. An empty cell leaves its field as it is."""
    journal = Journal()
    rows = list(_rows(_text(content, journal), journal))
    mark = decimal_mark(bare(cell) for _, row in rows for name, cell in row.items() if name in _NUMERIC)
    by_line = {}
    for line, row in rows:
        with at_line(line):
            by_line[line] = NewLoop.parse(_fields(row, mark))
    counts = store_list(workspace, by_line, who)
    if journal.notes:
        counts["notes"] = journal.notices()
    return counts


def _text(content: bytes, journal: Journal) -> str:
    content, is_workbook = unpack(content)
    if is_workbook:
        sheets = [text.decode() for _, text in read_sheets(content, None)]
        return next((text for text in sheets if re.search(r"(?im)(^|\t)tag(\t|$)", text)), "")
    text = to_utf8(content, None, journal).decode(errors="replace")
    is_guessed = bool(journal.notes)
    journal.notes.clear()
    # A list is short, so a guess among the code pages of other scripts is weak, and its text is stored.
    if is_guessed and journal.facts["encoding"] != "cp1252":
        guess = f"The text was read as {journal.facts['encoding']}. If it looks wrong, import it as UTF-8."
        journal.note("encoding_guessed", guess)
    return _FENCE.sub("", text)


def _rows(text: str, journal: Journal) -> Iterator[tuple[int, dict[str, str]]]:
    try:
        for delimiter in ",;\t|":
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            headings = ([_heading(cell) for cell in row] for row in reader)
            if header := next((row for row in headings if "tag" in row), None):
                break
        else:
            raise LoopwrightError(
                "invalid_list", f"The list needs a 'tag' column, and may have: {', '.join(HEADINGS)}."
            )
        _check_headings(header, journal)
        for cells in reader:
            filled = {
                header[k] if k < len(header) else "": cell.strip()
                for k, cell in enumerate(cells)
                if cell.strip()
            }
            if "" in filled:
                message = (
                    f"Line {reader.line_num} has a value under no heading. "
                    "Quote cells that hold the delimiter."
                )
                raise LoopwrightError("invalid_list", message)
            known = {name: cell for name, cell in filled.items() if name in HEADINGS}
            if _is_total(cells, header):
                journal.note("total_row", f"Line {reader.line_num} is a total, and was passed over.")
            elif known and [_heading(cell) for cell in cells] != header:
                yield reader.line_num, known
    except csv.Error as error:
        raise LoopwrightError(
            "invalid_list", f"The list is not valid CSV ({error}). Save it again."
        ) from None


def _check_headings(header: list[str], journal: Journal) -> None:
    if repeated := [name for name in HEADINGS if header.count(name) > 1]:
        raise LoopwrightError("invalid_list", f"Column {repeated[0]!r} is repeated. Keep one of them.")
    if unknown := [name for name in header if name and name not in HEADINGS]:
        passed = f"Passed over the columns {', '.join(unknown)}. Those known are: {', '.join(HEADINGS)}."
        journal.note("unknown_columns", passed)


def _is_total(cells: list[str], header: list[str]) -> bool:
    """It begins with such a word, in the tag's column or with no tag."""
    first = next((cell.strip() for cell in cells if cell.strip()), "")
    tag = "".join(cells[header.index("tag") :][:1]).strip()
    return bool(_TOTAL.fullmatch(first)) and (tag == first or not tag or tag.isdigit())


def _heading(cell: str) -> str:
    return "_".join(words(bare(cell)))


def _fields(row: dict[str, str], mark: str | None) -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: to_number(cell, name, mark) if name in _NUMERIC else cell for name, cell in row.items()
    }
    fields |= {name: fields[name].lower() for name in ("kind", "preset", "action") if name in fields}
    if "purpose" in fields:
        fields["purpose"] = _heading(fields["purpose"])
    controller = {term: fields.pop(term) for term in _TERMS if term in fields}
    tags = {role: fields.pop(heading) for heading, role in _SOURCE_TAGS.items() if heading in fields}
    return (
        fields | ({"controller": controller} if controller else {}) | ({"source_tags": tags} if tags else {})
    )
