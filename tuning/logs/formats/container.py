"""Get a log's bytes from a path, and out of gzip or zip."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from tuning.errors import LoopwrightError
from tuning.logs import limits

ARCHIVE_FAULTS = (zipfile.BadZipFile, OSError, EOFError, zlib.error, RuntimeError, ValueError)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
ZIP, _ZIP_ENTRY = b"PK\x03\x04", b"PK\x01\x02"


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.check_bytes(size)
            content = file.read(size or limits.MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise LoopwrightError(
            "file_unreadable", f"Cannot open {path}: {error.strerror}. Check the path."
        ) from None
    except ValueError:
        raise LoopwrightError("file_unreadable", "The path holds a null character. Check it.") from None
    limits.check_bytes(len(content))
    return content


def unpack(content: bytes) -> tuple[bytes, bool]:
    """The log itself, and whether it is a workbook."""
    limits.check_bytes(len(content))
    with unpacking():
        if content.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                content = _inflated(stream)
        if content.startswith(ZIP):
            with open_zip(content) as archive:
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    return content, True
                content = read_member(archive, _only_member(archive))
    return content, content.startswith(_OLD_WORKBOOK)


def open_zip(content: bytes) -> zipfile.ZipFile:
    """Its entries are counted before they are listed."""
    limits.check_entries(content.count(_ZIP_ENTRY))
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()))
    return archive


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo | str) -> bytes:
    """In blocks: read whole, a member is inflated whole before it is cut to the size that it declares."""
    with archive.open(member) as stream:
        return _inflated(stream)


def logs_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The members that a person put there, without folders and the system's own files."""
    return [
        member
        for member in archive.infolist()
        if not member.is_dir()
        and not any(p.startswith((".", "__MACOSX")) for p in member.filename.split("/"))
    ]


@contextmanager
def unpacking() -> Iterator[None]:
    """Whatever a broken archive raises becomes an error for the user."""
    try:
        yield
    except LoopwrightError:
        raise
    except ARCHIVE_FAULTS:
        raise damaged() from None


def damaged() -> LoopwrightError:
    return LoopwrightError("damaged_file", "The file is cut short, damaged or locked. Save or copy it again.")


def _inflated(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    inflated = io.BytesIO()
    while block := stream.read(limits.BLOCK):
        inflated.write(block)
        limits.check_bytes(inflated.tell())
    return inflated.getvalue()


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = logs_in(archive)
    if len(members) != 1:
        raise LoopwrightError(
            "several_files", f"The zip holds {len(members)} files. Unpack it and give one log."
        )
    return members[0]
