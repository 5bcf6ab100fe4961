"""Kills workers in the middle of writes, and checks that the service kept its word.

    python -m benchmarks.crashes.run [--kills 1000] [--seed 0] [--database sqlite] [--control]

Callers send queries, holds, confirmations, amendments, cancellations and orders across sessions to two
workers, while a rolling session is refreshed. The kills are split over the databases, and PostgreSQL is
crashed too. Fails if an answered write is lost or doubled, a limit is passed, or the audit finds a
difference. The seed fixes each caller's and the killer's choices, but not how they interleave.
"""

import asyncio
import random
import tempfile
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, closing
from pathlib import Path

import click
import httpx

from benchmarks.crashes import callers
from benchmarks.crashes.callers import Caller, Journal
from benchmarks.crashes.checks import findings
from benchmarks.crashes.workers import SLOTS, Workers
from benchmarks.service.databases import new_database
from tests.support.postgres import Postgres
from tests.support.server import START_SECONDS

CALLERS = 12
KILLS_TO_A_CRASH = 25
KILLS_TO_A_REFRESH = 5
# A worker answers so many writes between the last fault and its own death.
_ANSWERS = (4, 24)


def run(
    database_url: str, postgres: Postgres | None, kills: int, seed: int, *, broken: bool = False
) -> Journal:
    """`broken` workers are the control. PostgreSQL, if it is given, is crashed now and then."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        try:
            with Workers(database_url, log, broken=broken) as workers:
                for slot in SLOTS:
                    workers.start(slot)
                _open_sessions(workers.ports[0])
                journal = asyncio.run(_Run(workers, postgres, seed).run(kills))
        except Exception as error:
            error.add_note(f"The workers' log ends:\n{log.read_text()[-4000:]}")
            raise
        journal.surprises += log.read_text().splitlines()
    return journal


def _open_sessions(port: int) -> None:
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=START_SECONDS, trust_env=False) as client:
        for session_id in callers.FLIGHTS:
            client.post("/v1/sessions", json=callers.flight(session_id)).raise_for_status()
        options = {"id": callers.INN, "capacity": callers.ROOMS, "days_ahead": callers.DAYS_AHEAD}
        options["as_of"] = callers.FIRST_DAY
        client.post("/v1/imports", params=options, content=callers.inn_history()).raise_for_status()


class _Run:
    def __init__(self, workers: Workers, postgres: Postgres | None, seed: int) -> None:
        self._workers, self._postgres, self._seed = workers, postgres, seed
        self._rng, self._journal = random.Random(seed), Journal()
        self._is_over = False

    async def run(self, kills: int) -> Journal:
        """Every caller has its last answer by the end."""
        async with asyncio.TaskGroup() as tasks:
            for number in range(CALLERS):
                tasks.create_task(self._keep_calling(f"c{number}", Caller.act))
            tasks.create_task(self._keep_calling("refresher", self._refresh_if_due))
            for number in range(kills):
                if self._postgres and number % KILLS_TO_A_CRASH == 1:
                    await self._crash_the_database()
                await self._kill(self._rng.choice(SLOTS))
            self._is_over = True
            ending = asyncio.get_running_loop().call_later(START_SECONDS, asyncio.current_task().cancel)
        ending.cancel()
        return self._journal

    async def _keep_calling(self, name: str, call: Callable[[Caller], Awaitable[None]]) -> None:
        with closing(Caller(name, self._workers.ports, self._journal, self._seed)) as caller:
            while not self._is_over:
                await call(caller)

    async def _refresh_if_due(self, caller: Caller) -> None:
        counts = self._journal.counts
        if counts["refreshes"] * KILLS_TO_A_REFRESH <= counts["kills"]:
            await caller.refresh()
        await asyncio.sleep(0.05)

    async def _kill(self, slot: int) -> None:
        await self._until_busy(slot)
        self._workers.kill(slot)
        self._journal.counts["kills"] += 1
        await asyncio.to_thread(self._workers.start, slot)
        # Whatever the dead worker had answered has been read by now, so the next answer is its successor's.
        await self._until_answers(slot, 1)

    async def _crash_the_database(self) -> None:
        for slot in SLOTS:
            await self._until_busy(slot)
        await asyncio.to_thread(self._postgres.stop)
        await asyncio.to_thread(self._postgres.start)
        self._journal.counts["crashes of PostgreSQL"] += 1

    async def _until_busy(self, slot: int) -> None:
        """Returns when the worker has writes in hand: at a random moment, or just as it answers a commit."""
        await self._until_answers(slot, self._rng.randint(*_ANSWERS))
        if self._rng.random() < 0.5:
            await asyncio.sleep(self._rng.uniform(0, 0.02))
        await self._until(lambda: self._journal.in_flight[slot] > 1)

    async def _until_answers(self, slot: int, more: int) -> None:
        answered = self._journal.answered_by
        enough = answered[slot] + more
        await self._until(lambda: answered[slot] >= enough)

    async def _until(self, condition: Callable[[], bool]) -> None:
        async with asyncio.timeout(START_SECONDS):
            while not condition():
                self._journal.has_news.clear()
                await self._journal.has_news.wait()


@click.command(help=__doc__)
@click.option("--kills", type=click.IntRange(2), default=1000)
@click.option("--seed", type=int, default=0)
@click.option("--database", type=click.Choice(["sqlite", "postgresql"]), help="Both unless given.")
@click.option("--control", is_flag=True, help="Use workers that are broken on purpose. The run must fail.")
def main(kills: int, seed: int, database: str | None, control: bool) -> None:
    kinds, is_clean = [database] if database else ["sqlite", "postgresql"], True
    for kind in kinds:
        with ExitStack() as stack:
            postgres = stack.enter_context(Postgres()) if kind == "postgresql" else None
            url = postgres.new_database() if postgres else new_database(kind, stack)
            started = time.perf_counter()
            journal = run(url, postgres, kills // len(kinds), seed, broken=control)
            click.echo(f"\n{kind}, in {time.perf_counter() - started:.0f} s")
            for name, count in sorted(journal.counts.items()):
                click.echo(f"{name:24}{count:8,}")
            for name, found in findings(url, journal).items():
                click.echo(f"{name:24}{len(found):8,}  {'; '.join(found[:3])[:2000]}")
                is_clean &= not found
    if not is_clean:
        raise click.ClickException("the service did not keep its word")


if __name__ == "__main__":
    main()
