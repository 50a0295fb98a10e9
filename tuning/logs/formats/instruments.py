"""TwinCAT Scope and LabVIEW text files, rewritten as tables with one row of headings."""

import re

from tuning.errors import LoopwrightError
from tuning.logs.tables.numbers import to_number

_HEAD = 2**18
_SCOPE_NAMES = re.compile(rb"^Name([\t;,])(.*)", re.MULTILINE)
_SCOPE_KEYS = re.compile(rb"^(SampleTime\[ms\]|Starttime of export)", re.MULTILINE)
_DATA_ROW = re.compile(rb'^"?-?\d', re.MULTILINE)


def as_table(text: bytes) -> tuple[bytes, str | None]:
    """With its delimiter. Any other text comes back as it is, with None."""
    if text.startswith(b"LabVIEW Measurement"):
        return _labview(text.decode(errors="replace")).encode(), "\t"
    return _scope(text) or (text, None)


def _scope(text: bytes) -> tuple[bytes, str] | None:
    """In the last row of names, the word Name heads each column of milliseconds."""
    first = _DATA_ROW.search(text, 0, _HEAD)
    head = text[: first.start()].replace(b'"', b"") if first else b""
    if not first or not (rows := _SCOPE_NAMES.findall(head)):
        return None
    delimiter, names = rows[-1][0], [b"Name", *rows[-1][1].split(rows[-1][0])]
    if names.count(b"Name") < 2 and not _SCOPE_KEYS.search(head):
        return None
    headings = [b"time [ms]" if name == b"Name" else name for name in names]
    return delimiter.join(headings) + b"\n" + text[first.start() :], delimiter.decode()


def _labview(text: str) -> str:
    """Each segment has a header, and the first of them the headings. X_Value is empty if time is implied."""
    separator = "," if re.search(r"^Separator,Comma", text[:_HEAD], re.MULTILINE) else "\t"
    rows = [line.split(separator) for line in text.split("\n")]
    header = {row[0]: row[1:] for row in reversed(rows[:1000])}
    if "X_Value" not in header:
        raise LoopwrightError("no_data", "The LabVIEW file has no X_Value row. Save it again with its data.")
    headings = ["time [s]" if cell == "X_Value" else cell for cell in ["X_Value", *header["X_Value"]]]
    data = [row for row in rows if re.match(r"[-+]?\d", row[0] or "".join(row[1:2]))]
    if data and not data[0][0] and (written := header.get("Delta_X", [""])[0]):
        mark = "," if "," in written else "."
        period = to_number(written, "Delta_X", mark)
        data = [[f"{k * period:.9f}".replace(".", mark), *row[1:]] for k, row in enumerate(data)]
    return "\n".join("\t".join(row) for row in (headings, *data)) + "\n"
