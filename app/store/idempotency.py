"""First answers by Idempotency-Key. They commit with the change they answer for; refusals are not kept."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from app.store.database import Row
from app.store.errors import KeyReused
from app.store.tables import idempotency_keys

CREATION_SCOPE = ""

_FIND = select(idempotency_keys).where(
    idempotency_keys.c.scope == bindparam("scope"),
    idempotency_keys.c.key.in_(bindparam("keys", expanding=True)),
)


class IdempotencyKey(NamedTuple):
    text: str
    fingerprint: str
    """Of the method, path and body that came with it."""


@dataclass(slots=True)
class Answer:
    status: int
    body: bytes
    location: str | None = None
    replayed: bool = False


class FirstAnswers:
    """The answers already given under some keys of one scope, and those about to be."""

    def __init__(self, connection: Connection, scope: str, keys: list[str]) -> None:
        self._scope = scope
        found = connection.execute(_FIND, {"scope": scope, "keys": keys}).mappings() if keys else ()
        self._known: dict[str, Row] = {row["key"]: dict(row) for row in found}
        self.unsaved: list[Row] = []

    def replay(self, key: IdempotencyKey | None) -> Answer | None:
        if key is None or (row := self._known.get(key.text)) is None:
            return None
        if row["fingerprint"] != key.fingerprint:
            raise KeyReused("idempotency_key_reused", "this Idempotency-Key was used for a different request")
        return Answer(row["status"], row["body"].encode(), row["location"], replayed=True)

    def remember(self, key: IdempotencyKey | None, answer: Answer, now: datetime) -> None:
        if key is not None:
            self._known[key.text] = row = {
                "scope": self._scope,
                "key": key.text,
                "fingerprint": key.fingerprint,
                "created_at": now,
                "status": answer.status,
                "location": answer.location,
                "body": answer.body.decode(),
            }
            self.unsaved.append(row)
