"""Who may call: the holder of a key with the right role, or, until a key exists, this machine alone."""

import asyncio
import re
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from ipaddress import IPv6Address, ip_address

from starlette.types import Scope

from app.api.problems import Forbidden, Unauthorized
from app.store import api_keys
from app.store.api_keys import Role
from app.store.database import Database
from app.store.errors import Unavailable

Headers = Mapping[bytes, bytes]

_HOST = re.compile(rb"(?:\[([0-9a-f:.]+)\]|([a-z0-9.-]+))(?::[0-9]+)?")
_PROXY_HEADERS = frozenset({b"forwarded", b"x-forwarded-for", b"x-forwarded-host", b"x-real-ip"})
_NO_KEY_YET = "Until a key exists (bidprice keys create), "


class KeyRing:
    """A worker's copy of the keys, read again once it is older than FRESH_SECONDS."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._thread = ThreadPoolExecutor(1, "keys")
        self._reading: asyncio.Future[None] | None = None
        self._read()

    async def authorize(self, scope: Scope, headers: Headers, needed: Role) -> None:
        if time.monotonic() > self._stale_at:
            await self.refresh()
        self.check(scope, headers, needed)

    def check(self, scope: Scope, headers: Headers, needed: Role) -> None:
        """By the keys as they were last read."""
        if not self.has_keys:
            _require_local_caller(scope, headers)
            return
        scheme, _, secret = headers.get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer":
            raise Unauthorized("key_required", "send an API key as 'Authorization: Bearer KEY'")
        role = self._roles.get(api_keys.digest(secret.strip()))
        if role is None:
            raise Unauthorized("key_unknown", "the API key is unknown or has been revoked")
        if role < needed:
            raise Forbidden("role_required", f"this needs the role {needed.label}; the key has {role.label}")

    async def refresh(self) -> None:
        """Raises Unavailable if the database is away or silent, which makes this its health check too."""
        if self._reading is None or self._reading.done():
            self._reading = asyncio.get_running_loop().run_in_executor(self._thread, self._read)
        try:
            await asyncio.wait_for(asyncio.shield(self._reading), self._database.lock_timeout)
        except TimeoutError:
            raise Unavailable("database_unavailable", "the database does not answer") from None

    def close(self) -> None:
        self._thread.shutdown(wait=False)

    def _read(self) -> None:
        started = time.monotonic()
        keys = api_keys.list_keys(self._database)
        self._roles = {key.digest: key.role for key in keys if key.revoked_at is None}
        self.has_keys = bool(keys)
        self._stale_at = started + api_keys.FRESH_SECONDS


def _require_local_caller(scope: Scope, headers: Headers) -> None:
    client = scope.get("client")
    if not client or not is_loopback(client[0]) or not _PROXY_HEADERS.isdisjoint(headers):
        raise Forbidden("loopback_only", _NO_KEY_YET + "only callers on this machine are served")
    # A page elsewhere can point its own name at 127.0.0.1, but the browser still sends that name.
    host = headers.get(b"host", b"")
    if not _names_loopback(host):
        raise Forbidden("loopback_only", _NO_KEY_YET + "the Host must be localhost or a loopback address")
    origin = headers.get(b"origin")
    foreign = origin is not None and origin.partition(b"://")[2] != host
    if foreign or headers.get(b"sec-fetch-site") in (b"cross-site", b"same-site"):
        raise Forbidden("foreign_origin", _NO_KEY_YET + "pages from elsewhere are not served")


@lru_cache(maxsize=64)
def _names_loopback(host: bytes) -> bool:
    match = _HOST.fullmatch(host.lower())
    return match is not None and is_loopback((match[1] or match[2]).decode())


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        address = ip_address(host)
    except ValueError:
        return host == "localhost"
    return (address.ipv4_mapped or address if isinstance(address, IPv6Address) else address).is_loopback
