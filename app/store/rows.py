"""Converting between rows and the objects of `app.selling`, whose fields are named like the columns."""

from collections.abc import Mapping
from dataclasses import fields
from decimal import Decimal
from operator import attrgetter
from typing import Any

import numpy as np

from app.engine.turnout import Turnout
from app.selling.exact import ZERO
from app.selling.inventory import Inventory
from app.selling.ledger import Changes, Entry, EntryKind, Snapshot
from app.selling.query import Decision, Query, QueryStatus, Reason
from app.selling.state import SessionState
from app.store.databases.database import NewRows, Row
from app.store.tables import ledger, queries, snapshots

_INVENTORY = ("capacity", "booked", "held")
_STATE = tuple(field.name for field in fields(SessionState) if field.name not in ("inventory", "turnout"))
_FIELDS: dict[type, list[str]] = {
    record: [field.name for field in fields(record)] for record in (Query, Entry, Snapshot)
}
_STATE_VALUES = attrgetter(*_STATE)
_VALUES = {record: attrgetter(*names) for record, names in _FIELDS.items()}
_DOUBLES = np.dtype("<f8")

Stored = Mapping[Any, Any]


def state_row(state: SessionState) -> Row:
    amounts = {name: list(map(str, getattr(state.inventory, name))) for name in _INVENTORY}
    return all_but_amounts(state) | amounts


def all_but_amounts(state: SessionState) -> Row:
    """Return the columns of a session's row, without the three lists of amounts by resource."""
    row, turnout = dict(zip(_STATE, _STATE_VALUES(state), strict=True)), state.turnout
    row["overbooking_limit"] = state.inventory.overbooking_limit
    row["turnout"] = turnout and np.array([turnout.no_shows, turnout.cancelling], _DOUBLES).tobytes()
    return row


def state_from(row: Stored, inventory: Inventory | None = None) -> SessionState:
    """Return the state in a session's row. Pass `inventory` if it is known, to spare parsing the amounts."""
    if inventory is None:
        capacity, booked, held = (map(Decimal, row[name]) for name in _INVENTORY)
        inventory = Inventory(capacity, booked, held, row["overbooking_limit"])
    turnout = row["turnout"] and Turnout(
        *np.frombuffer(row["turnout"], _DOUBLES).astype(float).reshape(2, -1)
    )
    return SessionState(inventory, turnout=turnout, **{name: row[name] for name in _STATE})


def new_rows(session_key: int, changes: Changes) -> NewRows:
    return {
        ledger: [_record_row(session_key, entry) for entry in changes.entries],
        queries: [_record_row(session_key, query) for query in changes.new_queries.values()],
        snapshots: [_record_row(session_key, snapshot) for snapshot in changes.snapshots],
    }


def _record_row(session_key: int, record: Query | Entry | Snapshot) -> Row:
    kind = type(record)
    return dict(zip(_FIELDS[kind], _VALUES[kind](record), strict=True), session_key=session_key)


def query_from(row: Stored) -> Query:
    query = Query(*(row[name] for name in _FIELDS[Query]))
    query.decision, query.status, query.reason = (
        Decision(query.decision),
        QueryStatus(query.status),
        Reason(query.reason),
    )
    if query.fee is None:
        query.fee, query.no_show = ZERO, False
    return query


def entry_from(row: Stored) -> Entry:
    entry = Entry(*(row[name] for name in _FIELDS[Entry]))
    entry.kind = EntryKind(entry.kind)
    return entry


def snapshot_from(row: Stored) -> Snapshot:
    return Snapshot(*(row[name] for name in _FIELDS[Snapshot]))
