"""The value distributions of stays, from the learner's model of rates."""

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.engine.hedging import SHARES
from app.forecast.closed_sale.past import Past
from app.forecast.curves import Json
from app.forecast.distributions import histogram, valuations
from app.forecast.learning.parties import in_parties
from app.forecast.learning.rate_model import GRID, LEAD_CLASSES, SPREAD_DAYS, STEP, RateModel, lead_class
from app.forecast.learning.scope import ForecastScope
from app.forecast.seasons import PRIOR_ROWS, WEEK, WEEKDAY_PRIOR_ROWS, wide_weights
from app.forecast.stay_lengths import length_class

_BIN_WEIGHTS = np.diff(SHARES)[::-1]


class StayValues:
    """The values of the stays that begin on `days`, which are consecutive.

    Each is the stay's usual amount times a ratio. For bookings, the learner gives the ratios. For a log of
    offers, what counts is how often each ratio sold, which the learner does not look at.
    """

    def __init__(self, past: Past, days: Indices, items: int, longest: int, *, offers: bool) -> None:
        self._first_day = days.item(0)
        self._usual, self._ratios = _learned_rates(past, days, items, longest)
        self._offers = _tally_offers(past, days, items) if offers else None

    def value(self, room_type: int, arrival: int, nights: int, by_lead: Floats) -> Json:
        """Return the distribution for requests that come in these proportions by class of lead time."""
        offset = arrival - self._first_day
        usual, shares = self._usual[offset, room_type, nights - 1], by_lead / by_lead.sum()
        if self._offers is not None:
            offered, sold = shares @ self._offers[:, offset // WEEK, room_type]
            return valuations(usual * np.exp(GRID), offered, sold)
        ratios = shares @ self._ratios[:, offset, room_type, length_class(np.array(nights)).item()]
        return histogram(usual * ratios[::-1], _BIN_WEIGHTS)


def _learned_rates(past: Past, days: Indices, items: int, longest: int) -> tuple[Floats, Floats]:
    """Return the usual amounts by day, item and nights, and the ratios to them that guests pay.

    The ratios go by class of lead time, day, item, class of length and `SHARES`. The learner's own forecast
    mixes the classes of lead time, which suits only a session that learns again every day.
    """
    scope = ForecastScope(np.eye(items), np.zeros(items), past.as_of, days.item(-1) + 1 - past.as_of, longest)
    evidence = past.evidence
    # Stays that lie ahead count only for a room type with few others, so a room that is kept for its owner
    # moves no rate, whether or not it is entered with a price. The resort's backtests earn no less for it.
    has_begun = evidence.day < past.as_of
    has_few = np.bincount(evidence.item[has_begun], minlength=items) < PRIOR_ROWS
    evidence = evidence[has_begun | has_few[evidence.item]]
    requests, ahead = in_parties(evidence, across_items=True), np.maximum(days - past.as_of, 0)
    model = RateModel(requests, requests.quantity.astype(float), scope)
    by_lead = [np.tile(only, (scope.days, 1, 1, 1)) for only in np.eye(LEAD_CLASSES.size)]
    return model.scale()[ahead], np.stack([model.values(each)[ahead] for each in by_lead])


def _tally_offers(past: Past, days: Indices, items: int) -> Floats:
    """Count the offers made and those sold, by week of `days`, room type, class of lead time and ratio."""
    rows = past.complete
    # Each price is set against the usual one of its room type, its week, its weekday and its length.
    log_ratios = np.log(rows.value / rows.nights)
    log_ratios -= log_ratios.mean()
    for groups in (rows.item, past.positions // WEEK, length_class(rows.nights) * WEEK + rows.day % WEEK):
        log_ratios -= (totals(groups, log_ratios) / (np.bincount(groups) + WEEKDAY_PRIOR_ROWS))[groups]
    steps = np.rint((log_ratios - GRID[0]) / STEP).astype(np.int64).clip(0, GRID.size - 1)
    shape = (items, LEAD_CLASSES.size, GRID.size)
    cells = np.ravel_multi_index((rows.item, lead_class(rows.lead), steps), shape)
    weights = wide_weights(days[::WEEK] + WEEK // 2, past.days, SPREAD_DAYS)
    counts = np.stack(
        [past.tally(weights, cells, shape, units) for units in (rows.quantity, rows.quantity * rows.sold)]
    )
    # A cell with few offers borrows from all of the season's.
    season = counts.sum(axis=(2, 3), keepdims=True)
    return np.asarray(counts + PRIOR_ROWS * season / season[0].sum(axis=-1, keepdims=True))
