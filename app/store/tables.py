"""The tables. Every change here needs a migration; a test compares the two."""

from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

import orjson
from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Numeric,
    Table,
    Text,
    TypeDecorator,
    text,
)
from sqlalchemy.types import TypeEngine


# The cache pays because the rows of one transaction share their time.
@lru_cache(maxsize=16)
def instant_text(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def json_text(value: object) -> str:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()


class Exact(TypeDecorator[Decimal]):
    """A decimal that is never rounded: NUMERIC, or text in SQLite, whose numbers are floats."""

    impl = Numeric
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return Text() if dialect.name == "sqlite" else Numeric()

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> str | Decimal | None:
        return str(value) if value is not None and dialect.name == "sqlite" else value

    def process_result_value(self, value: str | Decimal | None, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value)


class Instant(TypeDecorator[datetime]):
    """A moment in UTC: TIMESTAMPTZ, or in SQLite text of one width, which sorts by time."""

    impl = DateTime
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return Text() if dialect.name == "sqlite" else DateTime(timezone=True)

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> str | datetime | None:
        return instant_text(value) if value is not None and dialect.name == "sqlite" else value

    def process_result_value(self, value: str | datetime | None, dialect: Dialect) -> datetime | None:
        return datetime.fromisoformat(value) if isinstance(value, str) else value and value.astimezone(UTC)


def _session_key() -> Column[int]:
    return Column("session_key", BigInteger, ForeignKey("sessions.key"), primary_key=True)


_JSON = JSON(none_as_null=True)
# These are literal SQL and not bound parameters, so that both planners match them to the partial indexes.
IS_HELD = text("status = 'held'")
HAS_REFERENCE = text("reference IS NOT NULL")

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pk",
        "fk": "%(table_name)s_%(column_0_name)s_fk",
        "uq": "%(table_name)s_%(column_0_name)s_uq",
    }
)

