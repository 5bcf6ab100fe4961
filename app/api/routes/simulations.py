"""Comparing policies from a session's present state, apart from the decision path."""

from http import HTTPStatus
from typing import Annotated

from fastapi import Body, Response

from app.api.http.answers import respond
from app.api.http.direct import ReadCall
from app.api.http.routing import SessionPath, direct, make_router
from app.services import simulations
from app.simulation import SimulationReport, SimulationRequest
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Simulations")

_EXAMPLE = {"policies": ["boundary", "fixed", "first_come"], "paths": 20, "seed": 1}


@router.post("/sessions/{session_id}/simulations", response_model=SimulationReport)
@direct(Role.READ)
async def simulate_session(
    session_id: SessionPath,
    call: ReadCall,
    body: Annotated[SimulationRequest, Body(examples=[_EXAMPLE])] = SimulationRequest(),  # noqa: B008 (frozen)
) -> Response:
    """Simulate the rest of the sale under several policies, on the same sampled demand. Nothing is changed.

    The work is limited to about 30 seconds of one core. A larger request gets a 422 that says how many paths
    would fit.
    """
    report = await simulations.compare_policies(call.service, session_id, body)
    return respond(Answer(HTTPStatus.OK.value, report.model_dump_json().encode()))
