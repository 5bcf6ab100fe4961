"""Who may call: the holder of a key with the right role, or, until a key exists, this machine alone."""

import time

from starlette.types import Scope

from app.api.http.problems import Forbidden, Unauthorized
from app.api.monitoring.probe import Probe
from app.api.security.local import require_local_caller
from app.store import api_keys
from app.store.api_keys import Role
from app.store.databases.database import Database

Headers = dict[bytes, bytes]

ACTOR = "bidprice.actor"
"""Under this name a request's scope holds the name of its API key, once that has been checked."""


class KeyRing:
    """A worker's copy of the keys, read again once it is older than FRESH_SECONDS."""

    def __init__(self, database: Database, *, is_published: bool) -> None:
        self._database = database
        self._is_published = is_published
        self._reading = Probe(self._read, database.lock_timeout)
        self._read()

    async def authorize(self, scope: Scope, headers: Headers, needed: Role) -> None:
        if time.monotonic() > self._stale_at:
            await self.refresh()
        self.check(scope, headers, needed)

    def check(self, scope: Scope, headers: Headers, needed: Role) -> Role:
        """Return the caller's role by the keys as last read. Raise a refusal if it is less than `needed`."""
        if not self.has_keys:
            require_local_caller(scope, headers, is_published=self._is_published)
            return Role.ADMIN
        scheme, _, secret = headers.get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer":
            raise Unauthorized("key_required", "send an API key as 'Authorization: Bearer KEY'")
        key = self._keys.get(api_keys.digest(secret.strip()))
        if key is None:
            raise Unauthorized("key_unknown", "the API key is unknown or has been revoked")
        role, scope[ACTOR] = key.role, key.name
        if role < needed:
            raise Forbidden("role_required", f"this needs the role {needed.label}; the key has {role.label}")
        return role

    async def refresh(self) -> None:
        """Read the keys again. Raise Unavailable if the database is down or does not answer in time."""
        await self._reading.run()

    def close(self) -> None:
        self._reading.close()

    def _read(self) -> None:
        started = time.monotonic()
        keys = api_keys.list_keys(self._database)
        self._keys = {key.digest: key for key in keys if key.revoked_at is None}
        self.has_keys = bool(keys)
        self._stale_at = started + api_keys.FRESH_SECONDS
