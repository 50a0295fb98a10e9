"""Notice sources that have fallen silent, and send the alerts that wait, until each target has them."""

import logging
import threading
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Self

from service.monitoring.alert_delivery import TIMEOUT, mail, post
from service.runtime.alert_targets import AlertTargets
from service.runtime.workspace import Workspace
from storage.alerts import add_alert, any_due, claim_due, delete_alerts_before
from storage.source_states import PUSHED, all_states, last_heard, mark_silent, note_expected
from storage.tables.base import now
from storage.tables.operations import Alert, SourceState

_LOOK_EVERY = 2.0
# The pause before another try doubles from the first of these up to the second.
_FIRST_PAUSE, _LONGEST_PAUSE = timedelta(seconds=5), timedelta(hours=1)
_MOST_DOUBLINGS = 10
# After that an alert is no news. Those that were sent are kept as long.
_KEPT_FOR = timedelta(days=7)
log = logging.getLogger("loopwright.alerts")


class AlertSender:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._stopped = workspace, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        config = self._workspace.config
        with self._workspace.database.writing() as session:
            for name in filter(config.is_pushed, config.sources):
                note_expected(session, name)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._thread.join(_LOOK_EVERY)

    def _run(self) -> None:
        while not self._stopped.wait(_LOOK_EVERY):
            try:
                notice_silence(self._workspace)
                send_due(self._workspace)
            except Exception as error:
                log.warning("Cannot look for alerts (%s); trying again", type(error).__name__)


def notice_silence(workspace: Workspace) -> None:
    with workspace.database.reading() as session:
        silent = [state for state in all_states(session) if _has_fallen_silent(workspace, state)]
    for state in silent:
        subject = (
            "Pushed samples have stopped" if state.name == PUSHED else f"The source {state.name} is silent"
        )
        text = f"It has given no data since {last_heard(state):%Y-%m-%d %H:%M} UTC. Check the link to it."
        with workspace.database.writing() as session:
            if mark_silent(session, state):
                add_alert(session, "source_silent", subject, text, "/jobs" if state.failed_at else "/loops")


def _has_fallen_silent(workspace: Workspace, state: SourceState) -> bool:
    """A historian speaks only when it is asked, so it must also have failed to answer."""
    config, heard = workspace.config, last_heard(state)
    if state.is_silent or state.name not in (PUSHED, *config.sources):
        return False
    should_speak = state.name == PUSHED or config.is_pushed(state.name)
    has_failed = state.failed_at is not None and (state.succeeded_at is None or state.failed_at > heard)
    return (should_speak or has_failed) and now() - heard > timedelta(minutes=config.alerts.silent_minutes)


def send_due(workspace: Workspace) -> None:
    with workspace.database.reading() as session:
        if not any_due(session):
            return
    senders = _senders(workspace.config.alerts)
    while True:
        with workspace.database.writing() as session:
            if not (alert := claim_due(session, timedelta(seconds=4 * TIMEOUT * (len(senders) + 1)))):
                delete_alerts_before(session, now() - _KEPT_FOR)
                return
        link = f"{(workspace.config.alerts.base_url or '').rstrip('/')}{alert.path}"
        for name in senders.keys() - alert.delivered_to:
            if _arrives(name, partial(senders[name], alert, link)):
                alert.delivered_to = [*alert.delivered_to, name]
                _save(workspace, alert)
        is_over = senders.keys() <= set(alert.delivered_to) or now() - alert.created_at > _KEPT_FOR
        pause = min(_FIRST_PAUSE * 2 ** min(alert.attempts - 1, _MOST_DOUBLINGS), _LONGEST_PAUSE)
        alert.due_at = None if is_over else now() + pause
        _save(workspace, alert)


def _senders(targets: AlertTargets) -> dict[str, Callable[[Alert, str], None]]:
    senders: dict[str, Callable[[Alert, str], None]] = {
        f"webhook {name}": partial(post, webhook) for name, webhook in targets.webhooks.items()
    }
    return senders | ({"email": partial(mail, targets.email)} if targets.email else {})


def _arrives(name: str, send: Callable[[], None]) -> bool:
    try:
        send()
    except Exception as error:
        # The error's text may hold an address that is a secret.
        log.warning("Could not send an alert by %s (%s); it will be tried again", name, type(error).__name__)
        return False
    return True


def _save(workspace: Workspace, alert: Alert) -> None:
    with workspace.database.writing() as session:
        session.merge(alert)
