"""A calendar's edits and settings as they are answered."""

from datetime import date

from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.calendar.editor import OversoldDay
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import MIDNIGHT, USUAL_RATE_CODE, Edit, RatePlan


class EditMade(Edit):
    oversold: list[OversoldDay]
    """The edited days on which more is booked than there is capacity. No booking is cancelled."""


@documented
class EditList(TypedDict):
    edits: list[Edit]


@documented
class SettingsView(TypedDict):
    elasticity: float
    """The elasticity that was stated. In price mode, the calendar's `assumption` has the one in use."""
    tick: float
    rates_in_use_since: date | None
    upgrades: list[list[str]]
    day_ends_at: str
    hotel_code: str | None
    rate_code: str
    rate_plans: list[RatePlan]
    room_codes: dict[str, str]


def settings_view(catalog: RollingCatalog) -> SettingsView:
    settings = catalog.terms.calendar
    return SettingsView(
        elasticity=catalog.terms.elasticity,
        tick=float(catalog.tick),
        rates_in_use_since=settings.rates_in_use_since,
        upgrades=settings.upgrades or [],
        day_ends_at=settings.day_ends_at or MIDNIGHT,
        hotel_code=settings.hotel_code,
        rate_code=settings.rate_code or USUAL_RATE_CODE,
        rate_plans=settings.rate_plans or [],
        room_codes=settings.room_codes or {},
    )
