"""The warnings about what a history cannot show, which go into a forecast's report."""

from datetime import date

import numpy as np

from app.forecast.closed_sale.market import Market
from app.forecast.closed_sale.past import Past
from app.forecast.closed_sale.stays import Stays
from app.forecast.seasons import YEAR, days_apart
from app.history.bookings import Bookings
from app.history.report.reading import ReadingReport

# The thresholds below are judgements. They decide only whether a warning is given.
FEW_ROWS = 100
RECENT_YEARS = 2
# A day further than this from every past day's time of year has no season to go by.
SEASON_DAYS = 14
# Prices closer together than this ratio say nothing of how demand answers to price.
_NARROW_PRICES = 1.05


def warn_of_limits(report: ReadingReport, market: Market, past: Past, *, offers: bool) -> None:
    """Add to the report each warning that applies to a forecast from this past."""
    rows = past.complete
    if past.days[-1] >= past.as_of:
        report.warn("No day of the history is over, so demand is taken from bookings so far, and is too low.")
    if offers:
        _warn_of_offers(report, rows)
    else:
        report.warn(
            "Paid prices are not valuations: this forecast suits accept mode, and says nothing of what "
            "customers would do at other prices. Price mode needs a log of offers and whether they sold."
        )
    report.warn(
        "Sold-out dates hide demand: requests that were turned away are not in the history, so demand is "
        "understated where it matters most." + _full_nights(market, rows)
    )
    if len(rows) < FEW_ROWS:
        report.warn(f"The forecast rests on only {len(rows)} rows, so it is rough.")
    if not past.requests.shows_lead_times:
        report.warn(
            "The history's bookings were made within a shorter time than customers book ahead. If it was "
            "exported by date of booking, it lacks the others for the same days, and demand is understated."
        )
    if market.first_day - past.days[-1] > RECENT_YEARS * YEAR:
        report.warn(
            f"The history ends on {date.fromordinal(past.days[-1])}, over {RECENT_YEARS} years before the "
            "window, so its demand and amounts may be out of date."
        )
    unseen = int((days_apart(market.days, past.days).min(axis=1) > SEASON_DAYS).sum())
    if unseen:
        report.warn(
            f"For {unseen} of the {market.days.size} days to forecast, the history has nothing within "
            f"{SEASON_DAYS} days of that time of year. Their forecast is that of the nearest season, or of "
            "the whole history if none is near."
        )


def _warn_of_offers(report: ReadingReport, past: Bookings) -> None:
    prices = past.value / past.nights
    report.warn(
        "Valuations are known only between the lowest and the highest price offered, so the session will "
        "not find a better one outside them. If prices were raised when demand was strong, customers seem to "
        "mind price less than they do."
    )
    if prices.max() < _NARROW_PRICES * prices.min():
        report.warn(
            "Hardly more than one price was offered, so the log cannot show whether another is better."
        )
    if past.sold.all():
        report.warn(
            "Every offer in the log sold. Paid prices alone are not valuations: "
            "add the offers that were refused."
        )
    elif not past.sold.any():
        report.warn("No offer in the log sold, so the session expects to sell nothing.")


def _full_nights(market: Market, past: Bookings) -> str:
    """Return a sentence on how many past nights were full, or nothing if none was."""
    if not isinstance(market, Stays):
        return ""
    arrivals, rooms = past.day - past.day.min(), past.quantity * past.sold
    size = int((arrivals + past.nights).max()) + 1
    occupied = np.cumsum(
        np.bincount(arrivals, rooms, size) - np.bincount(arrivals + past.nights, rooms, size)
    )
    full = int((occupied[:-1] >= market.rooms).sum())
    return f" {full:,} of its {size - 1:,} nights reached `capacity`." if full else ""
