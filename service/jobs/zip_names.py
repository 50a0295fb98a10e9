"""The names in a zip, which become loops' tags. A zip need not say how they are encoded."""

import re
import struct
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from pathlib import PurePosixPath

UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_UTF8_FLAG = 0x800
_UNICODE_PATH_FIELD = 0x7075


def path_of(member: zipfile.ZipInfo) -> PurePosixPath:
    """With UNREADABLE for each byte that is in doubt."""
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        written = member.orig_filename.encode("cp437")  # as zipfile has read it
        name = "/".join(map(_decoded, (_unicode_path(member, written) or written).split(b"/")))
    return PurePosixPath(name.replace("\\", "/"))


def _unicode_path(member: zipfile.ZipInfo, written: bytes) -> bytes | None:
    """Info-ZIP and WinRAR add the name as UTF-8, after a version and a checksum of the name as written."""
    fields = member.extra
    while len(fields) >= 4:
        kind, size = struct.unpack_from("<HH", fields)
        body, fields = fields[4 : 4 + size], fields[4 + size :]
        if kind == _UNICODE_PATH_FIELD and body[:5] == struct.pack("<BL", 1, zlib.crc32(written)):
            return body[5:]
    return None


def _decoded(written: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return written.decode()
    western = written.decode("cp437")
    return western if _looks_western(western) else written.decode("ascii", "replace")


def _looks_western(name: str) -> bool:
    """It has an accent here and there. Other scripts read as symbols, or as words of accented letters."""
    are_letters = all(unicodedata.name(sign, "").startswith("LATIN") for sign in name if not sign.isascii())
    words = re.findall(r"[^\W\d_]+", name)
    return are_letters and all(2 * sum(map(str.isascii, word)) > len(word) for word in words)
