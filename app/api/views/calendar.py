"""A calendar's edits and settings as they are answered."""

from datetime import date

from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.calendar.editor import ClosedStays, OversoldDay
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import MIDNIGHT, USUAL_RATE_CODE, Edit, RatePlan


class EditMade(Edit):
    oversold: list[OversoldDay]
    """The edited days on which more is booked than there is capacity. No booking is cancelled."""
    closed_stays: list[ClosedStays]
    """The stays that were on sale, and whose rates this edit has put below what later guests would pay for
    their nights. To sell them anyway, send `keep_stays_open` for those nights.
    """


@documented
class EditList(TypedDict):
    edits: list[Edit]


@documented
class SettingsView(TypedDict):
    elasticity: float
    """The elasticity that was stated. In price mode, the calendar's `assumption` has the one in use."""
    lowest_multiple: float
    highest_multiple: float
    largest_move: float
    keep_order: bool
    unit_cost: float
    experiment: float
    tick: float
    rates_in_use_since: date | None
    upgrades: list[list[str]]
    day_ends_at: str
    hotel_code: str | None
    rate_code: str
    rate_plans: list[RatePlan]
    room_codes: dict[str, str]


def settings_view(catalog: RollingCatalog) -> SettingsView:
    settings, rails = catalog.terms.calendar, catalog.terms.rails
    return SettingsView(
        elasticity=catalog.terms.elasticity,
        lowest_multiple=rails.lowest_multiple,
        highest_multiple=rails.highest_multiple,
        largest_move=rails.largest_move,
        keep_order=rails.keep_order,
        unit_cost=rails.unit_cost,
        experiment=rails.experiment,
        tick=float(catalog.tick),
        rates_in_use_since=settings.rates_in_use_since,
        upgrades=settings.upgrades or [],
        day_ends_at=settings.day_ends_at or MIDNIGHT,
        hotel_code=settings.hotel_code,
        rate_code=settings.rate_code or USUAL_RATE_CODE,
        rate_plans=settings.rate_plans or [],
        room_codes=settings.room_codes or {},
    )
