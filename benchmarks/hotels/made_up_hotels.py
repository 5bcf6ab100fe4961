"""Made-up city hotels whose next year is not like the last.

Stays are short, midweek is busiest, and each week has luck of its own in demand and in rates. Groups block
rooms months ahead, as separate rows of one room each, and cancel all at once. Every number here is invented.
"""

import math
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from benchmarks.hotels.stays import LONGEST_STAY, Stay

FIRST_ARRIVAL = date(2021, 7, 1)
DAYS = 792
AS_OF, WINDOW = date(2022, 7, 4), (date(2022, 9, 5), date(2023, 8, 27))


class Kind(NamedTuple):
    name: str
    parties_a_day: float
    rooms: int  # a party, on average
    days_ahead: float
    later_nights: float
    rate: float
    cancels: float
    by_weekday: tuple[float, ...] = (1.0,) * 7
    cut_off: int | None = None  # if given, it cancels so many days before arrival, and not at any time


KINDS = (
    Kind("business", 25, 1, 9, 0.9, 125, 0.12, (1.5, 1.4, 1.3, 1.0, 0.5, 0.4, 0.9)),
    Kind("leisure", 38, 1, 60, 2.3, 110, 0.32, (0.8, 0.6, 0.7, 1.2, 1.6, 1.3, 0.8)),
    Kind("tours", 12, 1, 130, 2.2, 80, 0.18),
    Kind("groups", 0.55, 20, 170, 1.5, 75, 0.45),
)
# Two bookings in five cancel here, and agents book large blocks on speculation, of which nearly all are
# given up on the last day that the contract allows.
SPECULATIVE_KINDS = (
    *KINDS[:3],
    KINDS[3]._replace(parties_a_day=0.3),
    Kind("blocks", 0.6, 40, 190, 1.6, 90, 0.97, (0.5, 0.4, 0.6, 2.3, 2.0, 0.7, 0.5), cut_off=30),
)
NO_SHOWS = 0.015


class Hotel(NamedTuple):
    """Demand and rates against their usual level, by the years since the first arrival."""

    levels: Callable[[float], tuple[float, float]]
    lead_factor: float = 1.0
    kinds: tuple[Kind, ...] = KINDS


HOTELS = {
    "steady": Hotel(lambda years: (1.0, 1.0)),
    "both rise": Hotel(lambda years: (1.25 ** (years - 1), 1.15**years)),
    "both fall": Hotel(lambda years: (0.8 ** (years - 1), 0.85**years)),
    "newly opened": Hotel(lambda years: (min(0.3 + years, 1.0), min(0.65 + years / 2, 1.0))),
    "short leads, rates collapse": Hotel(
        lambda years: (1.0, float(np.interp(years, (1.3, 1.6), (1.0, 0.55)))), lead_factor=0.25
    ),
    "blocks that cancel": Hotel(lambda years: (1.0, 1.0), kinds=SPECULATIVE_KINDS),
}


def city_hotel(hotel: Hotel, seed: int) -> Iterator[Stay]:
    rng = np.random.default_rng(seed)
    luck = rng.lognormal(0, (0.12, 0.06), (DAYS // 7 + 1, 2))
    for offset in range(DAYS):
        arrival = FIRST_ARRIVAL + timedelta(offset)
        season = math.cos(2 * math.pi * (arrival.timetuple().tm_yday - 190) / 365)
        demand, level = hotel.levels(offset / 365) * luck[offset // 7] * (1 + np.array([0.25, 0.2]) * season)
        for kind in hotel.kinds:
            for _ in range(rng.poisson(kind.parties_a_day * kind.by_weekday[arrival.weekday()] * demand)):
                is_group = kind.rooms > 1
                lead = int(
                    kind.days_ahead
                    * hotel.lead_factor
                    * (rng.uniform(0.2, 1.8) if is_group else rng.exponential())
                )
                booked_at, fate = arrival - timedelta(lead), rng.random()
                cancelled_at = None
                if fate < kind.cancels:
                    waits = int(lead * rng.random()) if kind.cut_off is None else max(lead - kind.cut_off, 0)
                    cancelled_at = booked_at + timedelta(waits)
                elif fate < kind.cancels + NO_SHOWS and not is_group:
                    cancelled_at = arrival
                nights = min(1 + int(rng.poisson(kind.later_nights)), LONGEST_STAY)
                rate = round(kind.rate * level * rng.lognormal(0, 0.22), 2)
                stay = Stay(booked_at, arrival, nights, rate, kind.name, cancelled_at)
                yield from [stay] * (rng.poisson(kind.rooms) if is_group else 1)
