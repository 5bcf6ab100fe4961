"""A table of jobs, which takes over the due refreshes. The rest of `memories` becomes `request_logs`."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    instant = sa.DateTime(timezone=True).with_variant(sa.Text, "sqlite")
    op.create_table(
        "jobs",
        sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("due", instant, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lease", sa.Text),
        sa.Column("leased_until", instant),
    )
    op.create_index("jobs_due_ix", "jobs", ["kind", "due"])
    op.execute(
        "INSERT INTO jobs (session_key, kind, due, attempts)"
        " SELECT session_key, 'refresh', refresh_due, refresh_attempts"
        " FROM memories JOIN sessions ON sessions.key = memories.session_key"
        " WHERE refresh_due IS NOT NULL AND closed_at IS NULL"
    )
    op.create_table(
        "request_logs",
        sa.Column("session_key", sa.BigInteger, sa.ForeignKey("sessions.key"), primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("ledger_number", sa.BigInteger, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.execute(
        "INSERT INTO request_logs (session_key, revision, ledger_number, body)"
        " SELECT session_key, revision, ledger_number, body FROM memories"
    )
    op.drop_table("memories")