# One row holds all of a session's changing state, so that one read and one write cover a transaction.
sessions = Table(
    "sessions",
    metadata,
    Column("key", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", Text, unique=True),  # NULL once deleted, until the other rows are purged
    Column("definition_digest", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("closed_at", Instant),
    Column("version", BigInteger, nullable=False),
    Column("query_count", BigInteger, nullable=False),
    Column("booked_quantity", BigInteger, nullable=False),
    Column("revenue", Exact, nullable=False),
    Column("time", Double, nullable=False),
    Column("next_expiry", Instant),
    Column("next_snapshot", BigInteger, nullable=False),
    Column("policy_state", _JSON),
    Column("capacity", _JSON, nullable=False),  # this and the next two: decimal strings, by resource
    Column("booked", _JSON, nullable=False),
    Column("held", _JSON, nullable=False),
    Column("overbooking_limit", Exact),
    Column("turnout", LargeBinary),  # two arrays of little-endian doubles, by resource
    # This is the time of the last commit, in nanoseconds. After a restore or a failover, one version number
    # may have stood for two different states.
    Column("stamp", BigInteger),
    sqlite_autoincrement=True,
)

definitions = Table(
    "definitions",
    metadata,
    _session_key(),
    Column("heading", _JSON, nullable=False),  # what a list of sessions shows, to spare it the body
    Column("body", Text, nullable=False),
)

definition_packs = Table(
    "definition_packs",
    metadata,
    _session_key(),
    Column("whole_digest", Text, nullable=False),  # of the body that it was compiled from
    Column("format", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

queries = Table(
    "queries",
    metadata,
    _session_key(),
    Column("number", BigInteger, primary_key=True),
    Column("product", Text, nullable=False),
    Column("quantity", Integer, nullable=False),
    Column("value", Double),
    Column("period", BigInteger),
    Column("at", Instant),
    Column("past_horizon", Boolean, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("decision", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("basis", Text),
    Column("threshold", Double),
    Column("bid_prices", _JSON, nullable=False),
    Column("lacking", _JSON, nullable=False),
    Column("price", Exact),
    Column("total", Exact),
    Column("expires_at", Instant),
    Column("cancelled_quantity", Integer, nullable=False),
    Column("cancelled_total", Exact, nullable=False),
    Column("reference", Text),
    Column("segment", Text),
    Column("order_id", Text),
    Column("uses", _JSON),
    Column("amended_at", Instant),
    Column("cancelled_at", Instant),
    Column("no_show", Boolean),
    Column("fee", Exact),
    Index("queries_holds_ix", "session_key", "expires_at", sqlite_where=IS_HELD, postgresql_where=IS_HELD),
    Index(
        "queries_reference_ix",
        "session_key",
        "reference",
        sqlite_where=HAS_REFERENCE,
        postgresql_where=HAS_REFERENCE,
    ),
    sqlite_with_rowid=False,
)

ledger = Table(
    "ledger",
    metadata,
    _session_key(),
    Column("number", BigInteger, primary_key=True),
    Column("created_at", Instant, nullable=False),
    Column("kind", Text, nullable=False),
    Column("query", BigInteger),
    Column("product", Text),
    Column("booked", Integer, nullable=False),
    Column("held", Integer, nullable=False),
    Column("revenue", Exact, nullable=False),
    Column("detail", _JSON),
    Column("uses", _JSON),
    sqlite_with_rowid=False,
)

snapshots = Table(
    "snapshots",
    metadata,
    _session_key(),
    Column("query", BigInteger, primary_key=True),
    Column("time", Double, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("revenue", Exact, nullable=False),
    Column("remaining", _JSON, nullable=False),
    Column("bid_prices", _JSON, nullable=False),
    Column("at", Instant),
    Column("resources", _JSON),  # NULL while they are the session's present ones
)

# What bookings take of resources that the session does not have: retired, or not there yet.
absent_resources = Table(
    "absent_resources",
    metadata,
    _session_key(),
    Column("id", Text, primary_key=True),
    Column("booked", Exact, nullable=False),
    Column("held", Exact, nullable=False),
    sqlite_with_rowid=False,
)

retired_products = Table(
    "retired_products",
    metadata,
    _session_key(),
    Column("id", Text, primary_key=True),
    Column("uses", _JSON, nullable=False),
    sqlite_with_rowid=False,
)

# What a rolling session learns from.
request_logs = Table(
    "request_logs",
    metadata,
    _session_key(),
    Column("revision", BigInteger, nullable=False),
    Column("ledger_number", BigInteger, nullable=False),  # the last entry that the body takes into account
    Column("body", LargeBinary, nullable=False),
)

# The later imports of a rolling session that changed something.
imports = Table(
    "imports",
    metadata,
    _session_key(),
    Column("number", BigInteger, primary_key=True),
    Column("created_at", Instant, nullable=False),
    Column("ledger_number", BigInteger, nullable=False),  # of the import's own entry, which is its last
    Column("summary", _JSON, nullable=False),
    Column("undone_at", Instant),
    Column("undo_record", LargeBinary),  # NULL once the import is undone, or too old to undo
)

# The rates that a rolling session has put on sale. `app.store.publications` explains the columns.
publications = Table(
    "publications",
    metadata,
    _session_key(),
    Column("number", BigInteger, primary_key=True),
    Column("day", Integer, nullable=False),
    Column("summary", _JSON, nullable=False),
    Column("record", LargeBinary),  # This and the next are NULL once the publication is old.
    Column("calendar", LargeBinary),
)

# Work on a session that is to be done later. `app.store.jobs` explains the columns.
jobs = Table(
    "jobs",
    metadata,
    _session_key(),
    Column("kind", Text, primary_key=True),
    Column("due", Instant, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("lease", Text),  # this and the next are NULL unless a worker has claimed the job
    Column("leased_until", Instant),
    Index("jobs_due_ix", "kind", "due"),
)

# An order has a row, the same, in each of its sessions, so that it lasts as long as any of them.
orders = Table(
    "orders",
    metadata,
    _session_key(),
    Column("id", Text, primary_key=True),
    Column("queries", _JSON, nullable=False),  # pairs of a session's key and a query's number
    Index("orders_id_ix", "id"),
    sqlite_with_rowid=False,
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("scope", Text, primary_key=True),  # a session's id, "" for creating sessions, or "/orders"
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("status", Integer, nullable=False),
    Column("location", Text),
    Column("body", Text, nullable=False),
    Index("idempotency_keys_age_ix", "created_at"),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("digest", Text, nullable=False, unique=True),
    Column("created_at", Instant, nullable=False),
    Column("revoked_at", Instant),
)
