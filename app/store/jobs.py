"""The table of jobs: work on a session that is to be done later, by whichever worker claims it.

A session has at most one job of each kind. A worker that runs a job holds a lease on it, and nobody else can
claim the job until that lease is given back or lapses. Claiming raises `attempts` and scheduling sets it to
0, so a worker can tell whether its job was scheduled again while it ran.
"""

import secrets
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, or_, select

from app.store.databases.database import Database
from app.store.tables import jobs, sessions

_NO_LEASE = {"lease": None, "leased_until": None}


class Job(NamedTuple):
    kind: str
    session_key: int
    session_id: str
    attempts: int
    """How often it had been started without success when it was found due."""


class Lease(NamedTuple):
    job: Job
    token: str
    """A random text that tells this claim of the job from every other."""


def schedule(kind: str, due: datetime, connection: Connection, session_key: int) -> None:
    """Make the session's job of this kind due at `due`. The caller must hold the session's lock.

    It commits with the caller's transaction. If the job is running, it will run once more afterwards.
    """
    columns = {"due": due, "attempts": 0}
    if not connection.execute(jobs.update().where(_is_job(kind, session_key)), columns).rowcount:
        connection.execute(jobs.insert(), columns | {"kind": kind, "session_key": session_key})


def find_due(database: Database, kind: str, now: datetime, limit: int) -> list[Job]:
    """Return jobs that can be claimed, the longest overdue first. Those of deleted sessions are left out."""
    statement = (
        select(jobs.c.kind, jobs.c.session_key, sessions.c.id, jobs.c.attempts)
        .join(sessions)
        .where(jobs.c.kind == kind, _can_be_claimed(now), sessions.c.id.is_not(None))
        .order_by(jobs.c.due)
        .limit(limit)
    )
    with database.read() as connection:
        return [Job(*row) for row in connection.execute(statement)]


def claim(database: Database, job: Job, now: datetime, until: datetime, retry_at: datetime) -> Lease | None:
    """Take a lease on the job, or return None if another worker came first.

    `retry_at` is when the job is due again if this worker is never heard of again.
    """
    lease = Lease(job, secrets.token_hex(8))
    statement = jobs.update().where(
        _is_job(job.kind, job.session_key), jobs.c.attempts == job.attempts, _can_be_claimed(now)
    )
    columns = {"lease": lease.token, "leased_until": until, "due": retry_at, "attempts": job.attempts + 1}
    with database.write() as connection:
        return lease if connection.execute(statement.values(columns)).rowcount else None


def renew(database: Database, lease: Lease, until: datetime) -> bool:
    """Extend the lease. Return False if another worker has taken the job over, or the job is gone."""
    with database.write() as connection:
        return bool(
            connection.execute(jobs.update().where(_is_held(lease)), {"leased_until": until}).rowcount
        )


def release(database: Database, lease: Lease, retry_at: datetime | None) -> None:
    """Give the lease back, and make the job due at `retry_at`, or with None remove it as done.

    A job that was scheduled again while it ran stays due at the time that it was given then.
    """
    is_unchanged = and_(_is_held(lease), jobs.c.attempts > 0)
    with database.write() as connection:
        if retry_at is None:
            connection.execute(jobs.delete().where(is_unchanged))
        else:
            connection.execute(jobs.update().where(is_unchanged).values(due=retry_at))
        connection.execute(jobs.update().where(_is_held(lease)).values(_NO_LEASE))


def _is_job(kind: str, session_key: int) -> ColumnElement[bool]:
    return and_(jobs.c.kind == kind, jobs.c.session_key == session_key)


def _is_held(lease: Lease) -> ColumnElement[bool]:
    return and_(_is_job(lease.job.kind, lease.job.session_key), jobs.c.lease == lease.token)


def _can_be_claimed(now: datetime) -> ColumnElement[bool]:
    return and_(jobs.c.due <= now, or_(jobs.c.leased_until.is_(None), jobs.c.leased_until <= now))
