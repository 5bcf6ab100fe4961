"""How many requests each day of a closed sale will bring, and how long before that day they will come.

The learner answers where it can, and averages over like days do the three jobs that it cannot:

- They stand in for a history of under ten weeks, of which the learner expects little or nothing. A rolling
  session can wait for more evidence, but a closed sale is forecast only once.
- They stand in where some weekdays have next to no demand, as with a weekly flight. The learner would take
  those days for a sign that the others are quiet too.
- They divide a network's demand among its products, which can be far too many for the learner's tables.
"""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.closed_sale.past import Past
from app.forecast.curves import LEAD_BUCKETS, LEADS, lead_bucket
from app.forecast.learning.learner import EVIDENT_DAYS, LEAST_REQUESTS, learn
from app.forecast.learning.mix import still_open
from app.forecast.learning.scope import ForecastScope
from app.forecast.seasons import WEEK, pooled_shares, wide_weights
from app.forecast.stay_lengths import length_class

# A weekday is idle if it has less than this share of the mean weekday's demand. The share is a judgement.
IDLE_WEEKDAY = 0.2
# The learner expects a leap since last year to happen again, and a closed sale could never correct that. So
# its demand is held to this multiple of the average over like days. The multiple is a judgement.
MOST_GROWTH = 1.5
# Other weekdays count for so little that they decide only if the history lacks the weekday itself.
_OTHER_WEEKDAYS = 1e-6
_TINY = 1e-300


class DailyDemand(NamedTuple):
    """A bucket of lead time brings `requests` times `timing`, less any part of the bucket that has passed."""

    requests: Floats
    """The expected requests by day, item and nights."""
    timing: Floats
    """The factor for each whole bucket of lead time, by day, item, class of length and bucket."""


def stay_demand(past: Past, days: Indices, items: int, longest: int) -> DailyDemand:
    """Forecast the stays that begin on `days`, which are consecutive and not before `as_of`."""
    averaged, learned = _averaged(past, days, items, longest), _learned(past, days, items, longest)
    if learned is None:
        return averaged
    wanted, usual = (_still_to_come(each, days, past.as_of) for each in (learned, averaged))
    return learned._replace(requests=learned.requests * _restraint(wanted, usual))


def network_demand(past: Past, days: Indices, items: int) -> DailyDemand:
    """Forecast each day's total with the learner, and divide it among the products as like days did."""
    averaged, learned = _averaged(past, days, items, 1), _learned(past.as_one_item(), days, 1, 1)
    if learned is None:
        return averaged
    wanted, usual = (_still_to_come(each, days, past.as_of) for each in (learned, averaged))
    factors = np.divide(wanted, usual, out=np.zeros(days.size), where=usual > 0) * _restraint(wanted, usual)
    return averaged._replace(requests=averaged.requests * factors[:, None, None])


def _learned(past: Past, days: Indices, items: int, longest: int) -> DailyDemand | None:
    """Return the learner's forecast, or None if the history does not suit it."""
    if not _suits_the_learner(past):
        return None
    # No request is expected before the longest lead time, so the learner's tables need not start earlier.
    today, evidence = max(past.as_of, days.item(0) - LEADS.item(-1)), past.evidence
    if today > past.as_of:
        evidence = evidence[evidence.day < past.as_of]
    # The learner fits a stay to all of its nights, so it must see the nights after the last arrival too.
    count = days.item(-1) + longest - today
    scope = ForecastScope(
        np.eye(items), np.zeros(items), today, count, longest, has_hidden_demand=False, is_one_house=True
    )
    forecast = learn(evidence, [""], scope)
    is_open = _open_shares(days, today)[:, None, None]
    return DailyDemand(
        forecast.guests[days - today], forecast.timing[days - today] / np.maximum(is_open, _TINY)
    )


def _suits_the_learner(past: Past) -> bool:
    if past.days[-1] >= past.as_of or past.days.size < EVIDENT_DAYS[1] or len(past.complete) < LEAST_REQUESTS:
        return False
    by_weekday = np.bincount(past.evidence.by_night()[1] % WEEK, minlength=WEEK)
    return bool(by_weekday.min() >= IDLE_WEEKDAY * by_weekday.mean())


def _averaged(past: Past, days: Indices, items: int, longest: int) -> DailyDemand:
    """Return the mean demand of the past days of the same season and weekday."""
    rows, season = past.complete, wide_weights(days, past.days)
    weights = season * np.where((days[:, None] - past.days) % WEEK == 0, 1.0, _OTHER_WEEKDAYS)
    weights /= weights.sum(axis=1, keepdims=True)
    requests = past.tally(weights, rows.item * longest + rows.nights - 1, (items, longest), rows.quantity)
    shape = (items, length_class(np.array(longest)).item() + 1, LEAD_BUCKETS)
    cells = np.ravel_multi_index((rows.item, length_class(rows.nights), lead_bucket(rows.lead)), shape)
    leads = past.tally(season.mean(axis=0, keepdims=True), cells, shape, rows.quantity)
    timing = pooled_shares(leads, leads.sum(axis=(1, 2), keepdims=True))
    return DailyDemand(requests, np.broadcast_to(timing, (days.size, *shape)))


def _still_to_come(demand: DailyDemand, days: Indices, today: int) -> Floats:
    """Return the requests for each day that are expected from `today` on."""
    classes = length_class(np.arange(1, demand.requests.shape[2] + 1))
    open_share = np.einsum("dicb,db->dic", demand.timing, _open_shares(days, today))
    return np.asarray((demand.requests * open_share[:, :, classes]).sum(axis=(1, 2)))


def _restraint(learned: Floats, averaged: Floats) -> float:
    """Return the factor, at most 1, that keeps the learned total within MOST_GROWTH times the averaged."""
    return float(min(MOST_GROWTH * averaged.sum() / max(learned.sum(), _TINY), 1.0))


def _open_shares(days: Indices, today: int) -> Floats:
    """Return the share of each bucket of lead time before each day that has not passed by `today`."""
    return still_open(days - today + 1)
