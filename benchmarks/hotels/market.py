"""What the rates earn on default settings in a simulated market, made from a real hotel's year.

    python -m benchmarks.hotels.market DATA [--case NAME] [--seeds 4] [--refresh-days 7]

DATA is a file of the hotel booking demand datasets (Antonio, de Almeida and Nunes, 2019), or a folder of
them. The hotel is sold at half its size for two years. Each line gives the gain over its own rates in per
cent, for the first and the second year. It fails if a target is missed. A run takes about 40 s, or a third of
that with `--refresh-days 28`.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from app.backtest.market.guests import GUESTS, Guests, straight, with_cliff
from app.backtest.market.hotel import Hotel, Market
from app.backtest.market.rehearsal import Rehearsal, compared_years, prepare_rehearsal
from app.backtest.market.seller import Seller
from app.backtest.market.shoppers import YEAR_DAYS
from app.backtest.options import BacktestOptions
from app.calendar.price_response import PriceResponse, price_response
from app.pricing.experiment import SLOPE
from app.rolling.catalog import RollingCatalog
from app.rolling.edits import CalendarSettings
from app.rolling.learned_prices import LearnedPrices
from app.rolling.rate_sheet import RateSheet
from app.rolling.refreshing import learned_forecast
from benchmarks.hotels.stays import LONGEST_STAY, as_history, data_files, read_stays

FIRST_NIGHT = date(2016, 8, 29)
TYPES = {"A": 34, "B": 1, "D": 24, "E": 15, "C": 6, "F": 6, "G": 4, "H": 2}
# The least share of a told seller's gain, and the least share of intervals that hold the truth.
SHARE_OF_TOLD, COVERAGE = 0.7, 0.8


def same(description: str, response: Any) -> Guests:
    return Guests(description, response, response)


class Case(NamedTuple):
    guests: Guests
    market: dict[str, float] = {}  # noqa: RUF012 (it is never changed)
    rooms: int | None = 85
    """The rooms of one pool, or None for the room types on a ladder."""
    days: tuple[int, ...] = (7,)
    """The days from each change of the rates to the next, repeated."""
    publishes: bool = True
    gives_base_rates: bool = False
    most_loss: float = 0.005


FIVE = {
    "usual": Case(GUESTS["usual"]),
    "indifferent": Case(GUESTS["indifferent"]),
    "keen": Case(GUESTS["keen"]),
    "mixed": Case(GUESTS["mixed"]),
    "exponential": Case(same("exponential, 1.5", lambda multiples: np.exp(1.5 * (1 - multiples)))),
}
CASES = FIVE | {
    "small": Case(GUESTS["keen"], {"size": 0.5 * 25 / 85}, rooms=25, most_loss=0.015),
    "reading": Case(GUESTS["usual"], publishes=False, most_loss=0.02),
    "reading-keen": Case(GUESTS["keen"], publishes=False, most_loss=0.02),
    "ignoring": Case(same("no answer to price", straight(0.0))),
    "cliff": Case(GUESTS["cliff"]),
    "near-cliff": Case(same("a cliff at 1.1", with_cliff(straight(1.0), 1.1))),
    "more-guests": Case(GUESTS["usual"], {"growth": 1.2}),
    "fewer-guests": Case(GUESTS["usual"], {"growth": 0.8}),
    "rates-rise": Case(GUESTS["usual"], {"inflation": 1.2}),
    "rates-fall": Case(GUESTS["usual"], {"inflation": 0.8}),
    "rates-fall-given": Case(GUESTS["usual"], {"inflation": 0.8}, gives_base_rates=True),
    "discounts": Case(GUESTS["usual"], {"discount": 0.3}),
    "types": Case(GUESTS["usual"], {"switching": 2.0}, rooms=None),
    "daily": Case(GUESTS["keen"], days=(1,)),
    "fortnightly": Case(GUESTS["keen"], days=(14,)),
    "gaps": Case(GUESTS["keen"], days=(7, 7, 42, 7, 21)),
}


class ToldSeller(Seller):
    """A seller who is told the true elasticities, prices by the same line, and runs no experiment."""

    def learn(self) -> RollingCatalog:
        truth = self.hotel.market.guests.elasticities()
        terms = self.terms.model_copy(
            update={"calendar": CalendarSettings(elasticity=truth[0], experiment=0)}
        )
        forecast = RollingCatalog(terms, learned_forecast(terms, self.request_log, self.hotel.today)).forecast
        slopes = [(busy, band, 1.0, truth[busy], 1e-2, 1.0) for busy in (0, 1) for band in range(-6, 7)]
        told = replace(LearnedPrices.of(forecast), slopes=np.array(slopes, SLOPE))
        return RollingCatalog(terms, told.kept_with(forecast).to_bytes())


class Run(NamedTuple):
    gains: list[float]
    whole_gain: float
    response: PriceResponse

    def intervals_hold(self, guests: Guests) -> list[bool]:
        """Return whether the intervals hold the truth: of quiet nights, of busy nights, and of the gain."""
        estimates = self.response.quiet, self.response.busy, self.response.gain
        truths = *guests.elasticities(), self.whole_gain
        return [
            bool(each and each.low <= truth <= each.high)
            for each, truth in zip(estimates, truths, strict=True)
        ]


def rehearsal_of(file: Path, rooms: int | None) -> Rehearsal:
    stays = [each for each in read_stays(file) if each.arrival >= FIRST_NIGHT and each.room_type in TYPES]
    options: dict[str, Any] = {"from": FIRST_NIGHT, "max_nights": LONGEST_STAY, "capacity": [str(rooms)]}
    if rooms is None:
        options |= {
            "capacity": [f"{name}={count}" for name, count in TYPES.items()],
            "upgrades": [",".join(TYPES)],
        }
    return prepare_rehearsal(as_history(stays), BacktestOptions.model_validate(options))


def market_of(rehearsal: Rehearsal, case: Case, seed: int) -> Market:
    market = Market(rehearsal.real, rehearsal.terms, case.guests, 2, seed, **{"size": 0.5} | case.market)
    if not case.gives_base_rates:
        return market
    sheet = RateSheet.of(
        market.own_rates[:, market.start - market.origin :], list(market.terms.capacity), market.start
    )
    return replace(market, terms=market.terms.model_copy(update={"rate_sheet": sheet}))


def run(seller: Seller, case: Case, refresh_days: int) -> Run:
    hotel = seller.hotel
    end, spans, next_change = hotel.today + 2 * YEAR_DAYS, cycle(case.days), hotel.today
    while hotel.today < end:
        if hotel.today == next_change:
            seller.set_rates(publishes=case.publishes)
            next_change += next(spans)
        hotel.sell_until(min(next_change, seller.catalog.today + refresh_days, end))
        if hotel.today in (seller.catalog.today + refresh_days, end):
            seller.refresh()
    years = compared_years(hotel)
    whole = sum(each.revenue for each in years) / sum(each.own_revenue for each in years) - 1
    return Run([each.gain for each in years], whole, price_response(seller.catalog, seller.request_log))


def describe(done: Run) -> str:
    response, gain = done.response, done.response.gain
    nights = (
        f"{each.elasticity:.2f} ({each.low:.2f} to {each.high:.2f})"
        for each in (response.quiet, response.busy)
    )
    believed = f"{gain.share:+.1%} ({gain.low:+.1%} to {gain.high:+.1%})" if gain else "none"
    return (
        f"{done.gains[0]:+7.1%}{done.gains[1]:+7.1%}  quiet {next(nights)}, busy {next(nights)}, "
        f"up to {response.highest_multiple:.2f}, gain {believed} of a true {done.whole_gain:+.1%}"
    )


def misses(file: Path, names: tuple[str, ...], seeds: range, refresh_days: int, told: bool) -> Iterator[str]:
    rehearsals = {rooms: rehearsal_of(file, rooms) for rooms in {CASES[name].rooms for name in names}}
    second_year, held = {Seller: 0.0, ToldSeller: 0.0}, []
    for name in names:
        case = CASES[name]
        for kind in (Seller, ToldSeller) if told and name in FIVE else (Seller,):
            label, runs = name + ", told" * (kind is ToldSeller), []
            for seed in seeds:
                runs.append(
                    run(kind(Hotel(market_of(rehearsals[case.rooms], case, seed))), case, refresh_days)
                )
                print(f"{label:18}{seed:3}{describe(runs[-1])}", flush=True)
            first, second = np.mean([each.gains for each in runs], axis=0)
            print(f"{label:17}mean{first:+7.1%}{second:+7.1%}", flush=True)
            second_year[kind] += second * (name in FIVE)
            if kind is Seller and min(first, second) < -case.most_loss:
                yield f"{name}: more than {case.most_loss:.1%} below the hotel's own rates"
            if kind is Seller and (name in FIVE or name == "ignoring"):
                held += [each.intervals_hold(case.guests) for each in runs]
    for what, share in zip(
        ("quiet nights", "busy nights", "the gain"), np.mean(held, axis=0) if held else (), strict=False
    ):
        print(f"The interval of {what} held the truth in {share:.0%} of {len(held)} runs.")
        if share < COVERAGE:
            yield f"the interval of {what} held in under {COVERAGE:.0%} of runs"
    if told and FIVE.keys() <= set(names):
        print(
            f"The second year gained {second_year[Seller] / second_year[ToldSeller]:.0%} of a told seller's."
        )
        if second_year[Seller] < SHARE_OF_TOLD * second_year[ToldSeller]:
            yield f"under {SHARE_OF_TOLD:.0%} of a told seller's gain"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--case", "names", type=click.Choice(list(CASES)), multiple=True, help="May repeat. By default all."
)
@click.option("--seeds", type=click.IntRange(1), default=4)
@click.option("--first-seed", type=click.IntRange(0), default=0)
@click.option("--refresh-days", type=click.IntRange(1, 28), default=7)
@click.option(
    "--told/--no-told", default=True, help="Whether to run the seller who is told the elasticities."
)
def main(
    data: Path, names: tuple[str, ...], seeds: int, first_seed: int, refresh_days: int, told: bool
) -> None:
    chosen = range(first_seed, first_seed + seeds)
    missed = [
        miss
        for file in data_files(data)
        for miss in misses(file, names or tuple(CASES), chosen, refresh_days, told)
    ]
    if missed:
        raise click.ClickException("\n".join(missed))


if __name__ == "__main__":
    main()
