"""Between table rows and the selling layer's objects, whose fields are named as the columns are."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from decimal import Decimal
from typing import Any

import numpy as np
from sqlalchemy import Table

from app.engine.turnout import Turnout
from app.selling.exact import ZERO
from app.selling.inventory import Inventory
from app.selling.ledger import Changes, Entry, EntryKind, Snapshot
from app.selling.query import Decision, Query, QueryStatus, Reason
from app.selling.state import SessionState
from app.store.database import NewRows, Row
from app.store.tables import idempotency_keys, ledger, queries, snapshots

_INVENTORY = ("capacity", "booked", "held")
_STATE = tuple(field.name for field in fields(SessionState) if field.name not in ("inventory", "turnout"))
_FIELDS: dict[type, list[str]] = {
    record: [field.name for field in fields(record)] for record in (Query, Entry, Snapshot)
}

Stored = Mapping[Any, Any]


def state_row(state: SessionState) -> Row:
    amounts = {name: [str(amount) for amount in getattr(state.inventory, name)] for name in _INVENTORY}
    limit = {"overbooking_limit": state.inventory.overbooking_limit}
    turnout = {"turnout": state.turnout and [state.turnout.no_shows, state.turnout.cancelling]}
    return {name: getattr(state, name) for name in _STATE} | amounts | limit | turnout


def state_from(row: Stored) -> SessionState:
    capacity, booked, held = (map(Decimal, row[name]) for name in _INVENTORY)
    inventory = Inventory(capacity, booked, held, row["overbooking_limit"])
    turnout = row["turnout"] and Turnout(*np.array(row["turnout"], dtype=float))
    return SessionState(inventory, turnout=turnout, **{name: row[name] for name in _STATE})


def new_rows(session_key: int, changes: Changes, answers: Sequence[Row]) -> NewRows:
    records: dict[Table, Iterable[Query | Entry | Snapshot]] = {
        ledger: changes.entries,
        queries: changes.new_queries.values(),
        snapshots: changes.snapshots,
    }
    added = {table: [_record_row(session_key, record) for record in each] for table, each in records.items()}
    return {**added, idempotency_keys: answers}


def _record_row(session_key: int, record: Query | Entry | Snapshot) -> Row:
    row = {name: getattr(record, name) for name in _FIELDS[type(record)]}
    row["session_key"] = session_key
    return row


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
