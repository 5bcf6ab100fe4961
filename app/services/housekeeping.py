"""Purging deleted sessions and old idempotency keys. Any number of workers may do so at once."""

import asyncio
import logging
from contextlib import suppress
from datetime import timedelta
from functools import partial

from app.services.service import Service
from app.store.housekeeping import prune_idempotency_keys, purge_deleted_sessions

log = logging.getLogger(__name__)

# Both times are judgements. Without the pause, housekeeping would take SQLite's unfair write lock again at
# once, and sales would wait.
_ROUND_SECONDS = 60.0
_PAUSE_SECONDS = 0.02


async def keep_tidy(service: Service) -> None:
    """Remove what is not needed, until cancelled. What fails in one round is removed in the next."""
    while True:
        service.tidy_soon.clear()
        try:
            while await service.lanes.run("/housekeeping", partial(_remove_some_rows, service)):
                await asyncio.sleep(_PAUSE_SECONDS)
        except Exception as error:
            log.warning("housekeeping failed: %s", error)
        with suppress(TimeoutError):
            await asyncio.wait_for(service.tidy_soon.wait(), _ROUND_SECONDS)


def _remove_some_rows(service: Service) -> int:
    kept_since = service.clock() - timedelta(hours=service.settings.idempotency_hours)
    return purge_deleted_sessions(service.database) + prune_idempotency_keys(service.database, kept_since)
