"""What kinds of request make up a day's demand: their items, lengths and lead times."""

import numpy as np
from scipy.sparse import coo_array

from app.engine.arrays import Floats, Indices
from app.forecast.curves import LEAD_BUCKETS, LEADS, lead_bucket
from app.forecast.learning.parties import Requests
from app.forecast.learning.scope import ForecastScope
from app.forecast.seasons import WEEK, pooled_shares, wide_weights
from app.forecast.stay_lengths import length_class

# The mix of items and lengths comes from past days within about SEASON_DAYS of the year, and that of lead
# times from those within LEAD_DAYS. Both are judgements, made with the resort's backtests in view.
SEASON_DAYS = 21.0
LEAD_DAYS = 14.0
# All the other weekdays together count as so many days of a day's own weekday. It is a judgement.
PRIOR_DAYS = 1.0
# Every room type has at least this share of the house in the mix, so that its volume can scale it up.
TRACE = 1e-3


class Mix:
    """The usual mix on each day of the scope, from the requests for the `complete` days.

    `guests` holds the guests that each request counts for.
    """

    def __init__(self, requests: Requests, guests: Floats, complete: Indices, scope: ForecastScope) -> None:
        over = np.isin(requests.day, complete)
        past = requests[over]
        guests, units = guests[over] * past.ordinary_share, past.quantity * past.ordinary_share
        days, items, longest = scope.today + np.arange(scope.days), len(scope.uses), scope.longest
        positions = np.searchsorted(complete, past.day)

        def tally(weights: Floats, cells: Indices, shape: tuple[int, ...], amounts: Floats) -> Floats:
            size = (complete.size, int(np.prod(shape)))
            by_day = coo_array((amounts, (positions, cells)), shape=size).tocsr()
            return np.asarray(weights @ by_day).reshape(-1, *shape)

        weeks, week = days[::WEEK] + WEEK // 2, np.arange(days.size) // WEEK
        season = wide_weights(weeks, complete, SEASON_DAYS)
        season = season[week] / season.sum(axis=1)[week, None]
        same_weekday = (days[:, None] - complete) % WEEK == 0
        weights = season * (same_weekday * WEEK + PRIOR_DAYS / WEEK) / (1 + PRIOR_DAYS / WEEK)
        cells = past.item * longest + past.nights - 1
        self.guests = tally(weights, cells, (items, longest), guests)
        """The guests of the whole sale, by day, item and nights."""
        if scope.is_one_house and items > 1:
            # A room type's lengths lean on the house's, and a type that is rare in a season keeps a trace.
            house = self.guests.sum(axis=1, keepdims=True)
            counted = SEASON_DAYS / WEEK * np.sqrt(2 * np.pi) * self.guests  # about the guests that were seen
            by_type = self.guests.sum(axis=2, keepdims=True) + TRACE * house.sum(axis=2, keepdims=True)
            self.guests = by_type * pooled_shares(counted, house)

        shape = (items, class_count(longest), LEAD_BUCKETS)
        cells = np.ravel_multi_index((past.item, length_class(past.nights), lead_bucket(past.lead)), shape)
        season = wide_weights(weeks, complete, LEAD_DAYS)
        comes, asks = (tally(season, cells, shape, each) for each in (guests, units))
        all_items = pooled_shares(comes.sum(axis=1, keepdims=True), comes.sum(axis=(1, 2), keepdims=True))
        self.timing = pooled_shares(comes, all_items)[week]
        """The share of the guests in each bucket of lead time, by day, item and class of length."""
        usual = (comes.sum(axis=(1, 2), keepdims=True) + 1) / (asks.sum(axis=(1, 2), keepdims=True) + 1)
        self.comes = ((comes + WEEK * usual) / (asks + WEEK))[week]
        """The share of the requests that are not cancelled, in the same shape."""


def class_count(longest: int) -> int:
    """Return how many classes of length the stays of up to `longest` nights fall into."""
    return int(length_class(np.array(longest))) + 1


def still_open(days_left: Floats | Indices) -> Floats:
    """Return the share of each bucket of lead time that lies within `days_left` of its day's end."""
    return np.asarray(np.clip((days_left[..., None] - LEADS[:-1]) / np.diff(LEADS), 0.0, 1.0))
