"""Any text file -> UTF-8 with plain line feeds."""

import codecs
import re

import charset_normalizer

from tuning.errors import LoopwrightError
from tuning.logs.journal import Journal

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 2**16
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_EASTERN = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253"]


def to_utf8(content: bytes, asked: str | None, journal: Journal) -> bytes:
    encoding = asked or _detect(content, journal)
    journal.facts["encoding"] = encoding
    if encoding != "utf-8":
        try:
            content = content.decode(encoding, errors="replace").encode(errors="replace")
        except (LookupError, ValueError):
            message = f"{encoding!r} is no text encoding. Set --encoding to one such as cp1252 or utf-16."
            raise LoopwrightError("invalid_option", message) from None
    # Loggers that lose power pad their file with zeros, and DOS ends one with Ctrl-Z.
    content = content.rstrip(b"\0\x1a")
    if b"\xef" in content:
        content = content.replace(codecs.BOM_UTF8, b"")
    if not content or content.isspace():
        raise LoopwrightError("empty_file", "The file is empty. Export the log again.")
    sample = content[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > 0.02 * len(sample) or sample.startswith(b"%PDF"):
        raise LoopwrightError("binary_file", "The file is not text. Export the log as CSV or xlsx.")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.replace(b"\0", b"?") if b"\0" in content else content


def _detect(content: bytes, journal: Journal) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError:
        if _is_damaged_utf8(sample):
            journal.note("encoding_guessed", "The text was read as UTF-8, though a few bytes were damaged.")
            return "utf-8-sig"
        encoding = _code_page(sample)
        journal.note(
            "encoding_guessed", f"The text was read as {encoding}. If names look wrong, set --encoding."
        )
        return encoding
    return "utf-8"


def _is_damaged_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    damaged = text.count("\ufffd")
    intact = sum(not character.isascii() for character in text) - damaged
    return intact > 2 * damaged


def _code_page(sample: bytes) -> str:
    # Western text has an accent here and there; other scripts have whole words of high bytes.
    if re.search(rb"[\x80-\xff]{4}", sample):
        worded = b"\n".join(line for line in sample.splitlines() if not line.isascii())
        for match in charset_normalizer.from_bytes(worded, cp_isolation=_EASTERN):
            # Chinese also decodes as Korean, but then into a mix of scripts that nobody writes.
            if not (re.search("[가-힣]", str(match)) and re.search("[一-鿿]", str(match))):
                return match.encoding
    return "cp1252"
