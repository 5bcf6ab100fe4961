"""What a session would answer now, for whole days at once: hurdles, rates, and the stays that are open."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.calendar.layout import NONE, Layout
from app.engine.arrays import Floats, Indices
from app.engine.policies import Outlook
from app.engine.policies.resolving import Dual
from app.engine.policies.standing import StandingPolicy
from app.rolling.catalog import RollingCatalog
from app.selling import exact
from app.selling.session import Session

# Under a policy that charges the sum of the hurdles, a threshold is within this share of it, no-shows apart.
_NEAR = 0.02


@dataclass(frozen=True)
class Controls:
    """Arrays go by resource. Nobody else may use the session's policy meanwhile."""

    session: Session
    layout: Layout
    now: datetime

    @cached_property
    def moment(self) -> datetime:
        return self.session.selling_moment(None, self.now)

    @cached_property
    def time(self) -> float:
        return self.session.place(None, None, self.now, self.session.state.time)

    @cached_property
    def outlook(self) -> Outlook:
        """A listed session's is for all its products, and a rolling session's for none."""
        is_rolling = isinstance(self.session.catalog, RollingCatalog)
        return self.session.outlook(self.time, self.now, () if is_rolling else None)

    @cached_property
    def is_over(self) -> NDArray[np.bool_]:
        """Whether its sale has ended."""
        session = self.session
        over = np.full(self.layout.day.size, session.state.closed_at is not None)
        every = tuple((resource, exact.ZERO) for resource in range(over.size))
        over[session.passed(every, self.time, self.moment)] = True
        return over

    @cached_property
    def available(self) -> Floats:
        """What could be sold yet, at some price."""
        left = np.where(self.is_over, 0.0, self.session.state.inventory.remaining)
        left[self.layout.overrides.closed] = 0.0
        # The room under a booking limit may end in part of a room, which no stay can take.
        return np.floor(left) if self.layout.is_stays else left

    @cached_property
    def hurdles(self) -> Floats:
        """With nothing left, the least price that would keep everybody out, up to the choke price."""
        bid_prices = self.outlook.bid_prices
        return np.where(self.available > 0, bid_prices, np.fmin(bid_prices, self.layout.card.choke))

    @property
    def posts_its_own(self) -> bool:
        """A listed session in price mode has valuations, and needs no assumption."""
        catalog = self.session.catalog
        return catalog.mode == "price" and not isinstance(catalog, RollingCatalog)

    @cached_property
    def ticks(self) -> Floats:
        """The rates, or NaN."""
        if not self.posts_its_own:
            return self.layout.card.ticks(self.hurdles)
        single = self.layout.stays[:, 0]
        return np.where(
            single == NONE, np.nan, np.rint(self.outlook.prices[single] / float(self.layout.card.tick))
        )

    def stays(self, resources: Indices) -> list[str | None]:
        """For each, a letter for every length up to the longest on sale. None if there is no such product."""
        products, nights = self.layout.stays[resources], self.layout.nights(resources)
        totals = self.layout.card.amounts(np.cumsum(self.ticks[nights], axis=1))
        is_open = (products != NONE) & np.logical_and.accumulate(self.available[nights] >= 1, axis=1)
        is_open &= ~np.isnan(totals)
        costs = np.cumsum(self._additive_hurdles()[nights], axis=1)
        is_open[is_open] = self._sells(products[is_open], totals[is_open], costs[is_open])
        lengths = ((products != NONE) * np.arange(1, products.shape[1] + 1)).max(axis=1)
        letters = np.where(is_open, ord("Y"), ord("N")).astype(np.uint8)
        return [row[:length].tobytes().decode() or None for row, length in zip(letters, lengths, strict=True)]

    def _additive_hurdles(self) -> Floats:
        """NaN where a threshold may be far from the sum of its hurdles."""
        session = self.session
        if not isinstance(session.policy.core, Dual | StandingPolicy):
            return np.full(self.hurdles.size, np.nan)
        overbooking = session.catalog.definition.overbooking
        # From the oversale cost up, the limit is priced for a stay as a whole.
        return np.where(self.hurdles < (overbooking.cost if overbooking else np.inf), self.hurdles, np.nan)

    def _sells(self, products: Indices, totals: Floats, costs: Floats) -> NDArray[np.bool_]:
        """For products that fit. `costs` are the sums of their hurdles, or NaN."""
        session, catalog = self.session, self.session.catalog
        if not isinstance(catalog, RollingCatalog):
            closed = np.array([listing.closed for listing in catalog.products.values()])[products]
            asked = self.outlook.prices if self.posts_its_own else self.outlook.thresholds
            return np.asarray(~closed & (totals >= asked[products]))
        # A year has some 30,000 stays, too many to quote one by one. Only the close calls are.
        no_show = catalog.forecast.no_show
        is_close = ~(np.abs(totals - costs) > costs * (_NEAR + no_show / max(1 - no_show, _NEAR)))
        if is_close.any():
            costs[is_close] = session.outlook(self.time, self.now, products[is_close].tolist()).thresholds
        return totals >= costs
