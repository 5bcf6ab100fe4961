"""Sessions, their definitions, queries, ledger and snapshots; idempotency keys; API keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

EXACT = sa.Numeric().with_variant(sa.Text(), "sqlite")
INSTANT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")


def _session_key() -> sa.Column[int]:
    return sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "sessions",
        sa.Column("key", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.Text, unique=True),
        sa.Column("definition_digest", sa.Text, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("closed_at", INSTANT),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("query_count", sa.BigInteger, nullable=False),
        sa.Column("booked_quantity", sa.BigInteger, nullable=False),
        sa.Column("revenue", EXACT, nullable=False),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("next_expiry", INSTANT),
        sa.Column("next_snapshot", sa.BigInteger, nullable=False),
        sa.Column("policy_state", sa.JSON),
        sa.Column("capacity", sa.JSON, nullable=False),
        sa.Column("booked", sa.JSON, nullable=False),
        sa.Column("held", sa.JSON, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "definitions",
        _session_key(),
        sa.Column("heading", sa.JSON, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "queries",
        _session_key(),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("product", sa.Text, nullable=False),
        sa.Column("quantity", sa.Integer, nullable=False),
        sa.Column("value", sa.Double),
        sa.Column("period", sa.BigInteger),
        sa.Column("at", INSTANT),
        sa.Column("past_horizon", sa.Boolean, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("decision", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("basis", sa.Text),
        sa.Column("threshold", sa.Double),
        sa.Column("bid_prices", sa.JSON, nullable=False),
        sa.Column("lacking", sa.JSON, nullable=False),
        sa.Column("price", EXACT),
        sa.Column("total", EXACT),
        sa.Column("expires_at", INSTANT),
        sa.Column("cancelled_quantity", sa.Integer, nullable=False),
        sa.Column("cancelled_total", EXACT, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ledger",
        _session_key(),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("query", sa.BigInteger),
        sa.Column("product", sa.Text),
        sa.Column("booked", sa.Integer, nullable=False),
        sa.Column("held", sa.Integer, nullable=False),
        sa.Column("revenue", EXACT, nullable=False),
        sa.Column("detail", sa.JSON),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "snapshots",
        _session_key(),
        sa.Column("query", sa.BigInteger, primary_key=True),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("revenue", EXACT, nullable=False),
        sa.Column("remaining", sa.JSON, nullable=False),
        sa.Column("bid_prices", sa.JSON, nullable=False),
    )
    op.create_table(
        "idempotency_keys",
        sa.Column("scope", sa.Text, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("status", sa.Integer, nullable=False),
        sa.Column("location", sa.Text),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("revoked_at", INSTANT),
    )
    held = sa.text("status = 'held'")
    op.create_index(
        "queries_holds_ix", "queries", ["session_key", "expires_at"], sqlite_where=held, postgresql_where=held
    )
    op.create_index("idempotency_keys_age_ix", "idempotency_keys", ["created_at"])
