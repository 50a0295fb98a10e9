"""The write routes of InfluxDB 1 and 2, so that Telegraf and Node-RED can feed us as they are."""

import gzip
import io
from typing import Literal

from apiflask import APIBlueprint
from flask import request
from pydantic import ConfigDict

from service.api.responses import failing_with, statuses
from service.http.access import needs_no_token
from service.http.context import INFLUX_1_WRITE, INFLUX_PING, workspace
from service.monitoring.pushes import write_samples
from service.schemas.operations import PlainFailure
from tuning.logs.formats.container import ARCHIVE_FAULTS
from tuning.logs.formats.line_protocol import Malformed
from tuning.logs.limits import TooLarge
from tuning.schema import Schema

blueprint = APIBlueprint("influx", __name__, url_prefix="/")
MAX_BATCH_BYTES = 25_000_000


class WriteQuery(Schema):
    # Clients must name a database, or an org and a bucket, which mean nothing here.
    model_config = ConfigDict(extra="ignore")

    precision: Literal["ns", "n", "us", "u", "ms", "s", "m", "h"] = "ns"


@blueprint.post("/api/v2/write")
@blueprint.input(WriteQuery, location="query", arg_name="query")
@statuses({204: None})
def write(query: WriteQuery) -> tuple[str, int]:
    """Store line protocol.

    A loop with no source takes the fields that its source tags name. Fields named pv, op, sp and mode go to
    the loop that the `loop` tag, else the measurement, names.
    """
    return _stored(query)


@blueprint.post(INFLUX_1_WRITE)
@blueprint.input(WriteQuery, location="query", arg_name="query")
@statuses({204: None})
@failing_with(PlainFailure)
def write_as_version_1(query: WriteQuery) -> tuple[str, int]:
    """The same, where InfluxDB 1's clients send it. The token is their password, and `error` is text."""
    return _stored(query)


@blueprint.get(INFLUX_PING)
@needs_no_token
@statuses({204: None})
def ping() -> tuple[str, int, dict[str, str]]:
    """Answer as InfluxDB 1 does, since its clients check that before they write."""
    return "", 204, {"X-Influxdb-Version": "1.8-loopwright"}


def _stored(query: WriteQuery) -> tuple[str, int]:
    body = request.stream.read(MAX_BATCH_BYTES + 1)
    try:
        if len(body) <= MAX_BATCH_BYTES and "gzip" in request.headers.get("Content-Encoding", "").lower():
            body = gzip.GzipFile(fileobj=io.BytesIO(body)).read(MAX_BATCH_BYTES + 1)
        # A stray byte in one device's text must not cost the batch.
        text = body.decode("utf-8-sig", errors="replace") if len(body) <= MAX_BATCH_BYTES else None
    except ARCHIVE_FAULTS:
        raise Malformed("invalid", "The body's gzip is broken. Nothing was stored.") from None
    if text is None:
        raise TooLarge(
            "too_large", f"A batch may hold {MAX_BATCH_BYTES:,} bytes, unpacked. Send smaller ones."
        )
    write_samples(workspace(), text, query.precision)
    return "", 204
