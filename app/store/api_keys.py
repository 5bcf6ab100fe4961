"""API keys. A secret is 256 random bits, so one fast hash is enough to make the stored form useless."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum

from sqlalchemy import select

from app.store.databases.database import Database
from app.store.tables import api_keys

# A worker trusts what it has read about keys for this long, so a revoked key works for at most as long. The
# time is a judgement.
FRESH_SECONDS = 0.5


class Role(IntEnum):
    """Each role includes those before it."""

    READ = 1
    SELL = 2
    ADMIN = 3

    @property
    def label(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class ApiKey:
    id: str
    name: str
    role: Role
    digest: str
    created_at: datetime
    revoked_at: datetime | None


def digest(secret: bytes) -> str:
    return hashlib.sha256(secret).hexdigest()


def create_key(database: Database, name: str, role: Role, now: datetime) -> tuple[str, str]:
    """Store a new key, and return its id and its secret. The secret cannot be read again."""
    key_id = secrets.token_hex(4)
    secret = f"bp_{key_id}_{secrets.token_hex(32)}"
    row = {
        "id": key_id,
        "name": name,
        "role": role.label,
        "digest": digest(secret.encode()),
        "created_at": now,
    }
    with database.write() as connection:
        connection.execute(api_keys.insert(), row)
    return key_id, secret


def list_keys(database: Database) -> list[ApiKey]:
    with database.connect() as connection:
        found = connection.execute(select(api_keys).order_by(api_keys.c.created_at)).mappings()
        return [ApiKey(**{**row, "role": Role[row["role"].upper()]}) for row in found]


def revoke_key(database: Database, key_id: str, now: datetime) -> bool:
    """Revoke a key, or return False if no key in use has that id.

    The row stays, so that revoking the last key does not let callers in without one.
    """
    in_use = api_keys.update().where(api_keys.c.id == key_id, api_keys.c.revoked_at.is_(None))
    with database.write() as connection:
        return bool(connection.execute(in_use, {"revoked_at": now}).rowcount)
