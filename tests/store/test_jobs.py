"""The table of jobs and its runner, with two workers on one database and a clock that the test moves."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime, timedelta

import pytest

from app.runtime.settings import Settings
from app.services import jobs as runner
from app.services.background import Foreground
from app.services.jobs import LEASE, POLL_SECONDS, JobKind, run_due
from app.services.refreshes import DAILY_REFRESH
from app.services.service import Observer, Service
from app.store import jobs
from app.store.databases.schema import migrate
from app.store.errors import Unavailable
from tests.promises import releases
from tests.support.databases import opened, run_sql

MINUTE = timedelta(minutes=1)


@pytest.fixture
def workers(store, database_url, clock):
    """Two of them. The session `sale` has a job of the kind `pull`, which is due."""
    schedule(store.database, clock())
    with ExitStack() as stack:
        databases = [stack.enter_context(opened(database_url)) for _ in range(2)]
        made = [Service(Settings(), each, clock, Foreground(), Observer()) for each in databases]
        yield made
        for service in made:
            asyncio.run(service.close())


def schedule(database, due, kind="pull"):
    with database.lock_sessions(["sale"]) as (connection, row_versions, _), database.committing(connection):
        jobs.schedule(kind, due, connection, row_versions["sale"].key)


class Handler:
    """Counts its runs. Each waits until `go` is set, and then raises `error` if there is one."""

    def __init__(self, error=None, waits=False):
        self.runs, self.error, self.was_stopped = 0, error, False
        self.started, self.go = asyncio.Event(), asyncio.Event()
        self.kind = JobKind("pull", self, first_retry=5 * MINUTE, longest_retry=30 * MINUTE)
        if not waits:
            self.go.set()

    async def __call__(self, service, session_id):
        assert session_id == "sale"
        self.runs += 1
        self.started.set()
        try:
            await self.go.wait()
        except asyncio.CancelledError:
            self.was_stopped = True
            raise
        if self.error:
            raise self.error

    def runs_on(self, worker):
        """How often it runs when the worker looks for jobs."""
        before = self.runs
        asyncio.run(run_due(worker, self.kind))
        return self.runs - before

    async def start_on(self, worker):
        self.started.clear()
        running = asyncio.create_task(run_due(worker, self.kind))
        await self.started.wait()
        return running


def die_while_running(worker):
    """A runner that is cancelled writes nothing more, like one that is killed."""

    async def start_and_cancel():
        running = await Handler(waits=True).start_on(worker)
        running.cancel()
        await asyncio.wait([running])

    asyncio.run(asyncio.wait_for(start_and_cancel(), 30))


def test_a_job_runs_once_when_it_is_due_and_is_then_gone(workers, clock, database_url):
    schedule(workers[0].database, clock() + MINUTE)
    schedule(workers[0].database, clock(), "push")
    handler = Handler()
    assert handler.runs_on(workers[0]) == 0
    clock.now += MINUTE
    assert [handler.runs_on(worker) for worker in workers] == [1, 0]
    assert run_sql(database_url, "SELECT kind FROM jobs") == [("push",)]


def test_of_workers_that_find_a_job_together_one_gets_it(workers, clock):
    [job] = jobs.find_due(workers[0].database, "pull", clock(), 10)

    def claim(worker):
        return jobs.claim(worker.database, job, clock(), clock() + LEASE, clock())

    with ThreadPoolExecutor(8) as threads:
        assert sum(lease is not None for lease in threads.map(claim, 4 * workers)) == 1


def test_a_job_that_outlasts_its_first_lease_is_not_run_beside_itself(workers, clock, monkeypatch):
    monkeypatch.setattr(runner, "RENEW_SECONDS", 0.001)
    slow, other, renewals, renew = Handler(waits=True), Handler(), [], jobs.renew

    def noting(database, lease, until):
        is_held = renew(database, lease, until)
        renewals.append(until)
        return is_held

    async def run():
        running = await slow.start_on(workers[0])
        for _ in range(4):
            clock.now += LEASE / 2
            while clock() + LEASE not in renewals:
                await asyncio.sleep(0.001)
            await run_due(workers[1], other.kind)
        slow.go.set()
        await running

    monkeypatch.setattr(jobs, "renew", noting)
    asyncio.run(asyncio.wait_for(run(), 30))
    assert (slow.runs, slow.was_stopped, other.runs) == (1, False, 0)


def test_a_dead_workers_job_is_taken_over_within_a_minute(workers, clock):
    die_while_running(workers[0])
    handler = Handler()
    assert handler.runs_on(workers[1]) == 0
    clock.now += MINUTE - timedelta(seconds=POLL_SECONDS)
    assert handler.runs_on(workers[1]) == 1


def test_a_job_that_keeps_killing_its_workers_backs_off(workers, clock):
    for worker in workers:
        die_while_running(worker)
        clock.now += MINUTE
    handler = Handler()
    assert handler.runs_on(workers[0]) == 0
    clock.now += 4 * MINUTE
    assert handler.runs_on(workers[0]) == 1


def test_a_failing_job_waits_twice_as_long_each_time_up_to_a_limit(workers, clock):
    handler = Handler(RuntimeError("no answer"))
    assert handler.runs_on(workers[0]) == 1
    for minutes in (5, 10, 20, 30, 30):
        clock.advance(minutes=minutes, seconds=-1)
        assert handler.runs_on(workers[1]) == 0
        clock.advance(seconds=1)
        assert handler.runs_on(workers[1]) == 1


def test_a_worker_whose_job_was_taken_over_stops_it_and_leaves_it_alone(workers, clock, monkeypatch):
    monkeypatch.setattr(runner, "RENEW_SECONDS", 0.001)
    handler, database, later = Handler(waits=True), workers[1].database, clock() + 2 * LEASE

    async def run():
        running = await handler.start_on(workers[0])
        [job] = jobs.find_due(database, "pull", later, 10)
        lease = jobs.claim(database, job, later, later + LEASE, later)
        await running
        return lease

    lease = asyncio.run(asyncio.wait_for(run(), 30))
    assert handler.was_stopped
    assert jobs.renew(database, lease, later + LEASE)


def test_a_worker_that_cannot_renew_its_lease_stops_the_job(workers, monkeypatch, caplog):
    def away(*_):
        raise Unavailable("database_unavailable", "the database is unavailable")

    monkeypatch.setattr(runner, "RENEW_SECONDS", 0.001)
    monkeypatch.setattr(jobs, "renew", away)
    handler = Handler(waits=True)
    assert handler.runs_on(workers[0]) == 1
    assert handler.was_stopped
    assert "its lease could not be renewed" in caplog.text


def test_a_job_that_is_scheduled_while_it_runs_runs_again_afterwards(workers, clock):
    handler, other = Handler(waits=True), Handler()

    async def run():
        running = await handler.start_on(workers[0])
        schedule(workers[1].database, clock())
        await run_due(workers[1], other.kind)
        handler.go.set()
        await running

    asyncio.run(asyncio.wait_for(run(), 30))
    assert (handler.runs, other.runs) == (2, 0)


def test_a_deleted_sessions_job_is_not_run(workers, clock, database_url):
    run_sql(database_url, "UPDATE sessions SET id = NULL WHERE id = 'sale'")
    assert jobs.find_due(workers[0].database, "pull", clock(), 10) == []


def test_the_migration_carries_due_refreshes_and_request_logs_over(database_url):
    releases.restore("0.2.0", database_url)
    [(first,), (second,), *_] = run_sql(database_url, "SELECT session_key FROM memories ORDER BY 1")
    due = "2027-03-02T00:05:00.000000+00:00"
    run_sql(
        database_url,
        "UPDATE sessions SET closed_at = NULL",
        "UPDATE memories SET refresh_due = NULL",
        f"UPDATE memories SET refresh_due = '{due}', refresh_attempts = 2 WHERE session_key <= {second}",
        f"UPDATE sessions SET closed_at = '{due}' WHERE key = {second}",
    )
    logs = "SELECT session_key, revision, ledger_number, body FROM {} ORDER BY 1"
    before = run_sql(database_url, logs.format("memories"))
    with opened(database_url) as database:
        migrate(database)
        moment = datetime.fromisoformat(due)
        assert jobs.find_due(database, DAILY_REFRESH.name, moment - timedelta(seconds=1), 10) == []
        [job] = jobs.find_due(database, DAILY_REFRESH.name, moment + timedelta(days=999), 10)
        assert jobs.find_due(database, DAILY_REFRESH.name, moment, 10) == [job]
    assert (job.session_key, job.attempts) == (first, 2)
    assert run_sql(database_url, logs.format("request_logs")) == before
