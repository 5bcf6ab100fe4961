"""The controls that a session's present state implies: hurdles, rates, and the stays that are open."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.calendar.layout import NONE, CalendarLayout
from app.engine.arrays import Floats, Indices
from app.engine.policies import Outlook
from app.engine.policies.resolving import Dual
from app.engine.policies.standing import StandingPolicy
from app.history.bookings import Mask
from app.pricing.demand import DemandCurve
from app.pricing.rates import ticks_up
from app.rolling.catalog import STEP_SECONDS, RollingCatalog
from app.rolling.edits import USUAL_ELASTICITY
from app.selling import exact
from app.selling.session import Session

# Under a policy that charges the sum of the hurdles, a stay's threshold is within this share of that sum,
# apart from no-shows. It is a generous bound on rounding, and only decides which stays are quoted exactly.
_NEAR = 0.02


class Rates(NamedTuple):
    """The rate of each resource as a number of ticks, with NaN where it has none."""

    railed: Floats
    """The rates before the seller's edits."""
    ticks: Floats
    steps: Floats
    """The random part of each rate, as a share of it."""
    is_restored: bool = False
    """Whether the rates are those of an earlier publication, and not the model's."""


@dataclass(frozen=True)
class Controls(ABC):
    """Works out the controls for all days at once. Its arrays are indexed by resource.

    It solves with the session's policy, which no other thread may use meanwhile.
    """

    session: Session
    layout: CalendarLayout
    now: datetime

    @cached_property
    def moment(self) -> datetime:
        return self.session.selling_moment(None, self.now)

    @cached_property
    def time(self) -> float:
        return self.session.place(None, None, self.now, self.session.state.time)

    @cached_property
    def outlook(self) -> Outlook:
        return self.session.outlook(self.time, self.now, ())

    @cached_property
    def is_over(self) -> Mask:
        """Return whether the sale of each resource has ended."""
        session = self.session
        over = np.full(self.layout.day.size, session.state.closed_at is not None)
        every = tuple((resource, exact.ZERO) for resource in range(over.size))
        over[session.passed(every, self.time, self.moment)] = True
        return over

    @cached_property
    def available(self) -> Floats:
        """Return how much of each resource could still be sold, if the price were high enough."""
        sellable = self.session.catalog.ladders.sellable(self.session.state.inventory.remaining)
        left = np.where(self.is_over, 0.0, sellable)
        left[self.layout.overrides.closed] = 0.0
        # The room under a booking limit may end in part of a room, which no stay can take.
        return np.floor(left) if self.layout.is_stays else left

    @cached_property
    def hurdles(self) -> Floats:
        """Return the bid price of each resource."""
        return self.outlook.bid_prices

    @property
    def posts_own_prices(self) -> bool:
        """Return whether the rates come from a definition's valuations, and so rest on no assumption."""
        return False

    @property
    @abstractmethod
    def curve(self) -> DemandCurve:
        """Return the demand curves of the card's days."""

    @property
    @abstractmethod
    def multiples(self) -> Floats:
        """Return the multiples of the base rates that the model would charge, shaped as the card's tables."""

    @cached_property
    def rates(self) -> Rates:
        """Return the rates that the calendar shows."""
        railed = self.layout.card.railed(self.multiples)
        return self.rates_of(railed, self.layout.card.edited(railed))

    def rates_of(self, railed: Floats, ticks: Floats, steps: Floats | None = None) -> Rates:
        """Return the rates of these tables, which are shaped as the card's."""
        tables = railed, ticks, np.zeros(ticks.shape) if steps is None else steps
        railed, ticks, steps = map(self.layout.by_resource, tables)
        return Rates(railed, ticks, np.nan_to_num(steps))

    def fitting_stays(self, resources: Indices | None = None) -> Mask:
        """Return the stays that have room and break no rule, by resource of arrival and length."""
        resources = np.arange(self.layout.day.size) if resources is None else resources
        products, nights = self.layout.stays[resources], self.layout.nights(resources)
        fits = (products != NONE) & np.logical_and.accumulate(self.available[nights] >= 1, axis=1)
        if self.layout.rolling:
            fits &= ~self.layout.rolling.grid.is_barred[products]
        return np.asarray(fits)

    def open_stays(self, resources: Indices | None = None, rates: Rates | None = None) -> Mask:
        """Return those of the fitting stays that would be accepted at the sum of their nights' rates."""
        resources = np.arange(self.layout.day.size) if resources is None else resources
        products, nights = self.layout.stays[resources], self.layout.nights(resources)
        totals = self.layout.card.amounts(np.cumsum((rates or self.rates).ticks[nights], axis=1))
        is_open = self.fitting_stays(resources) & ~np.isnan(totals)
        is_open[is_open] = self._accepts(products, nights, totals, is_open)
        return np.asarray(is_open)

    def patterns(self, resources: Indices, is_open: Mask) -> list[str | None]:
        """Return the pattern of the open stays that begin on each of these resources.

        A pattern has Y or N for each length up to the longest on sale. It is None if no stay begins there.
        """
        products = self.layout.stays[resources]
        lengths = ((products != NONE) * np.arange(1, products.shape[1] + 1)).max(axis=1)
        letters = np.where(is_open, ord("Y"), ord("N")).astype(np.uint8)
        return [row[:length].tobytes().decode() or None for row, length in zip(letters, lengths, strict=True)]

    @abstractmethod
    def _accepts(self, products: Indices, nights: Indices, totals: Floats, fits: Mask) -> Mask:
        """Return whether each stay that fits would be accepted at its total. The arguments have one shape."""


