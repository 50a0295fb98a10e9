"""MQTT. A broker keeps no history, so the server subscribes, and stores what arrives as it does pushes."""

import json
import logging
import ssl
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from pydantic import Field

from service.historians.feeds import LATEST, Feed, as_number, is_good_quality
from service.historians.source import misconfigured, secret
from tuning.logs.formats.line_protocol import Value
from tuning.schema import Schema

_TIME_KEYS = ("timestamp", "time", "ts")
_LARGEST_PAYLOAD, _DEEPEST, _LONGEST_NAME = 100_000, 4, 200
# Seconds since 1970 lie in this range from 2001 to 2286. A larger count is in a finer unit.
_EPOCH_SECONDS = (1e9, 1e10)
_LONGEST_PAUSE = 30
log = logging.getLogger("loopwright.mqtt")


class Message(NamedTuple):
    """`arrived` is in nanoseconds since 1970."""

    topic: str
    payload: bytes
    arrived: int


class MqttSource(Schema):
    """A tag is a topic, or topic.field for a field of a JSON payload."""

    kind: Literal["mqtt"]
    host: str
    port: int = Field(1883, ge=1, le=65535)
    topics: list[str] = Field(min_length=1, description="To subscribe to, with + and # as wildcards.")
    username: str | None = None
    password_env: str | None = None
    tls: bool = False
    ca_bundle: str | None = None

    def subscribe(self, on_message: Callable[[Message], None]) -> Callable[[], None]:
        """In the background, and again after any break. It gives the function that ends it."""
        try:
            from paho.mqtt import client as paho
            from paho.mqtt.enums import CallbackAPIVersion
        except ImportError:
            raise misconfigured("An MQTT source needs the extra mqtt, which is not installed.") from None

        def connected(client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
            if reason.is_failure:
                log.warning("The broker at %s refused the connection: %s", self.host, reason)
            else:
                client.subscribe([(topic, 1) for topic in self.topics])

        def received(_client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
            # A retained message is an old one, which the broker repeats to each newcomer.
            if not message.retain and len(message.payload) <= _LARGEST_PAYLOAD:
                on_message(Message(message.topic, bytes(message.payload), time.time_ns()))

        # A clean session, or messages that queued during a break would be stamped with its end.
        client = paho.Client(CallbackAPIVersion.VERSION2, clean_session=True)
        client.on_connect, client.on_message = connected, received
        client.reconnect_delay_set(1, _LONGEST_PAUSE)
        if self.username:
            client.username_pw_set(self.username, secret(self.password_env))
        if self.tls or self.ca_bundle:
            client.tls_set_context(ssl.create_default_context(cafile=self.ca_bundle))
        client.connect_async(self.host, self.port)
        client.loop_start()

        def end() -> None:
            client.disconnect()
            client.loop_stop()

        return end


def feeds_of(messages: Iterable[Message], scheme: str) -> list[Feed]:
    """`scheme` is that of qualities that are numbers."""
    feeds: dict[tuple[str, str], dict[int, Value | None]] = defaultdict(dict)
    for message in messages:
        fields = _fields(message.payload)
        stamps = [fields.pop(key) for key in _TIME_KEYS if key in fields]
        moment = (stamps and _instant(stamps[0])) or message.arrived
        quality = fields.pop("quality", None)
        is_good = quality is None or is_good_quality(quality, scheme)
        for name, value in fields.items():
            feeds[message.topic, name][moment] = value if is_good else None
    return [Feed(topic, frozenset(), name, values) for (topic, name), values in feeds.items()]


def _fields(payload: bytes) -> dict[str, Value | None]:
    text = payload.decode(errors="replace").strip()
    try:
        parsed = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        parsed = text or {}
    return dict(_leaves(parsed if isinstance(parsed, dict) else {"value": parsed}))


def _leaves(record: dict[str, Any], path: str = "", depth: int = 1) -> Iterator[tuple[str, Value | None]]:
    for key, value in record.items():
        if len(name := path + key) > _LONGEST_NAME or isinstance(value, list):
            continue
        if not isinstance(value, dict):
            yield name, as_number(value) if isinstance(value, float) else value
        elif depth < _DEEPEST:
            yield from _leaves(value, f"{name}.", depth + 1)


def _instant(written: Value | None) -> int | None:
    """In nanoseconds. None for a device's own uptime, or anything else that is no date in a known zone."""
    if (count := as_number(written)) is not None:
        seconds = (count / 1000**k for k in range(4))
        found = next((one for one in seconds if _EPOCH_SECONDS[0] <= one < _EPOCH_SECONDS[1]), None)
    else:
        try:
            moment = datetime.fromisoformat(str(written))
        except ValueError:
            return None
        found = (moment - datetime.fromtimestamp(0, UTC)).total_seconds() if moment.tzinfo else None
    return round(found * 1e6) * 1000 if found and 0 < found * 1e9 < LATEST else None
