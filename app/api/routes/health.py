"""For whatever runs and watches the service. Health and readiness need no key."""

from contextlib import suppress
from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from typing_extensions import TypedDict

from app.api.http.gate import HEADERS
from app.api.http.routing import CurrentService
from app.store.api_keys import Role
from app.store.errors import Unavailable

router = APIRouter(tags=["Health"], generate_unique_id_function=lambda route: route.name)


class Health(TypedDict):
    status: Literal["ok"]


@router.get("/healthz")
async def get_health() -> Health:
    """Check that the process is running. This needs no key."""
    return {"status": "ok"}


@router.get("/readyz")
async def get_readiness(service: CurrentService) -> Health:
    """Check that the solver is compiled and the database takes writes. The answer is 503 if not."""
    # This comes first, since it names the cause if SQLite's file is gone.
    await service.writable.run()
    await service.keys.refresh()
    return {"status": "ok"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def get_metrics(request: Request, service: CurrentService) -> Response:
    """Get the Prometheus metrics, summed over the workers. This needs the role `read`."""
    # Metrics matter most while the database is away, so the keys as last read will do.
    with suppress(Unavailable):
        await service.keys.refresh()
    service.keys.check(request.scope, request.scope[HEADERS], Role.READ)
    return Response(await service.render_metrics(), media_type=CONTENT_TYPE_LATEST)
