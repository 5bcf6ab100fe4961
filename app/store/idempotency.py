"""First answers by Idempotency-Key. They commit with the change they answer for; refusals are not kept."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from app.store.database import Row
from app.store.errors import KeyReused
from app.store.tables import idempotency_keys

CREATION_SCOPE = ""
ORDER_SCOPE = "/orders"

# The IETF's draft sends a key as an RFC 8941 string, and most clients send it bare.
_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])+)"')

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
        keys = list({spelling for key in keys for spelling in _spellings(key)})
        found = connection.execute(_FIND, {"scope": scope, "keys": keys}).mappings() if keys else ()
        self._known: dict[str, Row] = {row["key"]: dict(row) for row in found}
        self.unsaved: list[Row] = []

    def replay(self, key: IdempotencyKey | None) -> Answer | None:
        known = map(self._known.get, _spellings(key.text) if key else ())
        if key is None or (row := next(filter(None, known), None)) is None:
            return None
        if row["fingerprint"] != key.fingerprint:
            raise KeyReused("idempotency_key_reused", "this Idempotency-Key was used for a different request")
        return Answer(row["status"], row["body"].encode(), row["location"], replayed=True)

    def remember(self, key: IdempotencyKey | None, answer: Answer, now: datetime) -> None:
        if key is None:
            return
        # Bare, so that the primary key settles a race between spellings; and as sent, which is all that a
        # replica of release 0.1.0 looks for.
        for spelling in {key.text, bare_key(key.text)}:
            self._known[spelling] = row = {
                "scope": self._scope,
                "key": spelling,
                "fingerprint": key.fingerprint,
                "created_at": now,
                "status": answer.status,
                "location": answer.location,
                "body": answer.body.decode(),
            }
            self.unsaved.append(row)


def bare_key(text: str) -> str:
    while quoted := _QUOTED.fullmatch(text):
        text = re.sub(r"\\(.)", r"\1", quoted[1])
    return text


def _spellings(text: str) -> tuple[str, str, str]:
    """As sent comes first: release 0.1.0 may have stored another answer under each."""
    bare = bare_key(text)
    return text, bare, '"' + bare.replace("\\", "\\\\").replace('"', '\\"') + '"'
