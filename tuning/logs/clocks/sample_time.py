"""What a log's own clock or row counter still says, where the user gives the time between rows."""

import numpy as np

from tuning.logs.journal import Journal
from tuning.logs.roles.names import SECONDS_IN
from tuning.phrases import duration

# Stamps are even where this share of their spans is within that share of the usual one.
_EVEN_SHARE, _JITTER = 0.8, 0.25
# A stated sample time may be rounded by this share.
_CONTRADICTION = 0.05


def sample_times(as_logged: np.ndarray, sample_time: float, journal: Journal) -> np.ndarray:
    """Each row's time, from 0. Where an even clock or counter skips, samples are missing."""
    spans = abs(np.diff(as_logged))
    period = _even_period(spans)
    # Stamps that bunch up, repeat or go back were set by a receiver that fell behind, and skip nothing.
    is_orderly = period and np.all(spans > period / 2) and not np.ptp(np.sign(np.diff(as_logged)))
    # Nor do stamps that are rounded, of which the mean span is right.
    allowed = min(_mismatch(period, sample_time), _CONTRADICTION)
    if not is_orderly or _mismatch(spans.mean(), sample_time) < allowed:
        return sample_time * np.arange(len(as_logged))
    counts = np.round(spans / period)
    if missing := int(counts.sum()) - len(spans):
        journal.note(
            "samples_missing", f"By the log's own count, {missing} samples are missing. They stay gaps."
        )
    return sample_time * np.append(0, np.cumsum(counts))


def _mismatch(span: float, sample_time: float) -> float:
    """As a share, in whichever unit of time fits best."""
    return min(abs(span * unit / sample_time - 1) for unit in SECONDS_IN.values())


def note_contradiction(seconds: np.ndarray, sample_time: float, journal: Journal) -> None:
    """Only even stamps count. A count of rows, or a clock in another unit, contradicts nothing."""
    spans = abs(np.diff(seconds))
    if not (period := _even_period(spans)):
        return
    unit_assumed = "time_unit_assumed" in journal.notes.values()
    if unit_assumed:
        agrees = period == 1 or _mismatch(period, sample_time) < _CONTRADICTION
    else:
        agrees = any(abs(span / sample_time - 1) < _CONTRADICTION for span in (period, spans.mean()))
    if not agrees:
        journal.note(
            "stamps_overridden",
            f"The stamps are {duration(period)} apart, but --sample-time says {duration(sample_time)} and "
            "was used. If the stamps are right, every time here is wrong: leave --sample-time out.",
        )


def _even_period(spans: np.ndarray) -> float:
    """0 unless they are even."""
    period = float(np.median(spans)) if len(spans) else 0.0
    return period if period > 0 and np.mean(abs(spans / period - 1) < _JITTER) > _EVEN_SHARE else 0.0
