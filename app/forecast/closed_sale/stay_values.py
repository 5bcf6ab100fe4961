"""The value distributions of stays, from the learner's model of rates."""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.closed_sale.past import Past
from app.forecast.curves import Json
from app.forecast.distributions import paid_values, valuations
from app.forecast.learning.rate_model import GRID, LEAD_CLASSES, SPREAD_DAYS, STEP, RateModel, lead_class
from app.forecast.seasons import PRIOR_ROWS, WEEK, wide_weights
from app.forecast.stay_lengths import length_class

_RATIOS = np.exp(GRID)


class StayValues:
    """The values of the stays that begin on `days`, which are consecutive.

    Each is the stay's usual amount times a ratio. For bookings, the learner gives the chance of each ratio.
    For a log of offers, what counts is how often each ratio sold, which the learner does not look at.
    """

    def __init__(self, past: Past, days: Indices, items: int, longest: int, *, offers: bool) -> None:
        # A history with no day that is over may reach beyond the window, and its days need rates too.
        count = max(days.item(-1), past.days.item(-1)) + 1 - past.as_of
        model = RateModel(past.evidence, 1.0 * past.evidence.quantity, items, past.as_of, count, longest)
        self._first_day, self._usual = days.item(0), model.scale(days)
        self._offers = _tally_offers(past, model, days, items) if offers else None
        self._chances = (
            []
            if offers
            else [
                model.spreads(days, np.tile(only, (days.size, 1, 1, 1))) for only in np.eye(LEAD_CLASSES.size)
            ]
        )

    def value(self, room_type: int, arrival: int, nights: int, by_lead: Floats) -> Json:
        """Return the distribution for requests that come in these proportions by class of lead time."""
        offset = arrival - self._first_day
        amounts, shares = self._usual[offset, room_type, nights - 1] * _RATIOS, by_lead / by_lead.sum()
        if self._offers is not None:
            offered, sold = shares @ self._offers[:, offset // WEEK, room_type]
            return valuations(amounts, offered, sold)
        cell = offset, room_type, length_class(np.array(nights)).item()
        return paid_values(amounts, shares @ [each[cell] for each in self._chances])


def _tally_offers(past: Past, model: RateModel, days: Indices, items: int) -> Floats:
    """Count the offers made and those sold, by week of `days`, room type, class of lead time and ratio."""
    rows = past.complete
    known, positions = np.unique(rows.day, return_inverse=True)
    usual = model.scale(known)[positions, rows.item, rows.nights - 1]
    steps = np.rint((np.log(rows.value / usual) - GRID[0]) / STEP).astype(np.int64).clip(0, GRID.size - 1)
    shape = (items, LEAD_CLASSES.size, GRID.size)
    cells = np.ravel_multi_index((rows.item, lead_class(rows.lead), steps), shape)
    weights = wide_weights(days[::WEEK] + WEEK // 2, past.days, SPREAD_DAYS)
    counts = np.stack(
        [past.tally(weights, cells, shape, units) for units in (rows.quantity, rows.quantity * rows.sold)]
    )
    # A cell with few offers borrows from all of the season's.
    season = counts.sum(axis=(2, 3), keepdims=True)
    return np.asarray(counts + PRIOR_ROWS * season / season[0].sum(axis=-1, keepdims=True))
