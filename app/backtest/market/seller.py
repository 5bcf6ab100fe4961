"""A rolling session that sets a simulated hotel's rates, by the code that the service runs.

Only the ledger is left out. The hotel's bookings reach the request log in bulk, as from an export.
"""

from dataclasses import replace

import numpy as np

from app.backtest.market.hotel import Hotel
from app.calendar.controls import RollingControls
from app.calendar.layout import layout_of
from app.calendar.publishing import stepped
from app.engine.arrays import totals
from app.history.days import moment_of
from app.pricing.publication import Publication, needed_since
from app.rolling.catalog import RollingCatalog
from app.rolling.own_rates import with_markups
from app.rolling.refreshing import learned_catalog
from app.rolling.request_log import RequestLog
from app.selling import exact
from app.selling.inventory import Inventory
from app.selling.session import Session
from app.selling.state import SessionState


class Seller:
    def __init__(self, hotel: Hotel) -> None:
        """Open the session on the hotel's history."""
        self.hotel, self.terms = hotel, hotel.market.terms
        self.request_log = replace(RequestLog.empty(), segments=hotel.market.shoppers.segments)
        self._known_until, self._publications = -np.inf, list[Publication]()
        self._catch_up()
        self.catalog = self.learn()

    def learn(self) -> RollingCatalog:
        """Return the catalog that today's request log gives."""
        return learned_catalog(self.terms, self.request_log, self.hotel.today)

    def refresh(self) -> None:
        """Learn from all that has been sold, and move on to the hotel's day."""
        self._catch_up()
        today, publications = self.hotel.today, self._publications
        log = self.request_log.tidied(today)
        self.request_log = with_markups(log, self.terms, self.catalog.forecast, publications, today)
        self.catalog = self.learn()
        old = sum(each.published_at < needed_since(today) for each in publications)
        del publications[: max(old - 1, 0)]

    def set_rates(self, *, publishes: bool = True) -> None:
        """Put rates and minimum stays on sale: those of a publication, or else the calendar's as they are."""
        controls, hotel = self._controls(), self.hotel
        card, grid = controls.layout.card, self.catalog.grid
        rates = controls.rates
        if publishes:
            on_sale = self._publications[-1] if self._publications else None
            publication, railed, _ = stepped(controls, hotel.today, on_sale, hotel.market.seed)
            self._publications.append(publication)
            rates = controls.rates_of(railed, card.edited(railed))
        nights = slice(grid.days.start - hotel.market.origin, grid.days.stop - hotel.market.origin)
        amounts = card.amounts(rates.ticks)[grid.resource]
        has_rate = ~np.isnan(amounts)
        hotel.rates[:, nights] = np.where(has_rate, amounts, hotel.rates[:, nights])
        is_closed = (controls.fitting_stays() & ~controls.open_stays(rates=rates))[grid.resource]
        hotel.is_closed[:, nights] = is_closed & has_rate[..., None]

    def _catch_up(self) -> None:
        """Add the new bookings to the request log, and the cancellations that have happened by today."""
        hotel = self.hotel
        rows = np.concatenate([self.request_log.rows, hotel.bookings(self._known_until)])
        cancelled_on = hotel.market.shoppers.rows["cancelled_on"][rows["query"] - 1]
        rows["cancelled_on"] = np.where(cancelled_on < hotel.today, cancelled_on, np.inf)
        self.request_log, self._known_until = replace(self.request_log, rows=rows), hotel.today

    def _controls(self) -> RollingControls:
        """Return the controls of a session that holds the bookings that stand, at the start of today."""
        self._catch_up()
        catalog, today, log = self.catalog, self.hotel.today, self.request_log
        standing, grid = log.standing(catalog.today), catalog.grid
        rows, resources, amounts = grid.uses(standing.item, standing.day - grid.days.start, standing.nights)
        booked = totals(resources, amounts * standing.quantity[rows], grid.resource.size)
        inventory = Inventory(
            catalog.capacity, map(exact.decimal, booked.tolist()), [exact.ZERO] * booked.size
        )
        now = moment_of(today, self.terms.zone)
        state = SessionState(inventory, now, time=catalog.midnights.item(today - catalog.today))
        state.turnout = catalog.turnout_of(standing, log.segments)
        session = Session(catalog, catalog.make_policy(catalog.capacity), state)
        session.start_policy(now)
        return RollingControls(session, layout_of(catalog), now, catalog)
