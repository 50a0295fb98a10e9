"""xlsx, xls and ods sheets, as the tab-delimited text that the rest of the reader takes."""

import io
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum

from tuning.errors import LoopwrightError
from tuning.logs.formats.container import ZIP, damaged
from tuning.logs.formats.workbook_extent import check_extent
from tuning.logs.roles.names import tidy

_DAY_ZERO = datetime(1899, 12, 31)


def read_sheets(content: bytes, asked: str | None) -> Iterator[tuple[str, bytes]]:
    """The name and text of each sheet that is not empty, or of the one asked for."""
    if content.startswith(ZIP):
        check_extent(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets = [(name, book.get_sheet_by_name(name)) for name in _chosen(names, asked)]
    except (LoopwrightError, KeyboardInterrupt):
        raise
    except BaseException:  # the parser's panics are no Exception
        raise damaged() from None
    for name, sheet in sheets:
        if sheet.height and sheet.width:
            lines = ("\t".join(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False))
            yield name, "\n".join(lines).encode(errors="replace") + b"\n"


def _chosen(names: list[str], asked: str | None) -> list[str]:
    if asked is None:
        return names
    known = {str(k): name for k, name in enumerate(names, 1)} | {name.casefold(): name for name in names}
    if asked.casefold() not in known:
        message = f"There is no sheet {asked!r}. Set --sheet to one of: {', '.join(map(tidy, names))}."
        raise LoopwrightError("sheet_not_found", message, candidates=names)
    return [known[asked.casefold()]]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        # A further zero shows that the point in 1.234 is no thousands mark.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, date) and cell.year <= _DAY_ZERO.year + 1:  # a time of day that has run past 24 hours
        cell = datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return " ".join(str(cell).replace('"', "").split())
