"""Keep the server subscribed to its MQTT sources, and store what they send."""

import logging
import threading
from collections import deque
from contextlib import ExitStack
from typing import Self

from service.historians.mqtt import Message, MqttSource, feeds_of
from service.monitoring.pushes import store_feeds
from service.runtime.workspace import Workspace
from storage.faults import DatabaseAway, DiskFull

_STORE_EVERY = 1.0
# Of one source, while the database is away. Beyond that, the oldest are lost.
_MOST_WAITING = 500_000
log = logging.getLogger("loopwright.mqtt")


class Subscriptions:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._stopped, self._endings = workspace, threading.Event(), ExitStack()
        self._waiting: dict[str, deque[Message]] = {}
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        for name, source in self._workspace.config.sources.items():
            if isinstance(source, MqttSource):
                self._waiting[name] = deque(maxlen=_MOST_WAITING)
                self._endings.callback(source.subscribe(self._waiting[name].append))
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._endings.close()
        self._stopped.set()
        self._thread.join()
        self._store_all()

    def _run(self) -> None:
        while not self._stopped.wait(_STORE_EVERY):
            self._store_all()

    def _store_all(self) -> None:
        for name, waiting in self._waiting.items():
            if not (messages := [waiting.popleft() for _ in range(len(waiting))]):
                continue
            try:
                store_feeds(self._workspace, feeds_of(messages, self._workspace.config.push_quality), name)
            except (DatabaseAway, DiskFull):
                log.warning("Cannot store the messages of %s yet", name)
                waiting.extendleft(reversed(messages))
            except Exception:
                log.exception("Could not store %d messages of %s", len(messages), name)
