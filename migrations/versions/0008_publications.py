"""A table of publications: the rates that a rolling session has put on sale."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "publications",
        sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("day", sa.Integer, nullable=False),
        sa.Column("summary", sa.JSON, nullable=False),
        sa.Column("record", sa.LargeBinary),
        sa.Column("calendar", sa.LargeBinary),
    )
