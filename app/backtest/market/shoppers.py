"""Drawing the shoppers of a simulated market from one real year of bookings.

Each real booking stands for a Poisson number of shoppers in every simulated year, who ask as far ahead and
cancel as it did. Each year has luck of its own by week of arrival, week of booking and quarter. A year is 52
weeks, so weekdays stay in place.
"""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Indices, Records, totals
from app.forecast.seasons import WEEK
from app.history.bookings import Bookings, Mask
from app.rolling.request_log import ROW

YEAR_DAYS = 364
# The hotel has sold at its own rates for so many years before the simulation starts to publish.
HISTORY_YEARS = 2
# The standard deviations of the luck, by week of arrival, by week of booking and by quarter. They are
# judgements, of about the size that the resort's own years show.
ARRIVAL_LUCK, BOOKING_LUCK, QUARTER_LUCK = 0.15, 0.10, 0.05
# There are this many shoppers for each who books at the hotel's own rate, so that a low rate can win more.
SHOPPERS_PER_BUYER = 2.0
# A night is busy if the real year's guests, scaled to the market's size, filled this share of the rooms.
BUSY_SHARE = 0.8


@dataclass(frozen=True)
class RealYear:
    """The bookings that arrived in one year, which is taken to repeat. Tables go by day of that year."""

    bookings: Bookings
    first: int
    own_rates: Floats
    """The hotel's own rate by room type and night: the night's mean rate times the type's usual factor."""
    occupied: Floats
    """The rooms that were occupied on each night."""

    @classmethod
    def of(cls, bookings: Bookings, first: int, types: int) -> "RealYear":
        """Return the year from `first`. The bookings must all arrive in it, and have amounts."""
        rows = np.repeat(np.arange(len(bookings)), bookings.nights)
        starts = bookings.day - first - np.cumsum(bookings.nights) + bookings.nights
        night, item = (starts[rows] + np.arange(rows.size)) % YEAR_DAYS, bookings.item[rows]
        rooms = bookings.quantity[rows].astype(float)
        paid = rooms * (bookings.value / bookings.nights)[rows]
        mean = totals(night, paid, YEAR_DAYS) / np.maximum(totals(night, rooms, YEAR_DAYS), 1.0)
        factors = (totals(item, paid, types) + 1e-9) / (totals(item, rooms * mean[night], types) + 1e-9)
        sold = np.unique(night)
        level = totals(night, paid)[sold] / totals(night, rooms * factors[item])[sold]
        own_rates = factors[:, None] * np.interp(np.arange(YEAR_DAYS), sold, level, period=YEAR_DAYS)
        return cls(
            bookings,
            first,
            own_rates,
            totals(night, rooms * np.isinf(bookings.cancelled_at)[rows], YEAR_DAYS),
        )


@dataclass(frozen=True)
class Shoppers:
    """The shoppers of all the years, in the order in which they ask."""

    rows: Records
    """Each shopper as a row of a request log, numbered from 1, with the day on which they would cancel."""
    segments: tuple[str, ...]
    reluctance: Floats
    """A shopper books if the response to the price is above this."""
    is_busy: Mask
    """Whether the shopper arrives on a busy night."""


def draw_shoppers(year: RealYear, years: int, size: Floats, rooms: float, seed: int) -> Shoppers:
    """Return the shoppers of the history, of so many years after it, and of the year that is then on sale.

    The first year after the history begins when the real one ends. `size` holds, for each of all these years,
    how many book at the hotel's own rates for each real booking.
    """
    rng, real = np.random.default_rng(seed), year.bookings
    count = HISTORY_YEARS + years + 1
    row, lap = np.tile(np.arange(len(real)), count), np.repeat(np.arange(count), len(real))
    shift = (lap + 1 - HISTORY_YEARS) * YEAR_DAYS
    day, booked_at = real.day[row] + shift, real.booked_at[row] + shift

    def luck(groups: Indices, spread: float) -> Floats:
        groups = groups - groups.min()
        return np.asarray(rng.lognormal(-(spread**2) / 2, spread, groups.max() + 1)[groups])

    means = luck(day // WEEK, ARRIVAL_LUCK) * luck(day // (YEAR_DAYS // 4), QUARTER_LUCK)
    means *= luck(booked_at.astype(np.int64) // WEEK, BOOKING_LUCK)
    drawn = np.repeat(np.arange(row.size), rng.poisson(SHOPPERS_PER_BUYER * size[lap] * means))
    moments = np.floor(booked_at[drawn]) + rng.uniform(0.01, 0.99, drawn.size)
    order = np.argsort(moments)
    drawn, source = drawn[order], row[drawn[order]]

    rows = np.zeros(drawn.size, ROW)
    rows["query"], rows["booked_at"], rows["day"] = np.arange(1, drawn.size + 1), moments[order], day[drawn]
    rows["cancelled_on"], rows["taken"] = real.cancelled_at[source] + shift[drawn], True
    for name in ("nights", "item", "quantity"):
        rows[name] = getattr(real, name)[source]
    segments, codes = np.unique(np.append(real.segment, ""), return_inverse=True)
    rows["segment"] = codes[source]
    is_busy = size[0] * year.occupied[real.day[source] - year.first] >= BUSY_SHARE * rooms
    return Shoppers(rows, tuple(segments.tolist()), rng.uniform(0, SHOPPERS_PER_BUYER, drawn.size), is_busy)
