"""Running the service under uvicorn, with one worker or several."""

import gc
import logging
import os
import sys
import tempfile
from contextlib import ExitStack
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.api.application import create_app
from app.api.monitoring import logs
from app.api.monitoring.metric_files import SHARED_FOLDER_VARIABLE
from app.api.security.local import NO_KEY_WARNING
from app.api.serving.protocol import HttpProtocol
from app.api.serving.starting import Startup
from app.engine.warmup import load_cached, warm_up
from app.runtime.compiling import compile_in_background, is_compiling
from app.runtime.processes import end_with_parent
from app.runtime.settings import Settings, default_cache_megabytes
from app.store.api_keys import list_keys
from app.store.databases.database import Database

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
# A thread that compiles a large definition hands the interpreter to the event loop this often. This and the
# next number are judgements; Python's defaults are 0.005 and 700.
_SWITCH_SECONDS = 0.001
_ALLOCATIONS_BETWEEN_COLLECTIONS = 20_000


def serve(settings: Settings, database: Database, host: str, port: int, workers: int) -> None:
    """Serve until SIGTERM or SIGINT, and then finish the requests in hand."""
    logs.configure(settings.log_level)
    log.info("using the database %s", database.name)
    if not list_keys(database):
        log.warning(NO_KEY_WARNING)
    # Workers read their settings from the environment, and these depend on the flags.
    os.environ["BIDPRICE_HOST"] = host or "0.0.0.0"
    if "cache_megabytes" not in settings.model_fields_set:
        os.environ["BIDPRICE_CACHE_MEGABYTES"] = str(default_cache_megabytes(workers))
    log.info("each worker keeps up to %d MB of compiled sessions", Settings().cache_megabytes)
    if not load_cached():
        compile_in_background()
    database.close()
    with ExitStack() as stack:
        if workers > 1:
            os.environ[SHARED_FOLDER_VARIABLE] = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="bidprice-")
            )
        uvicorn.run(
            f"{__name__}:worker", factory=True, host=host, port=port, workers=workers, **UVICORN_OPTIONS
        )


def worker() -> FastAPI:
    """Return the application of one worker process. It decides nothing until the solver is loaded."""
    settings = Settings()
    logs.configure(settings.log_level)
    end_with_parent()
    sys.setswitchinterval(_SWITCH_SECONDS)
    if is_compiling():
        return create_app(settings, startup=Startup(_load))
    app = create_app(settings)
    _load()
    return app


def _load() -> None:
    warm_up()
    # The libraries' objects live for ever; a collection that walked them would show in the p99.
    gc.collect()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
