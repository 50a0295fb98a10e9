"""The tables of Home Assistant's recorder, as they are from its release 2023.4."""

import json
from typing import Any, Literal

import sqlalchemy as sa

from service.historians.clocks import EpochClock
from service.historians.databases import DatabaseSource, as_value, reflected
from service.historians.source import MOST_FOUND, FoundTag, Matches, Reading, Window, first_of, unknown_tag
from tuning.logs.formats.query_results import HVAC_ACTIONS

_STATES = {"on": 1.0, "off": 0.0, "unavailable": None, "unknown": None, "": None}
_ACTION = "hvac_action"
_SECONDS = EpochClock(sa.column("last_updated_ts", sa.Double))
_RECORDED = sa.table("states", *map(sa.column, ("metadata_id", "attributes_id", "state")))
_ATTRIBUTES = sa.table("state_attributes", sa.column("attributes_id"), sa.column("shared_attrs"))


class HomeAssistantSource(DatabaseSource):
    """A tag is an entity, such as sensor.flow, or its attribute, such as climate.hall.temperature."""

    kind: Literal["home_assistant"]

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        with self.connected(window) as connection:
            entities = reflected(connection, "states_meta").c
            known = {row.entity_id: row.metadata_id for row in connection.execute(sa.select(*entities))}
            return {tag: self._history(connection, known, tag, window) for tag in tags}

    def find(self, text: str, window: Window) -> Matches:
        with self.connected(window) as connection:
            entities = reflected(connection, "states_meta").c
            query = sa.select(entities.entity_id, entities.metadata_id).order_by(entities.entity_id)
            query = query.where(entities.entity_id.icontains(text, autoescape=True)).limit(MOST_FOUND + 1)
            found = []
            for entity, key in connection.execute(query).all():
                newest = _states(key, with_attributes=True).order_by(_SECONDS.order.desc()).limit(1)
                row = connection.execute(newest).first()
                attributes = _attributes(row) if row else {}
                numeric = [
                    name
                    for name, value in attributes.items()
                    if isinstance(value, int | float) or name == _ACTION
                ]
                found += [FoundTag(entity, attributes.get("friendly_name"))]
                found += [FoundTag(f"{entity}.{name}") for name in numeric]
            return first_of(found)

    def _history(
        self, connection: sa.Connection, known: dict[str, int], tag: str, window: Window
    ) -> list[Reading]:
        entity, _, attribute = tag.rpartition(".") if tag.count(".") > 1 else (tag, "", "")
        if entity not in known:
            raise unknown_tag(tag)
        query = _states(known[entity], with_attributes=bool(attribute))
        rows = self.rows_of(connection, query, _SECONDS.order, _SECONDS.between, window)
        if attribute and rows and not any(attribute in _attributes(row) for row in rows):
            raise unknown_tag(tag)
        window.on_tag()
        return [Reading(_SECONDS.instant(row[0]), _value(row, attribute)) for row in rows]


def _states(key: int, *, with_attributes: bool) -> sa.Select:
    query = sa.select(_SECONDS.column, _RECORDED.c.state).where(_RECORDED.c.metadata_id == key)
    if not with_attributes:
        return query
    shared = _RECORDED.outerjoin(_ATTRIBUTES, _RECORDED.c.attributes_id == _ATTRIBUTES.c.attributes_id)
    return query.add_columns(_ATTRIBUTES.c.shared_attrs).select_from(shared)


def _attributes(row: Any) -> dict[str, Any]:
    return json.loads(row.shared_attrs or "{}")


def _value(row: Any, attribute: str) -> float | str | None:
    state = _STATES.get(row.state, row.state)
    if state is None or not attribute:
        return state
    value = _attributes(row).get(attribute)
    return HVAC_ACTIONS.get(str(value)) if attribute == _ACTION else as_value(value)
