"""Reaching a database below the service."""

from contextlib import closing

from app.runtime.settings import Settings
from app.services.audit import reports
from app.store.databases.schema import open_database


def opened(url, **settings):
    return closing(open_database(Settings(database_url=url, **settings)))


def run_sql(url, *statements):
    """Commits them, and gives the rows of the last."""
    with opened(url) as database, database.write() as connection:
        for statement in statements:
            result = connection.exec_driver_sql(statement)
        return [tuple(row) for row in result] if result.returns_rows else None


def audit(database, session_ids):
    """Yields each session's id with the differences that the audit finds."""
    return ((session_id, report.differences) for session_id, report in reports(database, session_ids))
