"""References, fees, amendments and orders; bookings that outlast their products; overbooking.

Every new column may be null, since replicas of release 0.1.0 go on writing during an upgrade.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

EXACT = sa.Numeric().with_variant(sa.Text(), "sqlite")
INSTANT = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")

NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "sessions": {"overbooking_limit": EXACT},
    "queries": {
        "reference": sa.Text,
        "segment": sa.Text,
        "order_id": sa.Text,
        "uses": sa.JSON,
        "amended_at": INSTANT,
        "cancelled_at": INSTANT,
        "no_show": sa.Boolean,
        "fee": EXACT,
    },
    "ledger": {"uses": sa.JSON},
    "snapshots": {"at": INSTANT, "resources": sa.JSON},
}
NEW_TABLES: dict[str, dict[str, Any]] = {
    "absent_resources": {"booked": EXACT, "held": EXACT},
    "retired_products": {"uses": sa.JSON},
    "orders": {"queries": sa.JSON},
}


def upgrade() -> None:
    # `sessions` first: every writer locks it first, so none can be waiting for it while holding the others.
    for table, columns in NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    for table, columns in NEW_TABLES.items():
        op.create_table(
            table,
            sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
            sa.Column("id", sa.Text, primary_key=True),
            *(sa.Column(name, kind, nullable=False) for name, kind in columns.items()),
            sqlite_with_rowid=False,
        )
    given = sa.text("reference IS NOT NULL")
    op.create_index(
        "queries_reference_ix",
        "queries",
        ["session_key", "reference"],
        sqlite_where=given,
        postgresql_where=given,
    )
    op.create_index("orders_id_ix", "orders", ["id"])
