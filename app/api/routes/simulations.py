"""Comparing policies from a session's present state, apart from the decision path."""

from functools import partial
from http import HTTPStatus
from typing import Annotated

from fastapi import Body, Response

from app.api.http.routing import ReadCall, SessionPath, make_router, needs, respond
from app.simulation import SERVICE_BUDGET, SimulationReport, SimulationRequest, Start, simulate
from app.store.api_keys import Role
from app.store.catalogs.definitions import definition_from
from app.store.idempotency import Answer

router = make_router("Simulations")

_EXAMPLE = {"policies": ["boundary", "fixed", "first_come"], "paths": 20, "seed": 1}


@router.post("/sessions/{session_id}/simulations", response_model=SimulationReport)
@needs(Role.READ)
async def simulate_session(
    session_id: SessionPath,
    call: ReadCall,
    body: Annotated[SimulationRequest, Body(examples=[_EXAMPLE])] = SimulationRequest(),  # noqa: B008 (frozen)
) -> Response:
    """Sell what remains under several policies, on the same sampled demand. Changes nothing.

    The work is limited to about 30 seconds of one core; past that, a 422 says how many paths would fit.
    """
    service = call.service
    start, definition = await service.inspect(
        session_id, lambda seen: (Start.of(seen.session, seen.now), seen.definition_body())
    )
    report = await service.jobs.run(partial(_simulate, definition, body, start))
    return respond(Answer(HTTPStatus.OK.value, report))


def _simulate(definition: str, request: SimulationRequest, start: Start) -> bytes:
    """Runs in the job process. The definition travels as text, which costs the worker nothing to pickle."""
    return (
        simulate(definition_from(definition), request, start, budget=SERVICE_BUDGET)
        .model_dump_json()
        .encode()
    )
