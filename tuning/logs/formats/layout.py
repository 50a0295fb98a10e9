"""Find where the data starts among a file's first rows, and which row names the columns."""

import csv
import re
import statistics
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest

from tuning.errors import LoopwrightError
from tuning.logs.clocks.stamps import is_stamp
from tuning.logs.roles.names import UNIT, tidy, words
from tuning.logs.roles.vocabulary import TAG_HEADINGS, TIME_WORDS, role_of
from tuning.logs.tables.numbers import NUMBER, bare

DELIMITERS = ("\t", ";", ",", "|", "  ", " ")
GAP_WORD = re.compile(
    r"(?i)bad.*|n/?a|nan|null|none|#.*|-+|\?+|i/o.*|no data|unavailable|unknown|.*fail.*|err.*"
)
# A space within a stamp, or before a unit, parts no cells.
_INNER_SPACE = re.compile(r"(\d[-/.]\w{1,3}[-/.]\d{1,4}) (?=\d\d?:\d\d)|(\d) (?=[AP]M\b|[%°])|(I/O) ")
_MAX_HEADER_ROWS = 40


@dataclass
class Layout:
    """`first_row` counts the lines before the data. `names` is empty where there is no header."""

    delimiter: str
    first_row: int
    width: int
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    descriptions: list[str] = field(default_factory=list)


def tabbed(text: str, spaces: str) -> str:
    """`text` with a tab wherever a run of at least `spaces` parts two cells."""
    if spaces == " ":
        text = _INNER_SPACE.sub(lambda match: match[0][:-1] + "\xa0", text)
    text = re.sub(rf"[ \t]{{{len(spaces)},}}|\t", "\t", text)
    return text.replace("\n\t", "\n").replace("\t\n", "\n").strip("\t ")


def split(line: str, delimiter: str) -> list[str]:
    if not delimiter.strip(" "):
        line, delimiter = tabbed(line, delimiter), "\t"
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    text = bare(cell)
    if not text:
        return "blank"
    if is_stamp(text):
        return "stamp"
    number = NUMBER.fullmatch(text)
    return "number" if number and not (number[2] and re.search(r"\d\d|\.", number[2])) else "text"


