"""The first answer given under each Idempotency-Key.

An answer is stored in the same commit as the change that it reports. Refusals are not stored.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from app.store.databases.database import Database, Row
from app.store.errors import KeyReused

CREATION_SCOPE = ""
ORDER_SCOPE = "/orders"

# The IETF's draft sends a key as an RFC 8941 string, and most clients send it bare.
_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])+)"')


class IdempotencyKey(NamedTuple):
    text: str
    fingerprint: str
    """A hash of the method, the path and the body that came with the key."""


@dataclass(slots=True)
class Answer:
    """An answer in the form in which it is stored for retries."""

    status: int
    body: bytes
    location: str | None = None
    replayed: bool = False


class FirstAnswers:
    """The stored answers for some keys of one scope, and the new ones that are yet to be committed."""

    def __init__(self, scope: str) -> None:
        self.scope = scope
        self.known: dict[str, Row] = {}
        self.unsaved: list[Row] = []

    def replay(self, key: IdempotencyKey | None) -> Answer | None:
        """Return the first answer under this key, if any. Raise KeyReused if it was for another request."""
        if (
            key is None
            or (row := next(filter(None, map(self.known.get, _spellings(key.text))), None)) is None
        ):
            return None
        if row["fingerprint"] != key.fingerprint:
            raise KeyReused("idempotency_key_reused", "this Idempotency-Key was used for a different request")
        return Answer(row["status"], row["body"].encode(), row["location"], replayed=True)

    def remember(self, key: IdempotencyKey | None, answer: object, now: datetime) -> None:
        """Keep a write's result for retries, if the write has a key. It must then be an `Answer`."""
        if key is None:
            return
        assert isinstance(answer, Answer)
        # The key is stored without quotes, so that the primary key settles a race between two spellings. It
        # is also stored as sent, because a replica of release 0.1.0 looks only for that.
        for spelling in {key.text, bare_key(key.text)}:
            self.known[spelling] = row = {
                "scope": self.scope,
                "key": spelling,
                "fingerprint": key.fingerprint,
                "created_at": now,
                "status": answer.status,
                "location": answer.location,
                "body": answer.body.decode(),
            }
            self.unsaved.append(row)


def first_answers(
    database: Database, connection: Connection, keys: Mapping[str, Iterable[IdempotencyKey]]
) -> dict[str, FirstAnswers]:
    """Look up the keys of every scope in one statement, and return the answers by scope."""
    answers = {scope: FirstAnswers(scope) for scope in keys}
    wanted = [(scope, text) for scope, each in keys.items() for key in each for text in _spellings(key.text)]
    for row in database.find_answers(connection, wanted) if wanted else ():
        answers[row["scope"]].known[row["key"]] = row
    return answers


def bare_key(text: str) -> str:
    """Return a key's text without its quotes and escapes."""
    while quoted := _QUOTED.fullmatch(text):
        text = re.sub(r"\\(.)", r"\1", quoted[1])
    return text


def _spellings(text: str) -> tuple[str, ...]:
    """Return the spellings under which a key may be stored.

    The one that was sent comes first, because release 0.1.0 may have stored another answer under each.
    """
    if '"' not in text and "\\" not in text:
        return text, f'"{text}"'
    bare = bare_key(text)
    return text, bare, '"' + bare.replace("\\", "\\\\").replace('"', '\\"') + '"'
