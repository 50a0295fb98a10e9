"""Moments as whole nanoseconds since 1970, which a float cannot hold exactly."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime.fromtimestamp(0, UTC)


def in_nanoseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def from_nanoseconds(count: int) -> datetime:
    return _EPOCH + timedelta(microseconds=count // 1000)
