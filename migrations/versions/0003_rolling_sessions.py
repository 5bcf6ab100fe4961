"""Cancellations in the bid prices, and sessions that roll."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("sessions", sa.Column("turnout", sa.LargeBinary))
    op.add_column("sessions", sa.Column("stamp", sa.BigInteger))
    op.create_table(
        "memories",
        sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("ledger_number", sa.BigInteger, nullable=False),
        sa.Column("refresh_due", sa.DateTime(timezone=True).with_variant(sa.Text, "sqlite")),
        sa.Column("refresh_attempts", sa.Integer, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
