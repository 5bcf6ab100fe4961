"""How a rolling session sets the rates of its open days. Tables go by item and open day.

Each rate is the base rate times a multiple, which is the price whose virtual value meets the cost of the
sale. In price mode that cost is the night's bid price. In accept mode the bid prices are those of guests who
pay the base rate whatever is asked, and would overprice a night that is only just full. So there each night
is priced by itself: at the best price for empty rooms, or at the price that fits its demand to its room if
that is higher.
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from app.engine.arrays import Floats
from app.forecast.curves import LEADS
from app.forecast.learning.mix import still_open
from app.forecast.learning.tables import Forecast, by_night
from app.forecast.stay_lengths import length_class
from app.history.bookings import Mask
from app.pricing.demand import DemandCurve
from app.pricing.offers import learn_from_offers
from app.pricing.rates import RateCard, highest_peaks, stay_overlap, ticks_up
from app.pricing.response import believe
from app.rolling.grid import Grid
from app.rolling.learned_prices import LearnedPrices
from app.rolling.overrides import Overrides
from app.rolling.terms import RollingTerms

# A night counts as busy by degrees, as the demand at its base rate passes between these shares of its
# capacity. They are a judgement.
BUSY_BETWEEN = (0.7, 0.9)
# Not all of the room can be filled. Stays of several nights leave gaps between them, and without overbooking
# a booking that is cancelled has kept others out meanwhile. At most these shares of the room are lost in
# those two ways. Only this share of the forecast's error is allowed for, since rates are set again as the
# demand shows itself. All three were chosen in the market simulated from the resort's bookings.
LOST_TO_GAPS, LOST_TO_CANCELLATIONS, ERROR_SHARE = 0.15, 0.3, 0.6
# Offers that have shown nothing go this share of the way to the upper rail at most. It is a judgement.
BELOW_THE_RAIL = 0.7
# The forecast's error is represented by these equally likely standard normal outcomes.
_OUTCOMES = ndtri((np.arange(15) + 0.5) / 15)[:, None, None]


class Pressure(NamedTuple):
    """How the demand that is still to come at the base rates compares with the room that is left."""

    load: Floats
    """The demand over the room, in the tightest constraint that the item uses."""
    error: Floats
    """The standard deviation of that demand, as a share of it."""
    is_on_sale: Mask


class RateSetter:
    def __init__(self, terms: RollingTerms, forecast: Forecast, grid: Grid, overrides: Overrides) -> None:
        self.grid, self.rails, self.learned = grid, terms.rails, LearnedPrices.of(forecast)
        self._forecast, self._overrides, self._stated = forecast, overrides, terms.elasticity
        self._days = slice(grid.days.start - forecast.today, grid.days.stop - forecast.today)
        self._days_left: Floats = np.arange(self._days.start + 1, self._days.stop + 1, dtype=float)
        self._classes = length_class(np.arange(1, forecast.guests.shape[2] + 1))
        # No stay can take a part of a room.
        self._least_room = 1.0 if grid.naming.is_stays else 1e-9
        self.is_seen = self.learned.is_seen[self._days]
        """Whether the history shows the time of year of each open day."""
        self.usual = self.learned.rates[:, self._days]
        """The mean that guests would pay for each night at the hotel's own rates."""
        self.card = self._card(self._by_own_item(overrides.base_rates(terms.rate_sheet, grid)), terms.tick)
        self.offers = learn_from_offers(forecast.offers, terms.elasticity)
        """What the session's offers have shown, if it is in price mode."""
        self.belief = believe(self.learned.slopes, terms.elasticity)
        """What the experiment on published rates has shown."""
        naming = grid.naming
        errors = forecast.error_of(naming.constraints) if naming.is_stays else forecast.error
        self.errors = errors[self._days, naming.uses.argmax(axis=0)].T
        """The relative error of each constraint's demand to come, by pool and open day."""
        self.capacity = np.where(
            np.isnan(edited := overrides.capacity[grid.resource]),
            np.c_[list(terms.capacity.values())],
            edited,
        )
        """The capacity by pool and open day, as the terms have it."""
        demand = forecast.asked[self._days].sum(axis=1) + self.by_pool(forecast.guests[self._days]).sum(
            axis=0
        )
        self.busy = np.interp(demand / np.maximum(self.capacity.sum(axis=0), 1e-9), BUSY_BETWEEN, (0.0, 1.0))
        """How far each open day counts as busy, from 0 to 1."""
        alone = 1.0 if self.card.overlap is None else self.card.overlap.max()
        guests = forecast.guests.sum(axis=2) + 1e-12
        cancelled = 0.0 if terms.overbooking else 1 - np.average(forecast.comes.mean(axis=2), weights=guests)
        self._fillable = 1 - LOST_TO_GAPS * (1 - alone) - LOST_TO_CANCELLATIONS * cancelled
        is_price_mode = terms.mode == "price"
        self.curve = self._curve_of_offers() if is_price_mode else self.belief.curve(self.busy)
        self.cost = self.rails.unit_cost / (self.card.base * self.learned.paid_ratio)
        """The cost of a sale, as a multiple of what is paid at the base rate."""

    def for_bid_prices(self, bid_prices: Floats, is_on_sale: Mask) -> Floats:
        """Return the multiples of price mode, where `bid_prices` are costs in virtual values."""
        hurdles = np.minimum(bid_prices / self.card.base, self.rails.highest_multiple)
        best = self.curve.best_price(hurdles + self.cost)
        return self._covering(self.card.smoothed(best, is_on_sale), bid_prices, is_on_sale)

    def for_pressure(self, pressure: Pressure, hurdles: Floats | None = None) -> Floats:
        """Return the multiples of accept mode. They cover a stay's `hurdles` as far as the rails allow."""
        trusted = self.belief.trusted
        wary = self.belief.wary_curve(self.busy)
        learned = self._clearing(self.curve, wary, pressure)
        stated = self._clearing(
            DemandCurve(self._stated),
            believe(self.learned.slopes[:0], self._stated).wary_curve(self.busy),
            pressure,
        )
        multiples = learned.clip(np.minimum(stated, trusted.lowest), np.maximum(stated, trusted.highest))
        multiples = self.card.smoothed(multiples, pressure.is_on_sale)
        if hurdles is not None:
            multiples = self._covering(multiples, hurdles, pressure.is_on_sale)
        return np.minimum(multiples, trusted.highest if trusted.is_cliff else self.rails.highest_multiple)

    def pressure(self, room: Floats, elapsed: float) -> Pressure:
        """Return the pressure on each night, `elapsed` days after the start of the forecast's first day.

        `room` is that of each constraint, by pool and open day.
        """
        naming, is_on_sale = self.grid.naming, self.on_sale(room)
        to_come = self.by_pool(self.to_come(elapsed) * self.stays_within(is_on_sale))
        load = naming.constraints @ to_come / (1 - self._forecast.no_show) / np.maximum(room, 1e-9)
        load[room < self._least_room] = np.inf
        uses, tightness = naming.uses @ naming.constraints.T > 0, load * (1 + self.errors)
        tightest = np.array([np.flatnonzero(row)[tightness[row].argmax(axis=0)] for row in uses])
        load, error = (np.take_along_axis(each, tightest, axis=0) for each in (load, self.errors))
        return Pressure(load, error, is_on_sale)

    def on_sale(self, room: Floats) -> Mask:
        """Return whether each item has room and is not closed. `room` is as in `pressure`."""
        naming, is_closed = self.grid.naming, np.isin(self.grid.resource, self._overrides.closed)
        return np.asarray(naming.uses @ (naming.constraints.T @ (room < self._least_room) + is_closed) == 0)

    def hurdle_limits(self) -> Floats:
        """Return by resource the most that its hurdle may be, or NaN unless an edit keeps its stays open.

        That is the lowest rate that the night can have, so the calendar's rate always meets it.
        """
        card, grid, limits = self.card, self.grid, np.full(self.grid.resource.size, np.nan)
        own = grid.naming.own_items
        lowest = card.amounts(card.ticks(np.zeros(card.base.shape)))
        limits[grid.resource[own >= 0]] = lowest[own[own >= 0]]
        return np.where(self._overrides.keeps_stays_open, limits, np.nan)

    def to_come(self, elapsed: float) -> Floats:
        """Return the guests who have yet to ask after so many days, by open day, item and nights."""
        shares = still_open(self._days_left - elapsed) / np.maximum(still_open(self._days_left), 1e-12)
        by_class = np.einsum("dicb,db->dic", self._forecast.timing[self._days], shares)
        return np.asarray(self._guests * by_class[:, :, self._classes])

    def pace(self, stays: Floats) -> Floats:
        """Return the requests expected in a day for these shares of the stays, by lead bucket and arrival."""
        forecast, days_left = self._forecast, self._days_left
        by_class = (self._guests * stays) @ (self._classes[:, None] == np.arange(forecast.comes.shape[2]))
        requests = np.einsum(
            "dic,dicb->db", by_class / forecast.comes[self._days], forecast.timing[self._days]
        )
        return np.asarray(requests / np.maximum(still_open(days_left) * np.diff(LEADS), 1e-12)).T

    def stays_within(self, nights: Mask) -> Floats:
        """Return 1 for each stay that has only these nights and 0 for the others, shaped as `to_come`."""
        return np.asarray(self.sums_by_stay(np.where(nights, 0.0, 1.0)) == 0, float)

    def sums_by_stay(self, by_night: Floats) -> Floats:
        """Return each stay's sum of a table, shaped as `to_come`. It is NaN past the last day."""
        longest = self._classes.size
        padded = np.pad(by_night.T, ((0, longest - 1), (0, 0)), constant_values=np.nan)
        return np.cumsum(np.lib.stride_tricks.sliding_window_view(padded, longest, axis=0), axis=2)

    def by_pool(self, guests: Floats) -> Floats:
        """Return the units that these guests take by pool and open day. `guests` is shaped as `to_come`."""
        return np.asarray(self.grid.naming.uses.T @ by_night(guests).T)

    @property
    def _guests(self) -> Floats:
        """Return the forecast's guests of the open days, as the seller's edits have changed them."""
        grid, factors = self.grid, np.zeros(self._forecast.guests[self._days].shape)
        factors[grid.offset, grid.item, grid.nights - 1] = self._overrides.demand(grid)
        return self._forecast.guests[self._days] * factors

    def _curve_of_offers(self) -> DemandCurve:
        """Return the curve of price mode.

        Offers that all sit on the upper rail cannot correct the elasticity that put them there. So while the
        offers have shown nothing, the rates keep a little below it.
        """
        elasticity = self.offers.elasticity
        if self.offers.offers and elasticity == self._stated:
            highest = 1 + BELOW_THE_RAIL * (self.rails.highest_multiple - 1)
            elasticity = max(elasticity, 1 / (2 * highest - 1))
        return DemandCurve(elasticity)

    def _clearing(self, curve: DemandCurve, wary: DemandCurve, pressure: Pressure) -> Floats:
        """Return the best multiple for each outcome of the demand, averaged over the outcomes.

        The price that fits the demand to the room comes from the `wary` curve, which keeps it nearer the base
        rate. Too high a price loses much more with keen guests than too low a one does with indifferent ones.
        """
        sigma, rails = np.sqrt(np.log1p((ERROR_SHARE * pressure.error) ** 2)), self.rails
        loads = np.maximum(pressure.load, 1e-9) * np.exp(sigma * _OUTCOMES - sigma**2 / 2)
        best = np.maximum(wary.price_for(self._fillable / loads), curve.best_price(self.cost))
        return np.asarray(best.clip(rails.lowest_multiple, rails.highest_multiple).mean(axis=0))

    def _covering(self, multiples: Floats, hurdles: Floats, is_on_sale: Mask) -> Floats:
        """Raise the multiples to the hurdles, once each hurdle is spread over the stays that bear it."""
        card, tick = self.card, float(self.card.tick)
        spread = card.smoothed(hurdles / card.base, is_on_sale) * card.base
        least = np.where(is_on_sale, ticks_up(spread / tick) * tick / card.base, 0.0)
        return np.maximum(multiples, least)

    def _by_own_item(self, by_pool: Floats) -> Floats:
        """Return a table in which each item that is one unit of a pool has that pool's row."""
        own, table = self.grid.naming.own_items, np.full(self.usual.shape, np.nan)
        table[own[own >= 0]] = by_pool[own >= 0]
        return table

    def _card(self, given: Floats, tick: Decimal) -> RateCard:
        naming, overrides, guests = self.grid.naming, self._overrides, self._forecast.guests
        own, learned = naming.own_items.tolist(), self.usual / self.learned.paid_ratio
        ladders = [[own[pool] for pool in each if own[pool] >= 0] for each in naming.ladders]
        ladders = ladders if self.rails.keep_order else []
        if naming.is_stays:
            learned = np.where(learned > (peaks := highest_peaks(learned)), peaks, learned)
        # Where learned rates are out of order, the types with fewer guests give way.
        weights = guests.sum(axis=(0, 2)) + 1e-6
        for ladder in ladders:
            for day in np.flatnonzero((np.diff(learned[ladder], axis=0) < 0).any(axis=0)).tolist():
                learned[ladder, day] = isotonic_regression(learned[ladder, day], weights=weights[ladder]).x
        edits = (overrides.floor, overrides.ceiling, overrides.rate)
        floor, ceiling, fixed = (self._by_own_item(each[self.grid.resource]) for each in edits)
        is_given = ~np.isnan(given)
        overlap = stay_overlap(guests.sum(axis=(0, 1))) if naming.is_stays else None
        base = np.where(is_given, given, learned)
        return RateCard(base, is_given, floor, ceiling, fixed, tick, self.rails, ladders, overlap)
