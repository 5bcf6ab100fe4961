"""Cancellations in the bid prices, and sessions that roll."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("sessions", sa.Column("turnout", sa.JSON))
