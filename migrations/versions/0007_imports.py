"""A table of later imports, with what it takes to undo each."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    instant = sa.DateTime(timezone=True).with_variant(sa.Text, "sqlite")
    op.create_table(
        "imports",
        sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("created_at", instant, nullable=False),
        sa.Column("ledger_number", sa.BigInteger, nullable=False),
        sa.Column("summary", sa.JSON, nullable=False),
        sa.Column("undone_at", instant),
        sa.Column("undo_record", sa.LargeBinary),
    )
