"""Quality flags, and the words for a controller's mode."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.journal import Journal
from tuning.logs.roles.vocabulary import QUALITY_WORDS
from tuning.logs.tables.numbers import bare
from tuning.logs.tables.table import Column

_BAD = re.compile(
    r"(?i)bad|uncertain|invalid|fail|fault|error|stale|doubt|suspect|question|timeout|^false$|^no\b"
)
_AUTOMATIC = re.compile(r"(?i)a|c|aut.*|r?cas.*|remote|closed.*|reg.*")
_MANUAL = re.compile(r"(?i)m|i?man.*|hand|r?out|lo|oos|o/s|track.*|open.*")
_OPC_DA_GOOD = 192


def is_quality(column: Column) -> bool:
    if QUALITY_WORDS & set(column.words):
        return column.kind == "text" or len(set(column.probe)) <= 8  # steam quality is a measurement
    flagged = any(_BAD.search(cell) or cell.strip().lower() in ("good", "ok") for cell in column.probe)
    return column.words[-1:] in (["status"], ["q"], ["flag"]) and column.kind == "text" and flagged


def bad_rows(column: Column, good: float | None, journal: Journal) -> np.ndarray:
    if column.kind != "number":
        return _by_text(column.cells, lambda text: bool(_BAD.search(text))) == 1
    codes = column.numbers.values
    known = np.isfinite(codes)
    seen, counts = np.unique(codes[known], return_counts=True)
    if good is None and {"validity", "valid", "good"} & set(column.words):
        good = 1
    if good is None and ((seen >= _OPC_DA_GOOD) & (seen < 220)).any():
        return known & (np.nan_to_num(codes).clip(0, 2**31).astype(np.int64) & _OPC_DA_GOOD != _OPC_DA_GOOD)
    if good is None:
        # 0 is good to one historian and bad to the next.
        if counts.max() < 0.75 * counts.sum():
            raise LoopwrightError(
                "quality_ambiguous",
                f"Column {column.name!r} holds the codes {', '.join(f'{code:g}' for code in seen[:8])}. "
                "Say which means good with --good-quality.",
                candidates=seen[:8].tolist(),
            )
        good = seen[np.argmax(counts)]
        if len(seen) > 1:
            journal.note(
                "quality_assumed",
                f"The usual code in {column.name!r}, {good:g}, was taken as good; see --good-quality.",
            )
    return known & (codes != good)


def mode_value(text: str) -> float:
    """1 for automatic, 0 for manual, NaN for anything else."""
    if _AUTOMATIC.fullmatch(text):
        return 1.0
    return 0.0 if _MANUAL.fullmatch(text) else np.nan


def mode_values(cells: pd.Series) -> np.ndarray:
    return _by_text(cells, mode_value)


def _by_text(cells: pd.Series, meaning: Callable[[str], float]) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    return np.array([*(meaning(bare(str(text))) for text in distinct), np.nan], float)[codes]
