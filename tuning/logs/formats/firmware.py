"""Lines of name=value or name:value among other text, as firmware prints them."""

import math
import re
from collections.abc import Callable

import pandas as pd

from tuning.logs import limits
from tuning.logs.formats.frames import frame_of_records
from tuning.logs.journal import Journal
from tuning.logs.roles.names import words
from tuning.logs.roles.vocabulary import TIME_WORDS

Record = dict[str, float | str]

_NUMBER = r"[-+]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:[eE][-+]?\d{1,3})?"
_NO_READING = r"-?(?:nan|inf|ovf)\b"  # as Arduino prints them
_STAMP = re.compile(r"\W?((?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?(?:Z|[-+]\d\d:\d\d)?)")
_PAIR = re.compile(
    rf"(?<![\w.])([^\W\d][\w.]{{0,40}}(?:[(\[][^()\[\]]{{1,9}}[)\]])?) ?[:=] *({_NUMBER}|{_NO_READING})"
)
# An item of the Arduino plotter's own form, whose label is all that stands between a separator and the colon.
_LABELLED = re.compile(rf"\s*([^\W\d][^:=,;\t]{{0,40}}?) ?[:=] *({_NUMBER}|{_NO_READING})\s*")
_KLIPPER_STATS = re.compile(rf"Stats ({_NUMBER}):")
_KLIPPER_HEATER = re.compile(rf"\b(\w+): target=({_NUMBER}) temp=({_NUMBER}) pwm=({_NUMBER})")
_HEAT_TEST = re.compile(rf"(pwm: )?({_NUMBER}) ({_NUMBER})\s*$")
_MARLIN_READING = re.compile(rf"\b([TBC]\d?): ?({_NUMBER}) ?/ ?({_NUMBER})")
_MARLIN_POWER = re.compile(r"(?<!\S)([BC]?)@(\d?): ?(\d{1,3})")
_MARLIN_HEATERS = {"T": "hotend", "B": "bed", "C": "chamber"}
# Klipper prints its whole configuration before any reading.
_HEAD, _KLIPPER_HEAD, _LINES_PROBED = 2**16, 2**22, 400
_LEAST_LINES = 3


def read_firmware(text: bytes, journal: Journal) -> pd.DataFrame | None:
    """None if it is no such log."""
    if not (found := _dialect(text)):
        return None
    journal.facts["format"], parse = found
    limits.check_cells(text.count(b"=") + text.count(b":") + text.count(b"\n"), limits.OBJECT_COST)
    lines = text.decode(errors="replace").splitlines()
    records = [record for line in lines if (record := parse(line))]
    journal.drop("other text", len(lines) - len(records))
    frame = frame_of_records(_joined(records) if parse is _pairs else records)
    if parse is _heat_test:
        # The heater's moves are listed first, and it is off until the first of them.
        frame = frame.sort_values("time [s]", kind="stable", ignore_index=True)
        frame["pwm"] = frame["pwm"].ffill().fillna(0.0)
    if parse is _marlin:
        journal.note(
            "power_doubled", "Marlin reports power as 0 to 127. It was doubled, to the PID's own scale."
        )
    # A name that is printed once or twice is a setting or a message, and no signal.
    return frame.loc[:, frame.count() >= _LEAST_LINES]


def _dialect(text: bytes) -> tuple[str, Callable[[str], Record]] | None:
    if text.startswith(b"pwm: ") and _heat_test(text[:80].decode(errors="replace").split("\n")[0]):
        return "klipper", _heat_test
    if re.match(rb"Stats \d", text) or re.search(rb"\nStats \d+\.\d+: \w+[=:]", text[:_KLIPPER_HEAD]):
        return "klipper", _klipper
    lines = text[:_HEAD].decode(errors="replace").splitlines()[-_LINES_PROBED:]
    if sum(bool(_marlin(line)) for line in lines if "@" in line) >= _LEAST_LINES:
        return "marlin", _marlin
    # A table's preamble may hold such lines too, but far fewer than it has rows.
    named = sum(len(_pairs(line)) > 1 for line in lines if "=" in line or ":" in line)
    numeric = sum(line.lstrip(' "-')[:1].isdigit() for line in lines)
    return ("pairs", _pairs) if named >= max(_LEAST_LINES, numeric / 2) else None


def _heat_test(line: str) -> Record:
    if not (found := _HEAT_TEST.match(line)):
        return {}
    return {"time [s]": float(found[2]), "pwm" if found[1] else "temperature": float(found[3])}


def _klipper(line: str) -> Record:
    if not (stats := _KLIPPER_STATS.match(line)):
        return {}
    readings = {
        f"{heater}.{name}": float(value)
        for heater, *values in _KLIPPER_HEATER.findall(line)
        for name, value in zip(("target", "temp", "pwm"), values, strict=True)
    }
    return {"time [s]": float(stats[1]), **readings} if readings else {}


def _marlin(line: str) -> Record:
    powers = {(kind or "T") + number: int(power) for kind, number, power in _MARLIN_POWER.findall(line)}
    record: Record = {}
    for code, temperature, target in _MARLIN_READING.findall(line):
        # With several hot ends, T repeats whichever is active.
        if code in powers and not (code == "T" and "T0" in powers):
            heater = _MARLIN_HEATERS[code[0]] + code[1:]
            record[f"{heater}.temp"], record[f"{heater}.target"] = float(temperature), float(target)
            record[f"{heater}.pwm"] = 2.0 * powers[code]
    return _stamped(line, record)


def _pairs(line: str) -> Record:
    """Empty if a number is left without a name, as in a table whose tags are like ns=2;i=7."""
    rest = line[stamp.end() :] if (stamp := _STAMP.match(line)) else line
    items = [_LABELLED.fullmatch(item) for item in re.split(r"[,;\t]", rest.lstrip("]> -").rstrip(",;\t "))]
    if len(items) > 1 and all(items):
        return _stamped(line, {item[1]: _reading(item[2]) for item in filter(None, items)})
    pairs = _PAIR.findall(rest)
    if not pairs or re.search(r"(?<![\w/])\d", _PAIR.sub(" ", rest)):
        return {}
    return _stamped(line, {name: _reading(value) for name, value in pairs})


def _reading(text: str) -> float:
    return float(text) if text[-1] not in "nf" else math.nan


def _joined(lines: list[Record]) -> list[Record]:
    """A sample may take several lines. The next begins with a time, or with a name that comes again."""
    names = {name for line in lines for name in line}
    clocks, samples = {name for name in names if TIME_WORDS & set(words(name))}, lines[:1]
    for line in lines[1:]:
        if line.keys() & samples[-1].keys() or line.keys() & clocks:
            samples.append(line)
        else:
            samples[-1].update(line)
    return samples


def _stamped(line: str, record: Record) -> Record:
    stamp = _STAMP.match(line)
    return {"timestamp": stamp[1].replace(",", "."), **record} if stamp and record else record
