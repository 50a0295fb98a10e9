"""Delimited text -> Table."""

import csv
import io
import re

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.clocks.stamps import ISO
from tuning.logs.formats.layout import GAP_WORD, Layout, find_layout, kind_of, split, tabbed
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.tables.numbers import NUMBER, bare, decimal_mark
from tuning.logs.tables.table import Column, Table

_HEAD_BYTES = 2**20
_HEAD_LINES = 400
_MARKS = {"point": ".", "comma": ",", None: None}


def read_delimited(
    text: bytes, options: ReadOptions, journal: Journal, delimiter: str | None = None
) -> Table:
    if declared := re.match(rb'(?i)\s*"?sep=([\t -~])"?[^\w\n]*\n', text):
        text, delimiter = text[declared.end() :], declared[1].decode()
    text, tag_names = _split_off_tag_list(text)
    line_count = text.count(b"\n")
    limits.check_shape(line_count - _HEAD_LINES, 1)
    lines = _head(text, _HEAD_LINES)
    if sum(line[:1].isdigit() for line in lines[-20:]) == 0 and line_count > _HEAD_LINES:
        lines = _head(text, 10 * _HEAD_LINES)  # the preamble may be long
    layout = find_layout(lines, delimiter)
    if layout.width > 4 * len(lines) and _is_row_wise(lines, layout.delimiter):
        return read_delimited(_transposed(text, layout.delimiter), options, journal, "\t")
    width = max(
        layout.width,
        len(layout.names),
        *(len(split(x, layout.delimiter)) for x in lines[layout.first_row :][:1]),
    )
    limits.check_shape(line_count - layout.first_row, width)

    rows = [split(line, layout.delimiter) for line in lines[layout.first_row :][:100]]
    numerals = (match[1] for row in rows for cell in row if (match := NUMBER.fullmatch(bare(cell))))
    proven = _MARKS[options.decimal] or decimal_mark(numerals)
    iso_columns = [k for k, cell in enumerate(rows[0][:width]) if ISO.fullmatch(cell)]
    start = 0
    for _ in range(layout.first_row):
        start = text.index(b"\n", start) + 1
    frame = _parse(memoryview(text)[start:], layout.delimiter, width, proven, iso_columns)
    commas = any("," in cell for row in rows for cell in row)
    mark = proven or ("," if layout.delimiter == ";" and commas else None)
    journal.facts |= {"delimiter": layout.delimiter, "decimal": mark or ".", "header": bool(layout.names)}
    journal.drop("title or preamble", max(0, layout.first_row - bool(layout.names)))

    if _lacks_index_heading(layout, frame):
        layout.names.insert(0, "index")
    table = _to_table(frame, layout, mark)
    table.tag_names = tag_names
    _drop_misshapen_rows(table, text, layout, journal)
    return table


def _head(text: bytes, count: int) -> list[str]:
    lines = text[:_HEAD_BYTES].decode(errors="replace").split("\n")
    if len(lines) == 1 and len(text) > _HEAD_BYTES:
        raise LoopwrightError(
            "malformed_table", "The file is one long line. Export it with a row for each sample."
        )
    whole = lines[:-1] if len(text) > _HEAD_BYTES else lines
    return whole[:count]


def _split_off_tag_list(text: bytes) -> tuple[bytes, dict[str, str]]:
    """FactoryTalk lists its tags in a section of their own, and then refers to them by number."""
    if not re.match(rb"(?i)\s*;\s*tagname", text) or (end := text.find(b"\n;", 2)) < 0:
        return text, {}
    rows = [split(line, ",") for line in text[:end].decode(errors="replace").strip().split("\n")[1:]]
    return text[end + 2 :], {row[1].strip(): row[0].strip() for row in rows if len(row) > 1}


def _is_row_wise(lines: list[str], delimiter: str) -> bool:
    """A few very long rows, each a signal with its name in front."""
    rows = [cells for line in lines if len(cells := split(line, delimiter)) > 8]
    return len(rows) > 1 and all(kind_of(cells[2]) != "text" for cells in rows)


def _transposed(text: bytes, delimiter: str) -> bytes:
    rows = [cells for line in text.decode(errors="replace").split("\n") if (cells := split(line, delimiter))]
    limits.check_cells(len(rows) * max(map(len, rows)), limits.OBJECT_COST)
    return pd.DataFrame(rows).T.to_csv(sep="\t", header=False, index=False, lineterminator="\n").encode()


