"""Read one OPC UA node's history whole, however its server pages and stamps it."""

from datetime import datetime, timedelta
from typing import Any

from service.historians.source import Reading, SourceError, Window, unknown_tag

_LOOK_BACK = timedelta(days=3650)
_IDLE_PAGES = 5
# About 300 kB a message. Asked for all at once, some servers overflow one and others send nothing.
_PAGE = 10_000
_TOO_LARGE = ("BadResponseTooLarge", "BadEncodingLimitsExceeded", "BadTcpMessageTooLarge")
_STAMPS_REFUSED = ("BadTimestampsToReturnInvalid", "BadTimestampNotSupported", "BadInvalidTimestampArgument")


class _Archive:
    """A node's history. A server that keeps one kind of stamp must refuse to give both (Part 11, 4.3)."""

    def __init__(self, node: Any) -> None:
        self._node, self._stamps = node, ["Both", "Source", "Server"]

    async def history_read(self, details: Any, token: bytes | None = None) -> Any:
        from asyncua import ua

        while True:
            request = ua.HistoryReadParameters(
                HistoryReadDetails=details,
                TimestampsToReturn=ua.TimestampsToReturn[self._stamps[0]],
                ReleaseContinuationPoints=False,
                NodesToRead=[ua.HistoryReadValueId(NodeId=self._node.nodeid, ContinuationPoint=token)],
            )
            try:
                (result,) = await self._node.session.history_read(request)
                status = result.StatusCode
            except ua.UaStatusCodeError as error:
                status = ua.StatusCode(error.code)
                result = ua.HistoryReadResult(status)
            if status.name not in _STAMPS_REFUSED or len(self._stamps) == 1:
                return result
            del self._stamps[0]


async def history_of(node: Any, tag: str, window: Window) -> list[Reading]:
    from asyncua import ua

    archive = _Archive(node)
    values = await read_pages(archive, window.start, window.end, window)
    if not any(_time_of(value) <= window.start for value in values):
        # Not every server returns bounds, and a setpoint may not have changed for weeks.
        # The first of the two may be a placeholder for the bound that it lacks.
        earlier = await archive.history_read(_details(window.start, window.start - _LOOK_BACK, 2))
        values += [value for value in _values_in(earlier) if _time_of(value) <= window.start][:1]
    if not values and not (await node.read_attribute(ua.AttributeIds.Historizing)).Value.Value:
        raise unknown_tag(tag)
    window.on_tag()
    # Pages may overlap.
    readings = dict.fromkeys(Reading(_time_of(value), _good_value(value)) for value in values)
    return sorted(
        (reading for reading in readings if reading.time < window.end), key=lambda reading: reading.time
    )


async def read_pages(
    archive: Any, start: datetime, end: datetime, window: Window, size: int = _PAGE
) -> list[Any]:
    """Follows continuation points itself, as asyncua's own loop can stop early without a word."""
    values: list[Any] = []
    token, idle, newest = None, 0, None
    while True:
        result = await archive.history_read(_details(start, end, size), token)
        if result.StatusCode.name in _TOO_LARGE and size >= 100:
            return values + await read_pages(archive, newest or start, end, window, size // 10)
        result.StatusCode.check()
        page, token = _values_in(result), result.ContinuationPoint
        window.admit(len(page))
        values += page
        latest = max(map(_time_of, page), default=newest)
        idle, newest = idle + 1 if latest == newest else 0, latest
        if idle >= _IDLE_PAGES:
            raise SourceError(
                "source_failed", "The OPC UA server keeps paging without new data. Try a shorter window."
            )
        if not token:
            if len(_all_in(result)) < size or latest is None or latest >= end:
                return values
            start, token = latest, None  # a full page with no token may have been cut short


def _details(start: datetime, end: datetime, size: int) -> Any:
    from asyncua import ua

    return ua.ReadRawModifiedDetails(
        IsReadModified=False, StartTime=start, EndTime=end, NumValuesPerNode=size, ReturnBounds=True
    )


def _all_in(result: Any) -> list[Any]:
    return getattr(result.HistoryData, "DataValues", None) or []


def _values_in(result: Any) -> list[Any]:
    """Without the placeholders for bounds that do not exist."""
    values = _all_in(result)
    return [
        v for v in values if _time_of(v) and not (v.StatusCode and v.StatusCode.name.startswith("BadBound"))
    ]


def _time_of(value: Any) -> datetime:
    return value.SourceTimestamp or value.ServerTimestamp


def _good_value(value: Any) -> float | str | None:
    content = value.Value.Value if value.Value else None
    content = getattr(content, "Text", content)  # a LocalizedText, as a mode often is
    good = value.StatusCode is None or value.StatusCode.is_good()
    return content if good and isinstance(content, int | float | str) else None