def find_layout(lines: list[str], declared: str | None) -> Layout:
    filled = [line for line in lines if any(map(str.isdigit, line))]
    probe = filled[len(filled) // 2 :][-30:]
    delimiter = declared or max(DELIMITERS, key=lambda candidate: _digits_explained(probe, candidate))
    rows = {k: cells for k, line in enumerate(lines) if (cells := split(line, delimiter))}
    kinds = {k: [kind_of(cell) for cell in cells] for k, cells in rows.items()}
    valued = [row for row in kinds.values() if {"number", "stamp"} & set(row)]
    if not valued:
        raise LoopwrightError("no_data", "The file has no rows of numbers. Export the log with its data.")
    columns = _column_kinds(valued[len(valued) // 4 :])
    is_stamped = "stamp" in columns
    fits = {k: _fits(row, columns, is_stamped=is_stamped) for k, row in kinds.items()}
    first = _first_data_row(rows, fits)
    widths = sorted(len(row) for k, row in kinds.items() if k >= first and fits[k])
    layout = Layout(delimiter, first, widths[len(widths) * 3 // 4] if widths else len(columns))
    _read_header([lines[k] for k in rows if k < first][-_MAX_HEADER_ROWS:], layout)
    return layout


def _digits_explained(lines: list[str], delimiter: str) -> float:
    """On a typical line, the share of the digits that end up in cells that are numbers or stamps."""

    def share(line: str) -> float:
        cells = split(line, delimiter)
        values = [cell for cell in cells if kind_of(cell) != "text" and "\t" not in cell and cell[-1:] != ","]
        return sum(map(str.isdigit, "".join(values))) / sum(map(str.isdigit, line)) if len(cells) > 1 else 0.0

    return statistics.median_high(map(share, lines)) if lines else 0.0


def _column_kinds(rows: list[list[str]]) -> list[str]:
    counts: list[Counter[str]] = [Counter() for _ in range(max(map(len, rows)))]
    for row in rows:
        for count, kind in zip(counts, row, strict=False):
            count[kind] += kind != "blank"
    return [count.most_common(1)[0][0] for count in counts]


def _fits(row: list[str], columns: list[str], *, is_stamped: bool) -> bool:
    """Whether a row is data: its first value is of its column's kind, and it has a stamp if rows do."""
    pairs = [(k, c) for k, c in zip(row, columns, strict=False) if c in ("number", "stamp") and k != "blank"]
    if is_stamped:
        return ("stamp", "stamp") in pairs and not any(k == "text" and c == "stamp" for k, c in pairs)
    matching = sum(kind == column for kind, column in pairs)
    return (
        bool(pairs)
        and pairs[0][0] == "number"
        and (matching > 1 or len(row) == len(columns) or len(pairs) < 2)
    )


def _first_data_row(rows: dict[int, list[str]], fits: dict[int, bool]) -> int:
    """A preamble may hold a few rows of values too, but a header follows those."""
    order = list(rows)
    first, run = None, 0
    for position, k in enumerate(order):
        if fits[k]:
            first, run = k if first is None else first, run + 1
        elif first is not None and _is_heading(rows[k]):
            later = sum(fits[j] for j in order[position:])
            repeated = any(rows[j] == rows[k] for j in order if j < first)
            stamped_preamble = len(rows[first]) < len(rows[k])
            if later > run and not repeated and (run < 4 or stamped_preamble):
                first, run = None, 0
    if first is None:
        raise LoopwrightError("no_data", "The file has no rows of numbers. Export the log with its data.")
    # Leading rows of bad readings are data too, and keep their place in time.
    before = [k for k in order if k < first]
    while before and GAP_WORD.fullmatch(cell := bare(rows[before[-1]][0])) and cell[0] not in "#-":
        if _is_heading(rows[before[-1]]):
            break
        first = before.pop()
    return first


def _is_heading(cells: list[str]) -> bool:
    named = [cell for cell in cells if kind_of(cell) == "text" and not GAP_WORD.fullmatch(bare(cell))]
    return len(named) > 1 and len(named) > 0.6 * sum(kind_of(cell) != "blank" for cell in cells)


def _read_header(lines: list[str], layout: Layout) -> None:
    rows = [_split_heading(re.sub(r"^\s*(#+|//|%(?=\s*\w))\s*", "", line), layout) for line in lines]
    headings: list[list[str]] = []
    for cells in rows:
        filled = [cell.strip("[]()") for cell in cells if cell]
        units = sum(bool(UNIT.fullmatch(cell)) for cell in filled)
        if headings and units and units >= len(filled) / 2:
            layout.units = [cell.strip("[]()") for cell in cells]
        elif len(filled) > 1 or layout.width == 1:
            headings.append(cells)
    if len(headings) > 1 and (joined := _one_heading(headings[-2], headings[-1], layout.width)):
        headings[-2:] = [joined]
    elif run_on := _run_on(lines[-2:], layout.width, headings):
        headings.append(run_on)
    score = _heading_score(layout.width)
    headings.reverse()  # on an equal score, the row nearest the data
    ranked = sorted(headings, key=score, reverse=True)
    if ranked and score(ranked[0]) > 1:
        layout.names = ranked[0]
        layout.descriptions = next((row for row in ranked[1:] if len(row) >= layout.width), [])


def _run_on(lines: list[str], width: int, headings: list[list[str]]) -> list[str] | None:
    """Names that run over two lines, with any separator, where no line has enough of them."""
    if len(lines) < 2 or any(len(cells) >= width for cells in headings):
        return None
    for delimiter in DELIMITERS:
        names = [tidy(cell) for line in lines for cell in split(line, delimiter) if cell.strip()]
        if len(names) == width and all(kind_of(name) == "text" for name in names):
            return names
    return None


def _one_heading(upper: list[str], lower: list[str], width: int) -> list[str] | None:
    """If neither line names the columns alone: the names run on, or each has a part in both lines."""
    if any(kind_of(cell) in ("number", "stamp") for cell in (*upper, *lower)):
        return None
    if len(upper) + len(lower) == width and all(upper) and all(lower):
        return upper + lower
    stacked = [f"{top} {bottom}".strip() for top, bottom in zip_longest(upper, lower, fillvalue="")]
    clocks = sum(bool(TIME_WORDS & set(words(name))) for name in stacked)
    suffices = any(len(set(row) - {""}) >= width for row in (upper, lower))
    is_whole = len(set(stacked) - {""}) == width and min(len(upper), len(lower)) >= width - 1
    return stacked if is_whole and not suffices and clocks <= 1 else None


def _heading_score(width: int) -> Callable[[list[str]], float]:
    def score(cells: list[str]) -> float:
        named = {cell for cell in cells if kind_of(cell) == "text"}
        values = sum(kind_of(cell) in ("number", "stamp") for cell in cells)
        roles = {role_of(cell).role for cell in named} - {None}
        timed = any(TIME_WORDS & set(words(cell)) for cell in named)
        label = "".join(words(cells[0]))
        timed = timed or label in TAG_HEADINGS
        return 3 * (min(len(named), width) - values / 2) / width + (len(roles) + timed / 2) / 2

    return score


def _split_heading(line: str, layout: Layout) -> list[str]:
    """By the data's delimiter if that gives enough names, else by whichever does."""
    glued = re.sub(r"(?<=\S) (?=[(\[])", "\xa0", line)
    paired = re.sub(r"(?i)\b(date) +(time)\b", "\\1\xa0\\2", glued)
    if "||" in line:
        return [tidy(cell) for cell in line.strip("| \t").split("||")]
    own = split(line, layout.delimiter)
    while len(own) > layout.width and not own[0].strip() and layout.delimiter == "\t":
        own.pop(0)  # an indent
    spaced = not layout.delimiter.strip(" ")
    if not spaced and len(own) > 1:
        return [tidy(cell) for cell in own]
    tries = [split(text, delimiter) for text in (line, glued, paired) for delimiter in DELIMITERS]
    tries.append(next(csv.reader([line[:10_000].strip()], delimiter=" ", skipinitialspace=True), []))
    return [tidy(cell) for cell in next((cells for cells in tries if len(cells) == layout.width), own)]
