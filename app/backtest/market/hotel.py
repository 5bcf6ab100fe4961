"""The simulated market, and a hotel's books in it. The hotel takes every booking that fits and is open."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.backtest.market.guests import Guests
from app.backtest.market.shoppers import HISTORY_YEARS, YEAR_DAYS, RealYear, Shoppers, draw_shoppers
from app.engine.arrays import Floats, Indices, Records
from app.history.bookings import Mask
from app.rolling.naming import Naming
from app.rolling.terms import RollingTerms


@dataclass(frozen=True)
class Market:
    """Everything about the simulated world. Tables go by room type and night from `origin`."""

    real: RealYear
    terms: RollingTerms
    guests: Guests
    years: int
    """The number of years for which the session's rates are on sale."""
    seed: int
    size: float = 1.0
    """How many book at the hotel's own rates, for each real booking."""
    growth: float = 1.0
    """The factor by which the number of shoppers changes once the history is over."""
    inflation: float = 1.0
    """The factor by which the hotel's own rates, and what guests will pay, change over the first year."""
    discount: float = 0.0
    """The share of the rate that every second shopper is let off."""
    switching: float = 0.0
    """The elasticity of a room type's demand to its price against the other types'."""

    @property
    def start(self) -> int:
        """Return the day on which the session's rates go on sale."""
        return self.real.first + YEAR_DAYS

    @property
    def origin(self) -> int:
        """Return the first night of the history."""
        return self.start - HISTORY_YEARS * YEAR_DAYS

    @cached_property
    def own_rates(self) -> Floats:
        rates = np.tile(self.real.own_rates, HISTORY_YEARS + self.years + 2)
        days = np.arange(rates.shape[1]) + self.origin - self.start
        return np.asarray(rates * np.interp(days, (0, YEAR_DAYS), (1.0, self.inflation)))

    @cached_property
    def shoppers(self) -> Shoppers:
        size = self.size * np.array([1.0] * HISTORY_YEARS + [self.growth] * (self.years + 1))
        return draw_shoppers(self.real, self.years, size, sum(self.terms.capacity.values()), self.seed)


class Hotel:
    """One hotel's bookings in a market. It starts with its history sold at its own rates."""

    def __init__(self, market: Market) -> None:
        self.market, self._shoppers = market, market.shoppers
        self.rates = market.own_rates.copy()
        """The rates on sale."""
        self.is_closed: Mask = np.zeros((*self.rates.shape, market.terms.longest), bool)
        """The stays that are not sold though they may have room, by type, arrival and nights less 1."""
        self._constraints = Naming(market.terms).constraints
        capacity = self._constraints @ np.array(list(market.terms.capacity.values()), float)
        self._room = np.repeat(capacity[:, None], self.rates.shape[1], axis=1)
        self._paid = np.zeros(len(self._shoppers.rows))
        self._leaving: dict[float, list[tuple[slice, Floats]]] = defaultdict(list)
        self.today = int(self._shoppers.rows["booked_at"][0])
        self.sell_until(market.start)

    def sell_until(self, end: int) -> None:
        """Sell at the present rates up to the start of the day `end`."""
        asking = self._shoppers.rows["booked_at"]
        among = np.arange(*np.searchsorted(asking, (self.today, end)))
        prices, wants = self._offers(among)
        buyers, prices = among[wants], prices[wants]
        rows, origin = self._shoppers.rows[buyers], self.market.origin
        columns = [
            rows[name].tolist() for name in ("booked_at", "day", "nights", "item", "quantity", "cancelled_on")
        ]
        for buyer, price, (asks, day, nights, item, quantity, leaves) in zip(
            buyers.tolist(), prices.tolist(), zip(*columns, strict=True), strict=True
        ):
            self._move_to(int(asks))
            stay, needs = slice(day - origin, day - origin + nights), self._constraints[:, [item]] * quantity
            if (self._room[:, stay] >= needs).all():
                self._room[:, stay] -= needs
                self._paid[buyer] = price
                self._leaving[leaves].append((stay, needs))
        self._move_to(end)

    def bookings(self, since: float = -np.inf) -> Records:
        """Return the bookings made from a day on as rows of a request log, with their true fates."""
        rows: Records = self._shoppers.rows[self._paid > 0]
        rows["value"] = self._paid[self._paid > 0]
        return np.asarray(rows[rows["booked_at"] >= since])

    def revenue(self, first: int, end: int) -> float:
        """Return what the guests who came paid for the nights from `first` up to `end`."""
        rows = self.bookings()
        inside = np.minimum(rows["day"] + rows["nights"], end) - np.maximum(rows["day"], first)
        rooms = rows["quantity"] * np.isinf(rows["cancelled_on"]) * np.maximum(inside, 0)
        return float(rooms @ (rows["value"] / rows["nights"]))

    def _offers(self, among: Indices) -> tuple[Floats, Mask]:
        """Return what each of these shoppers would pay for a room, and whether they would book it."""
        market, shoppers = self.market, self._shoppers
        rows = shoppers.rows[among]
        item, first, nights = rows["item"], rows["day"] - market.origin, rows["nights"]
        sums = np.pad(np.cumsum([self.rates, market.own_rates], axis=2), ((0, 0), (0, 0), (1, 0)))
        asked, own = sums[:, :, first + nights] - sums[:, :, first]
        multiples, each = asked / own, np.arange(among.size)
        multiple = multiples[item, each]
        response = np.where(
            shoppers.is_busy[among], market.guests.busy(multiple), market.guests.quiet(multiple)
        )
        shares = np.bincount(market.real.bookings.item, minlength=len(multiples)) / len(market.real.bookings)
        appeal = multiples**-market.switching
        response *= appeal[item, each] / (shares @ appeal)
        wants = (response > shoppers.reluctance[among]) & ~self.is_closed[item, first, nights - 1]
        return asked[item, each] * (1 - market.discount * (among % 2)), wants

    def _move_to(self, day: int) -> None:
        """Give back the rooms of the bookings that are cancelled before a day."""
        for past in range(self.today, day):
            for stay, needs in self._leaving.pop(past, ()):
                self._room[:, stay] += needs
        self.today = max(self.today, day)
