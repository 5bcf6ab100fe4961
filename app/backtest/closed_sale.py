"""Replays real bookings through the code that the service runs, under each policy."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import get_args

import numpy as np

from app.engine.arrays import Floats
from app.engine.distributions import Fixed
from app.engine.network import Network, Periods, Product
from app.forecast.errors import ForecastError
from app.forecast.forecasting import define, read_market, select_past
from app.forecast.market import Market
from app.forecast.options import ForecastOptions
from app.forecast.report import ForecastReport
from app.history.bookings import Bookings
from app.history.days import moment_of
from app.selling.catalogs.catalog import Catalog
from app.selling.definitions.definition import Policy, PolicyName, SessionDefinition
from app.selling.errors import InvalidInput
from app.selling.query import Query, QueryStatus
from app.selling.requests import QueryRequest
from app.selling.session import Session
from app.simulation.hindsight import Hindsight

DEFAULT_NOTICE = timedelta(days=300)
DEFAULT_POLICIES: tuple[PolicyName, ...] = get_args(PolicyName)

_LAST_MINUTE = 1 - 1 / (24 * 60)


@dataclass(frozen=True)
class Outcome:
    revenue: float
    share_of_hindsight: float
    accepted: int
    load_factor: float


@dataclass(frozen=True)
class BacktestResult:
    hindsight: float
    policies: dict[PolicyName, Outcome]
    # Policies that cannot take this network, and why.
    skipped: dict[PolicyName, str]
    as_of: date
    bookings: int
    # Those of them made before `as_of`, which every policy takes first come.
    booked_before: int
    report: ForecastReport


@dataclass(frozen=True)
class Replay:
    """A window's bookings in the order they were made, and the session that meets those from `as_of` on."""

    market: Market
    bookings: Bookings
    taken_before: Bookings
    definition: SessionDefinition
    report: ForecastReport

    def decisions(self, policy: PolicyName) -> Iterator[tuple[int, Query]]:
        """Each booking from `as_of` on, by position, with the session's answer to it."""
        market, bookings, zone = self.market, self.bookings, self.market.options.zone
        catalog = Catalog(self.definition.model_copy(update={"policy": Policy(name=policy)}))
        session = Session.open(catalog, moment_of(market.opens, zone))
        for row in np.flatnonzero(bookings.booked_at >= market.as_of).tolist():
            # A date without a time stands for the middle of its day.
            day, time = divmod(bookings.booked_at.item(row), 1)
            request = QueryRequest(
                product=market.product_id(*bookings.kind(row)),
                value=round(bookings.value.item(row) * bookings.quantity.item(row), 9),
                quantity=bookings.quantity.item(row),
            )
            yield row, session.decide(request, moment_of(day + (time or 0.5), zone))

    def outcome(self, policy: PolicyName, hindsight: float) -> Outcome:
        rows = [row for row, query in self.decisions(policy) if query.status is QueryStatus.BOOKED]
        taken = (self.taken_before, self.bookings[np.array(rows, dtype=np.int64)])
        revenue = sum(float(part.value @ part.quantity) for part in taken)
        used = sum(float(self.market.usage(part).sum()) for part in taken)
        return Outcome(
            revenue=round(revenue, 2),
            share_of_hindsight=revenue / hindsight if hindsight else 1.0,
            accepted=sum(map(len, taken)),
            load_factor=used / self.market.capacity.sum() if used else 0.0,
        )


def backtest(
    history: bytes,
    options: ForecastOptions,
    network: bytes | None = None,
    policies: Sequence[PolicyName] = DEFAULT_POLICIES,
    progress: Callable[[str], None] | None = None,
) -> BacktestResult:
    """Compare policies, always with `first_come`, on the bookings wholly inside the window."""
    replay = prepare(history, options, network)
    best = hindsight(replay.market, replay.bookings)
    outcomes, skipped = {}, {}
    for policy in dict.fromkeys((*policies, "first_come")):
        if progress:
            progress(policy)
        try:
            outcomes[policy] = replay.outcome(policy, best)
        except InvalidInput as refusal:
            skipped[policy] = refusal.faults[0].detail
    return BacktestResult(
        hindsight=round(best, 2),
        policies=outcomes,
        skipped=skipped,
        as_of=date.fromordinal(replay.market.as_of),
        bookings=len(replay.bookings),
        booked_before=int((replay.bookings.booked_at < replay.market.as_of).sum()),
        report=replay.report,
    )


def prepare(content: bytes, options: ForecastOptions, network: bytes | None = None) -> Replay:
    """A cancelled booking is treated as never made: no policy is offered it, and hindsight is not either."""
    options = options.model_copy(update={"as_of": options.as_of or options.first_day - DEFAULT_NOTICE})
    report = ForecastReport()
    history, market = read_market(content, options, network, report)
    if history.is_offers and options.mode != "accept":
        raise ForecastError(
            "A log of offers does not say who would have bought at another price, so prices cannot be "
            "backtested. Set `mode` to accept to replay its sales as bookings.",
            "mode",
        )
    requests, rows = history.requests, history.rows
    rows.leave_out(requests.cancelled_at < np.inf, "it was cancelled")
    priced = requests.sold & ~np.isnan(requests.value)
    inside = rows.kept & priced & market.contains(requests) & market.sells(requests)
    if not inside.any():
        raise ForecastError(
            f"The history has no booking that lies wholly inside {options.first_day} to {options.last_day}.",
            "from",
        )
    rows.leave_out(
        (requests.booked_at >= market.as_of) & ~inside,
        "it was booked from `as_of` on, and is not one to replay",
    )
    bookings = requests[inside]
    # A walk-in who was entered after midnight asked on the day of arrival.
    bookings = replace(bookings, booked_at=np.minimum(bookings.booked_at, bookings.day + _LAST_MINUTE))
    bookings = bookings[np.argsort(bookings.booked_at, kind="stable")]
    taken, capacity = _first_come(market, bookings[bookings.booked_at < market.as_of])
    report.already_booked = len(taken)
    definition = define(history, market, select_past(history, market, spare=inside), capacity, crossing=False)
    return Replay(market, bookings, taken, definition, report)


def _first_come(market: Market, bookings: Bookings) -> tuple[Bookings, Floats]:
    """The bookings that fit as they come, and the capacity they leave."""
    left = market.capacity.copy()
    fits = np.zeros(len(bookings), dtype=bool)
    for row in range(len(bookings)):
        uses = market.uses(*bookings.kind(row))
        after = np.round(left[list(uses)] - np.array(list(uses.values())) * bookings.quantity[row], 9)
        if (after >= 0).all():
            left[list(uses)], fits[row] = after, True
    return bookings[fits], left


def hindsight(market: Market, bookings: Bookings) -> float:
    """The bound of the linear programme, in which a group may be taken in part."""
    units = bookings[np.repeat(np.arange(len(bookings)), bookings.quantity)]
    kinds, products = units.kinds()
    worthless = Fixed(0.0)
    network = Network(
        "accept",
        len(market.resource_ids),
        [
            Product({at: used for at, used in market.uses(*kind).items() if used}, worthless, 0.0)
            for kind in kinds
        ],
        Periods(1),
    )
    return Hindsight(network, market.capacity).solve(products, units.value).value
