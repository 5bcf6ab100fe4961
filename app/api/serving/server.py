"""Running the service under uvicorn, with one worker or several."""

import gc
import logging
import os
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.api.application import create_app
from app.api.monitoring import logs
from app.api.monitoring.metric_files import SHARED_FOLDER_VARIABLE
from app.api.security.local import NO_KEY_WARNING
from app.api.serving.protocol import HttpProtocol
from app.api.serving.starting import PROGRESS_VARIABLE, Startup, compiling
from app.engine.warmup import SOLVER, STAGES, Stage, load_cached, warm_up
from app.runtime.processes import end_with_parent
from app.runtime.settings import Settings, default_cache_megabytes
from app.store.api_keys import list_keys
from app.store.databases.database import Database
from app.store.reads import has_open_session

log = logging.getLogger(__name__)

UVICORN_OPTIONS: dict[str, Any] = {
    "access_log": False,
    "http": HttpProtocol,
    "log_config": None,
    "proxy_headers": False,
    "server_header": False,
    "ws": "none",
    # Longer than a load balancer's usual 60 s, so that it never reuses a connection as we close it.
    "timeout_keep_alive": 75,
    "timeout_graceful_shutdown": 25,
    "timeout_worker_healthcheck": 60,
}
# A thread that compiles a large definition hands the interpreter to the event loop this often.
_SWITCH_SECONDS = 0.001
_ALLOCATIONS_BETWEEN_COLLECTIONS = 20_000


def serve(settings: Settings, database: Database, host: str, port: int, workers: int) -> None:
    """Blocks until SIGTERM or SIGINT, then finishes the requests in hand."""
    logs.configure(settings.log_level)
    log.info("using the database %s", database.name)
    if not list_keys(database):
        log.warning(NO_KEY_WARNING)
    # Workers read their settings from the environment, and these depend on the flags.
    os.environ["BIDPRICE_HOST"] = host or "0.0.0.0"
    if "cache_megabytes" not in settings.model_fields_set:
        os.environ["BIDPRICE_CACHE_MEGABYTES"] = str(default_cache_megabytes(workers))
    log.info("each worker keeps up to %d MB of compiled sessions", Settings().cache_megabytes)
    missing = load_cached()
    # A session that is selling must not meet a policy that has yet to be compiled.
    needed = STAGES if missing and has_open_session(database, "decomposition") else [SOLVER]
    database.close()
    with ExitStack() as stack:
        if missing:
            first = [stage for stage in missing if stage in needed]
            stack.enter_context(compiling(first, missing[len(first) :]))
        if workers > 1:
            os.environ[SHARED_FOLDER_VARIABLE] = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="bidprice-")
            )
        uvicorn.run(
            f"{__name__}:worker", factory=True, host=host, port=port, workers=workers, **UVICORN_OPTIONS
        )


def worker() -> FastAPI:
    """The application of one worker process. It decides nothing until the solver is loaded."""
    settings = Settings()
    logs.configure(settings.log_level)
    end_with_parent()
    sys.setswitchinterval(_SWITCH_SECONDS)
    if progress_file := os.environ.get(PROGRESS_VARIABLE):
        return create_app(settings, startup=Startup(Path(progress_file), partial(_load, [SOLVER])))
    app = create_app(settings)
    _load(STAGES)
    return app


def _load(stages: Sequence[Stage]) -> None:
    warm_up(stages)
    # The libraries' objects live for ever; a collection that walked them would show in the p99.
    gc.collect()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