@dataclass(frozen=True)
class DefinedControls(Controls):
    """The controls of a session whose definition lists its products, which are few enough to quote."""

    @cached_property
    def outlook(self) -> Outlook:
        return self.session.outlook(self.time, self.now)

    @property
    def posts_own_prices(self) -> bool:
        return self.session.catalog.mode == "price"

    @property
    def curve(self) -> DemandCurve:
        return DemandCurve(USUAL_ELASTICITY)

    @property
    def multiples(self) -> Floats:
        """Return the best prices. None is below its hurdle, unless nothing is left to sell."""
        base, tick = self.layout.card.base, float(self.layout.card.tick)
        hurdles = np.where(self.available > 0, self.hurdles, np.fmin(self.hurdles, self.curve.choke * base))
        return np.maximum(self.curve.best_price(hurdles / base), ticks_up(hurdles / tick) * tick / base)

    @cached_property
    def rates(self) -> Rates:
        if not self.posts_own_prices:
            return super().rates
        single, tick = self.layout.stays[:, 0], float(self.layout.card.tick)
        ticks = np.where(single == NONE, np.nan, np.rint(self.outlook.prices[single] / tick))
        return Rates(ticks, ticks, np.zeros(ticks.size))

    def _accepts(self, products: Indices, nights: Indices, totals: Floats, fits: Mask) -> Mask:
        closed = np.array([listing.closed for listing in self.session.catalog.products.values()])
        asked = self.outlook.prices if self.posts_own_prices else self.outlook.thresholds
        return np.asarray(~closed[products[fits]] & (totals[fits] >= asked[products[fits]]))


@dataclass(frozen=True)
class RollingControls(Controls):
    """The controls of a rolling session. It has too many stays to quote, so only the close calls are."""

    catalog: RollingCatalog

    @cached_property
    def hurdles(self) -> Floats:
        return np.fmin(self.outlook.bid_prices, self.catalog.rates.hurdle_limits())

    @property
    def curve(self) -> DemandCurve:
        return self.catalog.rates.curve

    @cached_property
    def elapsed(self) -> float:
        """Return the days since the start of the forecast's first day, as the policy counts them."""
        midnights = self.catalog.midnights
        return float(np.interp(self.time - self.time % STEP_SECONDS, midnights, np.arange(midnights.size)))

    @cached_property
    def multiples(self) -> Floats:
        catalog, remaining = self.catalog, self.session.state.inventory.remaining
        if catalog.tariff:
            return catalog.tariff.multiples(self.outlook.bid_prices, remaining)
        setter, resources = catalog.rates, catalog.grid.resource
        room = self.session.policy.as_seen(remaining, self.time)[0]
        hurdles = catalog.naming.uses @ self.hurdles[resources]
        return setter.for_pressure(setter.pressure(room[resources], self.elapsed), hurdles)

    def _accepts(self, products: Indices, nights: Indices, totals: Floats, fits: Mask) -> Mask:
        costs = np.cumsum(self._additive_hurdles()[nights], axis=1)[fits]
        products, totals, no_show = products[fits], totals[fits], self.catalog.forecast.no_show
        is_close = ~(np.abs(totals - costs) > costs * (_NEAR + no_show / max(1 - no_show, _NEAR)))
        if is_close.any():
            costs[is_close] = self.session.outlook(
                self.time, self.now, products[is_close].tolist()
            ).thresholds
        return totals >= costs

    def _additive_hurdles(self) -> Floats:
        """Return the hurdles, with NaN where a stay's threshold may be far from the sum of its hurdles."""
        session = self.session
        if not isinstance(session.policy.core, Dual | StandingPolicy):
            return np.full(self.hurdles.size, np.nan)
        overbooking = session.catalog.definition.overbooking
        # From the oversale cost up, the limit is priced for a stay as a whole.
        is_plain = self.hurdles < (overbooking.cost if overbooking else np.inf)
        return np.where(is_plain & ~self.layout.overrides.keeps_stays_open, self.hurdles, np.nan)


def controls_of(session: Session, layout: CalendarLayout, now: datetime) -> Controls:
    if layout.rolling:
        return RollingControls(session, layout, now, layout.rolling)
    return DefinedControls(session, layout, now)
