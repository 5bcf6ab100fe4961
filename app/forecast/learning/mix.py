"""What kinds of request make up a day's demand: their items, lengths and lead times."""

import numpy as np
from scipy.sparse import coo_array

from app.engine.arrays import Floats, Indices
from app.forecast.curves import LEAD_BUCKETS, LEADS, lead_bucket
from app.forecast.learning.evidence import Evidence
from app.forecast.seasons import WEEK, pooled_shares, wide_weights
from app.forecast.stay_lengths import length_class

SEASON_DAYS = 21.0
LEAD_DAYS = 14.0
# A day's mix leans on that of the other weekdays as on so many days of its own.
PRIOR_DAYS = 1.0


class Mix:
    """From the requests for the `complete` days, for `days`, which are consecutive."""

    def __init__(
        self, past: Evidence, guests: Floats, complete: Indices, days: Indices, items: int, longest: int
    ) -> None:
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
        """Over the whole sale, by day, item and nights."""

        shape = (items, class_count(longest), LEAD_BUCKETS)
        cells = np.ravel_multi_index((past.item, length_class(past.nights), lead_bucket(past.lead)), shape)
        season = wide_weights(weeks, complete, LEAD_DAYS)
        comes, asks = (tally(season, cells, shape, each) for each in (guests, past.quantity.astype(float)))
        all_items = pooled_shares(comes.sum(axis=1, keepdims=True), comes.sum(axis=(1, 2), keepdims=True))
        self.timing = pooled_shares(comes, all_items)[week]
        """Shares by day, item, class of length and bucket of lead time."""
        usual = (comes.sum(axis=(1, 2), keepdims=True) + 1) / (asks.sum(axis=(1, 2), keepdims=True) + 1)
        self.comes = ((comes + WEEK * usual) / (asks + WEEK))[week]
        """The share of such requests that come."""


def class_count(longest: int) -> int:
    """Of the classes of length that stays up to `longest` nights fall into."""
    return int(length_class(np.array(longest))) + 1


def still_open(days_left: Floats | Indices) -> Floats:
    """The share of each bucket of lead time that lies within so many days of its day's end."""
    return np.asarray(np.clip((days_left[..., None] - LEADS[:-1]) / np.diff(LEADS), 0.0, 1.0))
