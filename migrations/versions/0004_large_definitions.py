"""Large definitions that load and change quickly."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "definition_packs",
        sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
        sa.Column("whole_digest", sa.Text, nullable=False),
        sa.Column("format", sa.Text, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "product_edits",
        sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("whole_digest", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("product", sa.Text, nullable=False),
    )
