"""Moving rolling sessions on: when asked, and every day unasked."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import date
from functools import partial
from http import HTTPStatus

from app.api.service import Service
from app.selling.errors import Conflict, InvalidInput, NotFound
from app.services import refreshes
from app.services.rolling import ATTEMPTS, Overtaken
from app.store import request_logs
from app.store.idempotency import Answer, IdempotencyKey
from app.store.sessions import Write
from app.store.writing.transaction import Transaction

log = logging.getLogger(__name__)

POLL_SECONDS = 20.0

_LANE = "/refreshes"


async def until_not_overtaken(attempt: Callable[[], Awaitable[Answer]]) -> Answer:
    for _ in range(ATTEMPTS - 1):
        with suppress(Overtaken):
            return await attempt()
    return await attempt()


async def refresh(
    service: Service,
    session_id: str,
    as_of: date | None,
    key: IdempotencyKey | None,
    render: Callable[[Transaction], Answer],
) -> Answer:
    async def attempt() -> Answer:
        lesson = await service.jobs.run(
            partial(refreshes.learn, service.settings, session_id, as_of, service.clock())
        )
        prepared = await service.lanes.run(_LANE, partial(refreshes.Refresh, lesson))

        def apply(transaction: Transaction) -> Answer:
            prepared.apply(transaction)
            return render(transaction)

        return await service.lanes.write(session_id, Write(apply, key))

    if first := await service.aside(session_id, partial(service.store.earlier_answer, session_id, key)):
        return first
    try:
        answer = await until_not_overtaken(attempt)
    except Exception as error:
        if isinstance(error, Overtaken) or not isinstance(error, Conflict | InvalidInput | NotFound):
            service.metrics.refreshes.labels("failed").inc()
        raise
    if not answer.replayed:
        service.metrics.refreshes.labels("done").inc()
    return answer


async def refresh_those_due(service: Service) -> None:
    def claim() -> str | None:
        return request_logs.claim_refresh(service.database, service.clock())

    while session_id := await service.lanes.run(_LANE, claim):
        try:
            await refresh(service, session_id, None, None, lambda _: Answer(HTTPStatus.NO_CONTENT, b""))
        except Exception:
            log.exception("session %r was not refreshed, and sells on its last forecast", session_id)


async def keep_refreshed(service: Service) -> None:
    # Else a dashboard sees no series until the first failure, and so no rise.
    for outcome in ("done", "failed"):
        service.metrics.refreshes.labels(outcome)
    while True:
        try:
            await refresh_those_due(service)
        except Exception as error:
            log.warning("cannot look for sessions to refresh: %s", error)
        await asyncio.sleep(POLL_SECONDS)
