"""Simulating what remains of a session's sale. Nothing is stored."""

from functools import partial

from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.horizon import ClockHorizon
from app.selling.errors import Conflict
from app.services.service import Service
from app.simulation import (
    SERVICE_BUDGET,
    SampledRequest,
    SimulationReport,
    SimulationRequest,
    Start,
    sample_requests,
    simulate,
)
from app.store.catalogs.definitions import definition_from
from app.store.writing.transaction import Transaction

# By clock, any number of requests may fall on one instant, and a sample has to draw them all. The limit is a
# judgement.
MOST_EXPECTED_BY_CLOCK = 10_000_000


async def compare_policies(service: Service, session_id: str, request: SimulationRequest) -> SimulationReport:
    """Sell what remains of the session under several policies, on the same sampled demand."""
    # The definition travels as its stored text, which costs the worker nothing to pickle.
    start, definition = await service.inspect(
        session_id, lambda seen: (Start.of(seen.session, seen.now), seen.definition_body())
    )
    return await service.background.run(partial(_simulate, definition, request, start))


async def next_requests(service: Service, session_id: str, seed: int, count: int) -> list[SampledRequest]:
    """Draw the session's next `count` requests from its own forecast. The session must not roll."""

    def look(seen: Transaction) -> tuple[Catalog, Start]:
        catalog = seen.session.catalog
        catalog.require_defined("a live backtest replays its real requests in place of sampled ones")
        return catalog, Start.of(seen.session, seen.now)

    catalog, start = await service.inspect(session_id, look)

    def draw() -> list[SampledRequest]:
        by_clock = isinstance(catalog.definition.horizon, ClockHorizon)
        if by_clock and catalog.network.expected_requests(start.time).sum() > MOST_EXPECTED_BY_CLOCK:
            detail = f"the forecast expects over {MOST_EXPECTED_BY_CLOCK:,} requests, too many to sample from"
            raise Conflict("forecast_too_large", detail)
        return list(sample_requests(catalog, start, seed, count))

    return await service.aside(session_id, draw)


def _simulate(definition: str, request: SimulationRequest, start: Start) -> SimulationReport:
    return simulate(definition_from(definition), request, start, budget=SERVICE_BUDGET)