def _parse(
    body: bytes | memoryview, delimiter: str, width: int, mark: str | None, iso_columns: list[int]
) -> pd.DataFrame:
    """One column more than `width`, to catch what spills over."""
    if delimiter == "  " or (delimiter == " " and re.search(rb"[^-+.,\deE\s]", body)):
        body, delimiter = tabbed(bytes(body).decode(errors="replace"), delimiter).encode(), "\t"
    headed = delimiter.join(map(str, range(width + 1))).encode() + b"\n" + body
    # Only a comma-delimited file vouches for 1.234; elsewhere each column is judged as a whole.
    as_text = (mark is None and delimiter != ",") or mark == delimiter
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        try:
            frame = pd.read_csv(
                io.BytesIO(headed),
                sep=r"\s+" if delimiter == " " else delimiter,
                usecols=range(width + 1),
                index_col=False,
                decimal="." if as_text else mark or ".",
                dtype={str(k): object for k in range(width + 1) if k not in iso_columns} if as_text else None,
                parse_dates=iso_columns,
                date_format="ISO8601",
                keep_default_na=False,
                na_values=[""],
                skipinitialspace=True,
                quoting=quoting,
                low_memory=False,
                encoding_errors="replace",
            )
        except (ValueError, OverflowError):
            continue
        # A stray quote swallows the rows after it.
        if quoting == csv.QUOTE_NONE or b'"' not in headed or not _swallowed_rows(frame, delimiter):
            return frame
    raise LoopwrightError("malformed_table", "The file's rows do not form a table. Export it again as CSV.")


def _swallowed_rows(frame: pd.DataFrame, delimiter: str) -> bool:
    row_within = rf"\n[^\n]*\d{re.escape(delimiter)}"
    texts = (cells.dropna().astype(str) for _, cells in frame.items() if cells.dtype.kind not in "fiubM")
    return any(re.search(row_within, "\0".join(cells.tolist())) for cells in texts)


def _lacks_index_heading(layout: Layout, frame: pd.DataFrame) -> bool:
    """R numbers its rows in a first column that the header leaves out."""
    if len(layout.names) != layout.width - 1:
        return False
    first = pd.to_numeric(frame.iloc[:50, 0], errors="coerce").to_numpy(dtype=float)
    return len(first) > 2 and np.array_equal(first, np.arange(1, len(first) + 1))


def _to_table(frame: pd.DataFrame, layout: Layout, mark: str | None) -> Table:
    def at(row: list[str], k: int) -> str:
        return row[k] if k < len(row) else ""

    columns = [
        Column(
            k + 1,
            at(layout.names, k),
            frame.iloc[:, k],
            at(layout.units, k),
            at(layout.descriptions, k),
            mark,
        )
        for k in range(frame.shape[1])
    ]
    beyond = columns[len(layout.names) : layout.width] if layout.names else []
    paired = sum(column.kind == "stamp" for column in columns) > 1
    return Table(columns, unnamed_values=not paired and any(column.kind == "number" for column in beyond))


def _drop_misshapen_rows(table: Table, text: bytes, layout: Layout, journal: Journal) -> None:
    """Blank rows, a footer, a last row that was cut off, and rows with more values than there are columns."""
    spill = table.columns.pop()
    keep = np.zeros(len(table), bool)
    for column in table.columns:
        keep |= column.cells.notna().to_numpy()
        if keep.all():
            break
    # With no time column a row of empty cells still stands for a sample, so only trailing ones go.
    keep[: len(keep) - int(np.argmax(keep[::-1]))] = True
    journal.drop("blank", np.sum(~keep))

    lead = table.columns[0]
    if lead.kind in ("number", "stamp"):
        tail = range(max(0, keep.sum() - 30), keep.sum())
        footer = [k for k in tail if _is_remark(lead.cells.iloc[k])]
        footer_start = next(
            (k for k in footer if sum(j >= k for j in footer) > (tail.stop - k) / 2), tail.stop
        )
        journal.drop("footer", tail.stop - footer_start)
        keep[footer_start:] = False

    last_line = text[text.rfind(b"\n") + 1 :].decode(errors="replace")
    cut = 0 < len(split(last_line, layout.delimiter)) < layout.width
    if cut and keep[-1] and last_line.count(layout.delimiter[0]) < layout.width - 1:
        journal.drop("cut off", 1)
        keep[-1] = False
    if spill.kind == "number" and (layout.names or layout.width > 1):
        overfull = np.isfinite(spill.numbers.values) & keep
        journal.drop("more values than columns", overfull.sum())
        keep &= ~overfull
    if not keep.all():
        table.keep_rows(keep)


def _is_remark(cell: object) -> bool:
    return isinstance(cell, str) and kind_of(cell) == "text" and not GAP_WORD.fullmatch(bare(cell))
