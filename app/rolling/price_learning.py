"""Learning a forecast at the base rates, and the base rates themselves, from a log that has its markups."""

from dataclasses import replace

import numpy as np

from app.engine.arrays import Floats, Records
from app.forecast.learning.learner import LEAST_REQUESTS, learn
from app.forecast.learning.scope import ForecastScope
from app.forecast.learning.tables import Forecast
from app.forecast.seasons import WEEK
from app.history.bookings import Mask
from app.pricing.base_rates import learn_base_rates
from app.pricing.experiment import measure_slopes
from app.pricing.offers import OfferResponse, learn_from_offers, tally_offers
from app.pricing.response import believe
from app.rolling.borrowing import with_borrowing
from app.rolling.learned_prices import LearnedPrices
from app.rolling.own_rates import met_own_rates
from app.rolling.request_log import RequestLog, as_evidence
from app.rolling.terms import RollingTerms

# The offers and the ratio of paid to published are learned from one year, so that each season counts once.
REMEMBERED_DAYS = 364
# Guests are taken to pay the published rate, as if so many bookings had shown it. The ratio stays within the
# bounds that follow. These are judgements.
PRIOR_BOOKINGS, PAID_RATIOS = 200.0, (0.6, 1.5)


def learn_with_prices(request_log: RequestLog, terms: RollingTerms, scope: ForecastScope) -> Forecast:
    """Return the forecast of demand at the base rates, with what has been learned about prices."""
    today, rows = scope.today, request_log.dated_rows(scope.today)
    rows = rows[(rows["booked_at"] < today + 1) & ~request_log.is_block]
    is_own = met_own_rates(rows, terms)
    offers, slopes = _offers(rows, today), measure_slopes(_trials_in_use(request_log, rows, is_own), today)

    markups = np.where(is_own & (rows["markup"] > 0), rows["markup"], 1.0).astype(float)
    curve = believe(slopes, terms.elasticity).curve(rows["busy"].astype(float))
    weights = np.where(
        rows["priced"],
        _would_buy(rows, learn_from_offers(offers, terms.elasticity)),
        curve.shoppers_per_buyer(markups),
    )
    values = np.where(rows["priced"] & (rows["markup"] == 0), np.nan, rows["value"] / markups)
    evidence = replace(as_evidence(rows), value=values, weight=weights)
    forecast = replace(learn(evidence, request_log.segments, scope), offers=offers)

    # What guests paid at rates made from learned base rates can only echo those, so they stand as they were.
    is_standard = is_own & (rows["usual"] != 0)
    stood = rows["taken"] & np.isinf(rows["cancelled_on"])
    stood &= ~evidence.touches(np.array(sorted(scope.ignored_days), np.int64))
    standard = np.where(is_standard, rows["usual"], values)
    if (stood & (standard > 0)).sum() < LEAST_REQUESTS:
        standard = np.where(standard > 0, standard, values)
    stood &= standard > 0
    rates, is_seen = np.full((len(scope.uses), scope.days), np.nan), np.zeros(scope.days, bool)
    if forecast.guests.any() and stood.any():
        bookings, days = replace(evidence, value=standard)[stood], range(today, today + scope.days)
        rates, is_seen = learn_base_rates(bookings, is_standard[stood], len(scope.uses), days)
    prices = LearnedPrices(rates, is_seen, _paid_ratio(rows[is_own], today), slopes)
    return with_borrowing(prices.kept_with(forecast), terms, evidence)


def _trials_in_use(request_log: RequestLog, rows: Records, is_own: Mask) -> Records:
    """Return the trials, without those of weeks in which the published rates were not charged."""
    ignored = (rows["booked_at"][rows["published"] & ~is_own].astype(np.int64) - 1) // WEEK
    return request_log.trials[~np.isin(request_log.trials["week"], ignored)]


def _offers(rows: Records, today: int) -> Floats:
    """Return the tally of the last year's offers by markup."""
    rows = rows[rows["priced"] & (rows["markup"] > 0) & (rows["booked_at"] > today - REMEMBERED_DAYS)]
    # A booking that is cancelled in part has two rows.
    rows = rows[np.unique(rows["query"], return_index=True)[1]]
    return tally_offers(rows["markup"].astype(float), rows["taken"])


def _would_buy(rows: Records, response: OfferResponse) -> Floats:
    """Return the chance that each shopper who was made an offer would have bought at the base rate."""
    at_price = np.where(rows["markup"] > 0, response.chance(rows["markup"].astype(float)), 0.0)
    at_base = min(response.conversion, 1.0)
    chances = np.where(
        rows["taken"],
        at_base / np.maximum(at_price, 1e-9),
        (at_base - at_price) / np.maximum(1 - at_price, 1e-9),
    )
    return np.asarray(chances.clip(0, 1))


def _paid_ratio(rows: Records, today: int) -> float:
    """Return what guests have paid for each unit of money in the published rates."""
    is_recent = rows["booked_at"] > today - REMEMBERED_DAYS
    rows = rows[rows["published"] & rows["taken"] & (rows["value"] > 0) & is_recent]
    if not len(rows):
        return 1.0
    posted = rows["posted"].astype(float)
    ratio = np.average((rows["value"] / posted).clip(1 / 3, 3), weights=posted)
    return float(np.clip(1 + (ratio - 1) * len(rows) / (len(rows) + PRIOR_BOOKINGS), *PAID_RATIOS))
