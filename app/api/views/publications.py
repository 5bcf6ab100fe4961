"""Publications as they are answered."""

from typing_extensions import TypedDict

from app.api.views.documented import documented
from app.calendar.answers import CalendarDay
from app.channels.publications import PublicationSummary


class PublicationView(PublicationSummary):
    currency: str | None
    days: list[CalendarDay]
    """The calendar's days as they stood. Their rates include the random step."""


class PublicationInList(PublicationSummary):
    is_kept: bool
    """Whether its rates are still kept, so that it can be read and restored."""


@documented
class PublicationPage(TypedDict):
    items: list[PublicationInList]
    next: str | None
    """The cursor of the next page, or null on the last."""
