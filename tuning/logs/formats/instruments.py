"""TwinCAT Scope's text files, rewritten as tables with one row of headings."""

import re

_HEAD = 2**18
_SCOPE_NAMES = re.compile(rb"^Name([\t;,])(.*)", re.MULTILINE)
_SCOPE_KEYS = re.compile(rb"^(SampleTime\[ms\]|Starttime of export)", re.MULTILINE)
_DATA_ROW = re.compile(rb'^"?-?\d', re.MULTILINE)


def as_table(text: bytes) -> tuple[bytes, str | None]:
    """With its delimiter. Any other text comes back as it is, with None."""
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
