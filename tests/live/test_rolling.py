"""The daily refresh of real servers: killed midway, and raced by two workers."""

from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

from sqlalchemy import select

from app.runtime.settings import Settings
from app.store.databases.schema import open_database
from app.store.tables import jobs, request_logs, sessions
from tests.live.callers import live_server
from tests.support.databases import audit
from tests.support.rolling import TODAY, booking, opened
from tests.support.server import wait_until
from tests.support.service import SALE, expect, running_api


def test_a_refresh_that_is_killed_changes_nothing_and_is_then_made_once(database_url, clock, quick_jobs):
    clock.now = datetime.now(UTC) - timedelta(days=2)
    start = (clock.now.date() - TODAY).days
    # There it is about noon, so no midnight passes during the test.
    zone = f"Etc/GMT{clock.now.hour - 12:+d}"
    with running_api(database_url, clock) as api:
        before = opened(api, [booking("A1", start + 5, booked=start - 1)], timezone=zone)

    with closing(open_database(Settings(database_url=database_url, lock_timeout_seconds=300))) as database:

        def stored(column):
            with database.read() as connection:
                return connection.scalar(select(column))

        with ExitStack() as servers:
            # The test has the session's lock, so the refresh that was begun cannot have committed.
            with database.lock_sessions(["sale"]):
                server = servers.enter_context(live_server(database_url))
                wait_until(lambda: stored(jobs.c.attempts))
                server.kill()
            assert (stored(sessions.c.version), stored(request_logs.c.revision)) == (before["version"], 1)
            assert stored(jobs.c.attempts) == 1
            with database.write() as connection:
                connection.execute(jobs.update().values(leased_until=datetime.now(UTC)))
            server.start()
            wait_until(lambda: stored(request_logs.c.revision) == 2, 240)
            with server.client() as client:
                after = expect(client.get(SALE), 200)
        assert [each["booked"] for each in after["resources"]] == [0, 0, 0, 1, 0, 0, 0, 0, 0, 0]
        assert (stored(sessions.c.version), stored(jobs.c.attempts)) == (before["version"] + 1, 0)
        assert [found for _, found in audit(database, []) if found] == []
