"""Comparing a session's requests and bookings so far with its forecast."""

from datetime import datetime

from app.selling import exact
from app.selling.pace import Pace, SalesPlan
from app.selling.session import Session
from app.services.service import Service
from app.store.reader import SessionReader
from app.store.tally import Tally, current_tally


async def pace(service: Service, session_id: str, at: datetime | None) -> Pace:
    """Compare with the forecast at the moment `at`, by default where the sale stands."""
    seen = await service.inspect(session_id, lambda seen: seen)
    session, compiled = seen.session, seen.compiled
    session.catalog.require_defined("its `/calendar` has pickup and last year's figures in place of pace")
    if at:
        time = session.place(None, at, seen.now, session.state.time)
    else:
        time = session.present_time(session.state.closed_at or seen.now)

    def compare(stored: SessionReader) -> Pace:
        compiled.tally = tally = current_tally(stored.connection, stored.key, compiled.tally)
        plan = _plan_since_replacement(tally, session) if tally.origin else compiled.plan
        return plan.pace(time, tally.requests, tally.bookings)

    return await service.read(session_id, compare)


def _plan_since_replacement(tally: Tally, session: Session) -> SalesPlan:
    """Plan from the room that there was when the definition was replaced, by adding back the sales since."""
    catalog, inventory = session.catalog, session.state.inventory
    room = list(map(exact.subtract, inventory.capacity, inventory.booked))
    for product, units in tally.bookings.items():
        for resource, amount in catalog.usage_of(catalog.uses_of(product) or {}):
            room[resource] = exact.add(room[resource], exact.multiply(amount, units))
    return SalesPlan(catalog, room, tally.start)
