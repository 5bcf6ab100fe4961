"""Backtests the default policy on made-up city hotels whose next year is not like the last.

    python -m benchmarks.hotel_synthetic [--rooms 150] [--step 56] [--seed 0]

Stays are short, midweek is busiest, groups block rooms months ahead, and each week has luck of its own in
demand and in rates.
"""

import math
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from statistics import fmean

import click
import numpy as np

from benchmarks.hotel import LONGEST_STAY, POLICY, Stay, as_history, first_nights, replay

FIRST_ARRIVAL = date(2021, 7, 1)
DAYS = 792
# Demand and rates, against their usual level, by the years since the first arrival.
Levels = Callable[[float], tuple[float, float]]
HOTELS: dict[str, Levels] = {
    "steady": lambda years: (1.0, 1.0),
    "demand +25% a year": lambda years: (1.25 ** (years - 1), 1.0),
    "demand -20% a year": lambda years: (0.8 ** (years - 1), 1.0),
    "rates +15% a year": lambda years: (1.0, 1.15**years),
    "rates -15% a year": lambda years: (1.0, 0.85**years),
    "both rise": lambda years: (1.25 ** (years - 1), 1.15**years),
    "both fall": lambda years: (0.8 ** (years - 1), 0.85**years),
    "newly opened": lambda years: (min(0.3 + years, 1.0), min(0.65 + years / 2, 1.0)),
}
# Arrivals a day, mean days booked ahead, mean nights after the first, and rate.
BUSINESS, LEISURE, TOURS = (22, 9, 0.9, 125), (26, 60, 2.3, 110), (10, 130, 2.2, 80)
BUSINESS_BY_WEEKDAY = (1.5, 1.4, 1.3, 1.0, 0.5, 0.4, 0.9)
LEISURE_BY_WEEKDAY = (0.8, 0.6, 0.7, 1.2, 1.6, 1.3, 0.8)
GROUPS_A_DAY, GROUP_ROOMS, GROUP_RATE = 0.3, 20, 75


def city_hotel(levels: Levels, seed: int) -> Iterator[Stay]:
    rng = np.random.default_rng(seed)
    luck = rng.lognormal(0, (0.12, 0.06), (DAYS // 7 + 1, 2))
    for offset in range(DAYS):
        arrival = FIRST_ARRIVAL + timedelta(offset)
        season = math.cos(2 * math.pi * (arrival.timetuple().tm_yday - 190) / 365)
        demand, level = levels(offset / 365) * luck[offset // 7]
        demand *= 1 + 0.25 * season
        level *= 1 + 0.2 * season
        weekday = (BUSINESS_BY_WEEKDAY[arrival.weekday()], LEISURE_BY_WEEKDAY[arrival.weekday()], 1.0)
        parties = [
            (1, rng.exponential(lead), rng.poisson(later), rate * rng.lognormal(0, 0.22))
            for (arrivals, lead, later, rate), factor in zip((BUSINESS, LEISURE, TOURS), weekday, strict=True)
            for _ in range(rng.poisson(arrivals * factor * demand))
        ]
        parties += [
            (rng.poisson(GROUP_ROOMS), rng.uniform(40, 320), rng.poisson(1.5), GROUP_RATE)
            for _ in range(rng.poisson(GROUPS_A_DAY * demand))
        ]
        for rooms, lead, later, rate in parties:
            nights = min(1 + int(later), LONGEST_STAY)
            yield from [Stay(arrival - timedelta(int(lead)), arrival, nights, round(rate * level, 2))] * rooms


@click.command(help=__doc__)
@click.option("--rooms", type=click.IntRange(1), default=150)
@click.option("--step", type=click.IntRange(1), default=56, help="Days from one window's start to the next.")
@click.option("--seed", type=click.IntRange(0), default=0)
def main(rooms: int, step: int, seed: int) -> None:
    for name, levels in HOTELS.items():
        stays = list(city_hotel(levels, seed))
        history = as_history(stays)
        windows = [replay(history, first_night, rooms) for first_night in first_nights(stays, step)]
        click.echo(
            f"{name:20} {POLICY} {fmean(window.policy for window in windows):6.1%}  "
            f"first come {fmean(window.first_come for window in windows):6.1%}  "
            f"worst of {len(windows)} windows {100 * min(window.gain for window in windows):+.1f} points"
        )


if __name__ == "__main__":
    main()
