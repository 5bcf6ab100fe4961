"""The backtest of a closed sale: a window's bookings, replayed through the session that a forecast defines.

The forecast is made once. A cancelled booking counts as never made, for the policies and for hindsight alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import get_args

import numpy as np

from app.backtest.options import NOTICE_DAYS
from app.backtest.replay import BookingUses, Replay, in_booking_order, require_days_of_booking
from app.engine.ladders import Ladders
from app.forecast.closed_sale.forecasting import define, read_market, select_past
from app.forecast.closed_sale.market import Market
from app.forecast.errors import ForecastError
from app.forecast.options import ForecastOptions
from app.forecast.report import ForecastReport
from app.history.days import moment_of
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import Policy, PolicyName, SessionDefinition
from app.selling.errors import InvalidInput
from app.selling.session import Session

DEFAULT_POLICIES: tuple[PolicyName, ...] = get_args(PolicyName)


@dataclass(frozen=True)
class PolicyResult:
    revenue: float
    share_of_hindsight: float
    accepted: int
    load_factor: float


@dataclass(frozen=True)
class ClosedSaleResult:
    hindsight: float
    policies: dict[PolicyName, PolicyResult]
    skipped: dict[PolicyName, str]
    """The policies that cannot sell this network, each with the reason."""
    as_of: date
    bookings: int
    """The number of bookings that lie wholly inside the window."""
    booked_before: int
    """The number of those made before `as_of`, which every policy takes first come."""
    report: ForecastReport


@dataclass(frozen=True)
class ClosedSaleBacktest:
    """A history that has been read and forecast, and is ready to be replayed."""

    replay: Replay
    market: Market
    definition: SessionDefinition
    report: ForecastReport


class ClosedSaleSeller:
    """A session that keeps the definition it was opened with."""

    def __init__(self, backtest: ClosedSaleBacktest, policy: PolicyName) -> None:
        self._market = market = backtest.market
        catalog = ListedCatalog(backtest.definition.model_copy(update={"policy": Policy(name=policy)}))
        self.session = Session.open(catalog, moment_of(market.opens, market.options.zone))

    def start_day(self, today: int) -> None:
        """Leave the session as it is, because a closed sale learns nothing while it sells."""

    def product_id(self, item: int, day: int, nights: int) -> str:
        return self._market.product_id(item, day, nights)


def backtest(
    history: bytes,
    options: ForecastOptions,
    network: bytes | None = None,
    policies: Sequence[PolicyName] = DEFAULT_POLICIES,
    progress: Callable[[str], None] | None = None,
) -> ClosedSaleResult:
    """Compare the policies, and always `first_come`, on the bookings wholly inside the window."""
    prepared = prepare(history, options, network)
    replay = prepared.replay
    hindsight = replay.hindsight()
    outcomes, skipped = {}, {}
    for policy in dict.fromkeys((*policies, "first_come")):
        if progress:
            progress(policy)
        try:
            score = replay.score(replay.taken_by(ClosedSaleSeller(prepared, policy)))
        except InvalidInput as refusal:
            skipped[policy] = refusal.faults[0].detail
            continue
        outcomes[policy] = PolicyResult(
            revenue=round(score.revenue, 2),
            share_of_hindsight=score.revenue / hindsight if hindsight else 1.0,
            accepted=score.accepted,
            load_factor=score.used / replay.capacity.sum() if score.used else 0.0,
        )
    return ClosedSaleResult(
        hindsight=round(hindsight, 2),
        policies=outcomes,
        skipped=skipped,
        as_of=date.fromordinal(replay.days.start),
        bookings=len(replay.offered),
        booked_before=int(replay.is_early.sum()),
        report=prepared.report,
    )


def prepare(content: bytes, options: ForecastOptions, network: bytes | None = None) -> ClosedSaleBacktest:
    """Read a history, and forecast the window from the rows before `as_of`. Raise ForecastError if not."""
    as_of = options.as_of or options.first_day - timedelta(NOTICE_DAYS)
    options = options.model_copy(update={"as_of": as_of})
    report = ForecastReport()
    history, market = read_market(content, options, network, report)
    if history.is_offers and options.mode != "accept":
        raise ForecastError(
            "A log of offers does not say who would have bought at another price, so prices cannot be "
            "backtested. Set `mode` to accept to replay its sales as bookings.",
            "mode",
        )
    requests, rows = history.requests, history.rows
    require_days_of_booking(history.bookings)
    rows.leave_out(requests.cancelled_at < np.inf, "it was cancelled")
    priced = requests.sold & ~np.isnan(requests.value) & ~requests.is_block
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
    # A closed sale learns nothing from references or segments, so the session is sent none.
    blank = np.full(len(requests), "", object)
    offered = in_booking_order(replace(requests, reference=blank, segment=blank)[inside])
    days = range(market.as_of, market.last_day + 1)
    replay = Replay(
        offered,
        BookingUses(*market.usage(offered)),
        market.capacity,
        days,
        options.zone,
        Ladders(market.capacity.size),
    )
    taken = replay.taken_early()
    report.already_booked = int(taken.sum())
    capacity = (market.capacity - replay.used(taken)).clip(0)
    definition = define(history, market, select_past(history, market, spare=inside), capacity, crossing=False)
    return ClosedSaleBacktest(replay, market, definition, report)
