"""What price mode earns beside the hotel's own rates, with the stated elasticity right, halved and doubled.

    python -m benchmarks.hotels.price_mode [--elasticity 1] [--days 126] [--paths 2]

The hotel is made up, and its guests obey the rates' assumption: their valuations are uniform. Its history was
sold at its own rates, first come. Every way of selling meets the same shoppers.
"""

from datetime import date
from statistics import fmean
from typing import NamedTuple

import click
import numpy as np

from app.calendar.editor import CalendarEditor
from app.history.days import moment_of
from app.importing.first_import import open_from_export
from app.importing.options import ImportOptions
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import CalendarSettings
from app.rolling.own_rates import with_markups
from app.rolling.refreshing import learned_catalog, roll
from app.rolling.request_log import RequestLog
from app.selling.ledger import Changes
from app.selling.operations import confirming
from app.selling.requests import QueryRequest

ROOMS, LONGEST, DAYS_AHEAD, HISTORY_DAYS = 30, 3, 42, 182
START = date(2026, 1, 5).toordinal()
# From Monday: the rate of a night, and the rooms wanted at that rate as a share of those there are.
RATES = (90, 90, 90, 100, 130, 140, 80)
LOADS = (0.6, 0.7, 0.7, 0.9, 1.5, 1.3, 0.5)
NIGHTS = (0.6, 0.3, 0.1)
MEAN_LEAD = 12.0


class Shopper(NamedTuple):
    asks_at: float
    arrival: int
    nights: int
    reference: float
    valuation: float

    @property
    def product(self) -> str:
        return f"{date.fromordinal(self.arrival)}_{self.nights}n"


def shoppers(seed: int, days: int, elasticity: float) -> list[Shopper]:
    rng, found = np.random.default_rng(seed), []
    mean_nights = np.dot(NIGHTS, np.arange(1, LONGEST + 1))
    for arrival in range(START - HISTORY_DAYS, START + days + DAYS_AHEAD):
        wanted = ROOMS * LOADS[(arrival - 1) % 7] * rng.lognormal(-0.02, 0.2)
        for _ in range(rng.poisson(wanted / mean_nights * (1 + elasticity))):
            nights = int(rng.choice(LONGEST, p=NIGHTS)) + 1
            lead = min(int(rng.exponential(MEAN_LEAD)), DAYS_AHEAD - LONGEST)
            reference = sum(RATES[(night - 1) % 7] for night in range(arrival, arrival + nights))
            valuation = rng.uniform(0, reference * (1 + 1 / elasticity))
            found.append(
                Shopper(arrival - lead + rng.uniform(0.01, 0.99), arrival, nights, reference, valuation)
            )
    return sorted(found)


def first_come(asking: list[Shopper]) -> dict[Shopper, float]:
    """Return who books at the hotel's own rates, and what they pay."""
    taken, paid = np.zeros(max(each.arrival for each in asking) + LONGEST), {}
    for shopper in asking:
        nights = taken[shopper.arrival : shopper.arrival + shopper.nights]
        if shopper.valuation >= shopper.reference and nights.max() < ROOMS:
            nights += 1
            paid[shopper] = shopper.reference
    return paid


def sell(asking: list[Shopper], days: int, settings: CalendarSettings) -> tuple[dict[Shopper, float], float]:
    """Return who books and what they pay, and the elasticity in use at the end."""
    paid = first_come([each for each in asking if each.asks_at < START])
    rows = [
        f"{date.fromordinal(int(each.asks_at))},{date.fromordinal(each.arrival)},{each.nights},{total}"
        for each, total in paid.items()
    ]
    options = ImportOptions(
        capacity=[str(ROOMS)],
        as_of=date.fromordinal(START),
        days_ahead=DAYS_AHEAD,
        max_nights=LONGEST,
        mode="price",
    )
    history = "\n".join(["booked_at,arrival,nights,revenue", *rows]).encode()
    opening, _ = open_from_export(history, options, None, moment_of(START + 1, options.zone))
    session, log = opening.session(None), RequestLog.from_bytes(opening.request_log)
    CalendarEditor(session, session.state.created_at).configure(settings)
    for today in range(START, START + days):
        catalog, morning = session.catalog, moment_of(today, options.zone)
        assert isinstance(catalog, RollingCatalog)
        log = log.with_queries(session.changes.new_queries.values(), catalog.naming, options.zone)
        log = with_markups(log, catalog.terms, catalog.forecast).tidied(today)
        roll(session, learned_catalog(catalog.terms, log, today), log, morning)
        session.changes = Changes()
        for number, shopper in enumerate(asking):
            if int(shopper.asks_at) == today:
                at = moment_of(shopper.asks_at, options.zone)
                offer = session.decide(
                    QueryRequest(product=shopper.product, at=at, reference=str(number)), at
                )
                if offer.total is not None and offer.total <= shopper.valuation:
                    confirming.confirm(session, offer, at)
                    paid[shopper] = float(offer.total)
    return paid, catalog.rates.offers.elasticity


def earned(paid: dict[Shopper, float], days: int) -> float:
    """Return the revenue of the stays that were on sale only under the way of selling that is judged."""
    return sum(total for each, total in paid.items() if START + DAYS_AHEAD <= each.arrival < START + days)


@click.command(help=__doc__)
@click.option("--elasticity", type=click.FloatRange(0.2, 5), default=1.0, help="The true one.")
@click.option("--days", type=click.IntRange(DAYS_AHEAD + 7), default=126)
@click.option("--paths", type=click.IntRange(1), default=2)
def main(elasticity: float, days: int, paths: int) -> None:
    worlds = [shoppers(seed, days, elasticity) for seed in range(paths)]
    usual = [earned(first_come(asking), days) for asking in worlds]

    print(f"{'stated':8}{'gain (least, most)':32}elasticity at the end")
    for stated in (elasticity, elasticity / 2, elasticity * 2):
        runs = [sell(asking, days, CalendarSettings(elasticity=stated)) for asking in worlds]
        gains = [earned(paid, days) / base - 1 for (paid, _), base in zip(runs, usual, strict=True)]
        spread = f"{fmean(gains):+.1%} ({min(gains):+.1%}, {max(gains):+.1%})"
        print(f"{stated:<8g}{spread:32}{fmean(last for _, last in runs):.2f}", flush=True)


if __name__ == "__main__":
    main()
