"""Rehearsing a session's rates against made-up guests, beside the same hotel selling at its own rates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from app.backtest.live import read_history
from app.backtest.market.guests import GUESTS
from app.backtest.market.hotel import Hotel, Market
from app.backtest.market.seller import Seller
from app.backtest.market.shoppers import YEAR_DAYS, RealYear
from app.backtest.options import BacktestOptions, MarketName, MarketOutcome, MarketSimulation, SimulatedYear
from app.backtest.replay import in_booking_order
from app.calendar.price_response import price_response
from app.forecast.learning.learner import LEAST_REQUESTS
from app.forecast.seasons import WEEK, covered_days
from app.history import HistoryError
from app.rolling.request_log import days_cancelled
from app.rolling.terms import RollingTerms

LABEL = (
    "This is a simulation. The shoppers are drawn from your bookings, but how they answer to price is made "
    "up. It shows how the rates would behave with such guests, and not what your own guests would do."
)
# A year with bookings on fewer of its days than this share gets a warning. It is a judgement.
WHOLE_YEAR = 0.9


@dataclass(frozen=True)
class Rehearsal:
    """A real year that has been read and is ready to be simulated."""

    real: RealYear
    terms: RollingTerms
    options: BacktestOptions
    warnings: list[str]

    @property
    def weeks(self) -> int:
        """Return the number of weeks that `run` simulates, over all its markets."""
        return len(self._names) * self.options.market_years * YEAR_DAYS // WEEK

    def market(self, name: MarketName) -> Market:
        return Market(self.real, self.terms, GUESTS[name], self.options.market_years, self.options.seed)

    def run(self, week_done: Callable[[], None]) -> MarketSimulation:
        """Publish weekly in each market that the options name."""
        outcomes = []
        for name in self._names:
            market = self.market(name)
            seller = Seller(Hotel(market))
            for _ in range(market.years * YEAR_DAYS // WEEK):
                seller.set_rates()
                seller.hotel.sell_until(seller.hotel.today + WEEK)
                seller.refresh()
                week_done()
            quiet, busy = market.guests.elasticities()
            outcomes.append(
                MarketOutcome(
                    market=name,
                    description=market.guests.description,
                    true_quiet=quiet,
                    true_busy=busy,
                    years=compared_years(seller.hotel),
                    response=price_response(seller.catalog, seller.request_log),
                )
            )
        first, last = map(date.fromordinal, (self.real.first, self.real.first + YEAR_DAYS - 1))
        return MarketSimulation(
            label=LABEL, first_day=first, last_day=last, markets=outcomes, warnings=self.warnings
        )

    @property
    def _names(self) -> list[MarketName]:
        return list(dict.fromkeys(self.options.market))


def compared_years(hotel: Hotel) -> list[SimulatedYear]:
    """Return what a hotel has earned in each year, beside what the same shoppers bring at its own rates."""
    market, years = hotel.market, []
    own = Hotel(market)
    own.sell_until(hotel.today)
    for year, first in enumerate(range(market.start, hotel.today, YEAR_DAYS), 1):
        revenue, own_revenue = (round(each.revenue(first, first + YEAR_DAYS), 2) for each in (hotel, own))
        gain = round(revenue / own_revenue - 1, 4) if own_revenue else 0.0
        years.append(SimulatedYear(year=year, own_revenue=own_revenue, revenue=revenue, gain=gain))
    return years


def prepare_rehearsal(history: bytes, options: BacktestOptions, network: bytes | None = None) -> Rehearsal:
    """Read a history for a simulation. Raise HistoryError if it or the options allow none."""
    if network is not None:
        raise HistoryError("The simulated `market` is a hotel's, so it takes no network.", "market")
    terms, export, window, report = read_history(history, options, None)
    if len(window) != YEAR_DAYS:
        raise HistoryError(
            f"The simulated `market` repeats one year, so it needs {YEAR_DAYS} days from `from` to `to`, and "
            f"these are {len(window)}.",
            "market",
        )
    bookings = in_booking_order(export.bookings)
    bookings = replace(bookings, cancelled_at=days_cancelled(bookings, np.inf))
    is_usable = bookings.sold & (bookings.value > 0) & ~bookings.is_block & (bookings.nights <= terms.longest)
    is_usable &= (bookings.day >= window.start) & (bookings.day < window.stop) & ~bookings.is_undated
    bookings = bookings[is_usable]
    if len(bookings) < LEAST_REQUESTS:
        raise HistoryError(
            f"The simulated `market` needs {LEAST_REQUESTS} bookings with amounts in its year.", "market"
        )
    # Whoever booked before the nights would have been on sale asks on the day they are.
    opens = bookings.day + bookings.nights - YEAR_DAYS + WEEK
    bookings = replace(
        bookings,
        booked_at=np.maximum(bookings.booked_at, opens),
        cancelled_at=np.maximum(bookings.cancelled_at, opens),
    )
    if covered_days(bookings.day).size < WHOLE_YEAR * YEAR_DAYS:
        report.warn(
            "The history leaves part of the year without bookings, so the market has no shoppers then."
        )
    if terms.overbooking:
        report.warn("The simulated hotel never overbooks, so the options for overbooking do not apply to it.")
    terms = terms.model_copy(update={"days_ahead": YEAR_DAYS, "replay": True, "overbooking": None})
    return Rehearsal(
        RealYear.of(bookings, window.start, len(terms.capacity)), terms, options, report.warnings
    )
