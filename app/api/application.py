"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import datetime
from functools import cache, partial

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from app.api import openapi
from app.api.http import problems
from app.api.http.gate import Gate
from app.api.routes import (
    access,
    backtests,
    base_rates,
    calendar,
    console,
    docs,
    edits,
    ending,
    examples,
    exclusions,
    forecasts,
    health,
    imports,
    insight,
    ledger,
    orders,
    publications,
    queries,
    sessions,
    simulations,
)
from app.api.serving.starting import Startup
from app.api.worker import Worker, running_worker
from app.runtime.settings import Settings
from app.store.sessions import utc_now
from app.version import VERSION

_DESCRIPTION = """\
Accept/reject and posted-price decisions for perishable capacity, re-solved on every query.

The prefilled examples succeed when run from top to bottom. Once an API key exists, press **Authorize** first.
"""

# /docs lists the routes in this order, in which the examples build on each other.
_ROUTERS = (
    sessions.router,
    queries.router,
    orders.router,
    ledger.router,
    edits.router,
    insight.router,
    simulations.router,
    examples.router,
    ending.closing,
    ending.deleting,
    forecasts.router,
    imports.router,
    exclusions.router,
    calendar.router,
    base_rates.router,
    publications.router,
    base_rates.removing,
    backtests.router,
    access.router,
    health.router,
)


def create_app(
    settings: Settings, clock: Callable[[], datetime] = utc_now, startup: Startup | None = None
) -> FastAPI:
    """Return the application. With `startup`, jobs and whatever needs the solver wait until it is loaded."""

    async def run_jobs_once_ready(worker: Worker) -> None:
        if startup is None or await startup.run():
            await worker.keep_running_jobs()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with running_worker(settings, clock) as app.state.service:
            jobs = asyncio.create_task(run_jobs_once_ready(app.state.service))
            try:
                yield
            finally:
                jobs.cancel()

    app: FastAPI = FastAPIOffline(
        title="bidprice",
        version=VERSION,
        description=_DESCRIPTION,
        routes=[route for router in (*_ROUTERS, console.router, docs.router) for route in router.routes],
        openapi_tags=[{"name": router.tags[0]} for router in _ROUTERS],
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        static_url=f"/{docs.STATIC_FOLDER}",
        redirect_slashes=False,
        exception_handlers={
            RequestValidationError: problems.parameter_problem,
            HTTPException: problems.routing_problem,
        },
    )
    operations = {route.name: route for route in app.routes if isinstance(route, APIRoute)}
    app.add_middleware(
        Gate,
        busiest=operations[queries.create_query.__name__],
        root_path=settings.root_path,
        first_segments={getattr(route, "path", "/").split("/")[1] for route in app.routes},
        startup=startup,
    )
    app.openapi = cache(partial(openapi.describe, app))  # type: ignore[method-assign]
    return app
