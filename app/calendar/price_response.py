"""What a session has learned of how guests answer to price, and what its rates have earned."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.calendar.answers import Described
from app.calendar.explanations import EXPERIMENT
from app.engine.arrays import totals
from app.pricing.demand import DemandCurve
from app.pricing.gain import SoldNights, estimate_gain
from app.pricing.response import Estimate
from app.rolling.catalog import RollingCatalog
from app.rolling.own_rates import met_own_rates
from app.rolling.request_log import RequestLog, as_evidence

# The evidence counts as enough once an interval is no wider than this, or than its own estimate. It is a
# judgement.
NARROW_INTERVAL = 0.7
_CHART_MULTIPLES = np.arange(70, 151, 5) / 100

EvidenceLevel = Literal["none", "little", "enough"]


@dataclass(frozen=True)
class DemandPoint(Described):
    """How many book at one multiple of the base rate, for each who books at the base rate itself."""

    multiple: float
    demand: float
    low: float
    high: float


@dataclass(frozen=True)
class NightsResponse(Described):
    """How the guests of one kind of night answer to price. `low` and `high` bound a 90% interval."""

    elasticity: float
    """The percentage of demand that is lost for each per cent above the base rate."""
    low: float
    high: float
    bookings: int
    """The number of requests that the experiment has counted on such nights."""
    curve: list[DemandPoint]


@dataclass(frozen=True)
class GainSoFar(Described):
    """What the rates have earned over the base rates, as an estimate with a 90% interval."""

    first: dt.date
    """The first night that was sold at the session's rates."""
    last: dt.date
    revenue: float
    """What all the nights from `first` to `last` earned."""
    amount: float
    amount_low: float
    amount_high: float
    share: float
    """The amount as a share of what the base rates would have earned."""
    low: float
    high: float


@dataclass(frozen=True)
class PriceResponse(Described):
    as_of: dt.date
    currency: str | None
    evidence: EvidenceLevel
    text: str
    experiment: float
    """The largest random step, as a share of the rate."""
    experiment_text: str
    weeks: int
    """The number of weeks in which the experiment has run."""
    bookings: int
    paid_ratio: float
    """What guests pay for each unit of money in the published rates, after discounts and extras."""
    quiet: NightsResponse
    busy: NightsResponse
    lowest_multiple: float
    """The lowest multiple of the base rate to which the evidence so far may take a rate."""
    highest_multiple: float
    """The highest such multiple. A night that is filling may go higher, unless `text` tells of a cliff."""
    gain: GainSoFar | None
    """It is null until a night that was sold at the session's rates is over."""


def price_response(catalog: RollingCatalog, request_log: RequestLog) -> PriceResponse:
    """Return what was known at the session's last refresh."""
    setter = catalog.rates
    belief, slopes, rails = setter.belief, setter.learned.slopes, setter.rails
    quiet, busy = (
        _nights(estimate, int(slopes["requests"][slopes["busy"] == kind].sum()))
        for kind, estimate in enumerate((belief.quiet, belief.busy))
    )
    is_narrow = any(
        each.high - each.low <= max(NARROW_INTERVAL, 0.8 * each.elasticity) for each in (quiet, busy)
    )
    evidence: EvidenceLevel = "none" if not slopes.size else "enough" if is_narrow else "little"
    return PriceResponse(
        as_of=dt.date.fromordinal(catalog.today),
        currency=catalog.currency,
        evidence=evidence,
        text=_text(catalog, evidence, quiet, busy),
        experiment=0.0 if catalog.mode == "price" else rails.experiment,
        experiment_text=EXPERIMENT,
        weeks=np.unique(request_log.trials["week"]).size,
        bookings=quiet.bookings + busy.bookings,
        paid_ratio=round(setter.learned.paid_ratio, 3),
        quiet=quiet,
        busy=busy,
        lowest_multiple=round(max(belief.trusted.lowest, rails.lowest_multiple), 2),
        highest_multiple=round(min(belief.trusted.highest, rails.highest_multiple), 2),
        gain=_gain(catalog, request_log),
    )


def _nights(estimate: Estimate, bookings: int) -> NightsResponse:
    middle, *ends = (DemandCurve(each).demand(_CHART_MULTIPLES).round(3) for each in estimate)
    columns = _CHART_MULTIPLES, middle, np.minimum(*ends), np.maximum(*ends)
    curve = [DemandPoint(*row) for row in np.column_stack(columns).tolist()]
    return NightsResponse(round(estimate.mean, 2), estimate.low, estimate.high, bookings, curve)


def _text(
    catalog: RollingCatalog, evidence: EvidenceLevel, quiet: NightsResponse, busy: NightsResponse
) -> str:
    if catalog.mode == "price":
        return (
            "In price mode there is no experiment, so these figures are only the assumption. The session "
            "learns from its own offers instead, and the calendar's `assumption` has the result."
        )
    if evidence == "none":
        return (
            "Nothing has been measured yet, so these figures are only the assumption. Publish the rates "
            "with the experiment on, and the bookings that follow will correct it."
        )
    quiet_loss, busy_loss = (f"{10 * each.low:g}% to {10 * each.high:g}%" for each in (quiet, busy))
    sentences = [
        f"A rate 10% above the base rate loses {quiet_loss} of bookings on quiet nights, "
        f"and {busy_loss} on busy ones."
    ]
    if evidence == "little":
        sentences.insert(0, "There is little evidence so far, so these figures still lean on the assumption.")
    if (trusted := catalog.rates.belief.trusted).is_cliff:
        sentences.append(
            f"Demand falls off a cliff, so rates stop at {trusted.highest:.2f} times the base rate."
        )
    return " ".join(sentences)


def _gain(catalog: RollingCatalog, request_log: RequestLog) -> GainSoFar | None:
    rows, naming = request_log.rows[~request_log.is_block], catalog.naming
    is_own = met_own_rates(rows, catalog.terms) & (rows["markup"] > 0)
    stood = rows["taken"] & np.isinf(rows["cancelled_on"]) & (rows["value"] > 0)
    first = int(rows["day"][is_own & stood].min(initial=catalog.today))
    if first >= catalog.today:
        return None
    row, night = as_evidence(rows).by_night()
    counted = stood[row] & (night >= first) & (night < catalog.today)
    sales, is_own, night = rows[row[counted]], is_own[row[counted]], night[counted]
    # The types of a ladder share their rooms. A network's product is counted against its first resource.
    pools = np.arange(len(naming.pools))
    for ladder in naming.ladders:
        pools[ladder] = ladder[0]
    capacity = totals(pools, np.array(list(catalog.terms.capacity.values()), float), pools.size)
    sold = SoldNights(
        resource=(night - first) * pools.size + pools[naming.uses.argmax(axis=1)][sales["item"]],
        units=sales["quantity"].astype(float),
        paid=sales["value"] * sales["quantity"] / sales["nights"],
        markup=np.where(is_own, sales["markup"], 1.0).astype(float),
        busy=sales["busy"].astype(float),
    )
    gain = estimate_gain(sold, np.tile(capacity, catalog.today - first), catalog.rates.belief)
    revenue, dates = float(sold.paid.sum()), map(dt.date.fromordinal, (first, catalog.today - 1))
    amounts, shares = [round(each, 2) for each in gain], [round(each / (revenue - each), 4) for each in gain]
    return GainSoFar(next(dates), next(dates), round(revenue, 2), *amounts, *shares)
