"""What the requests still to come will pay. Rates are logarithms, so that effects add.

A rate is the sum of its item's premium, its week's level in other years, its weekday's effect, and a spread
that stays of like length and lead time share in that season. All but the premium are the whole house's, and
an item has a spread of its own only as far as it has requests to show one. Last comes the shift: how the
latest requests differ from all that, both in general and for the dates nearby.

The constants are judgements, made with the resort's backtests and the made-up hotels in view.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.sparse import coo_array

from app.engine.arrays import Floats, Indices, totals
from app.engine.hedging import SHARES
from app.forecast.learning.mix import class_count
from app.forecast.learning.parties import Requests
from app.forecast.learning.scope import ForecastScope
from app.forecast.learning.similar_days import similar_day_weights
from app.forecast.seasons import PRIOR_ROWS, WEEK, WEEKDAY_PRIOR_ROWS, shares, wide_weights
from app.forecast.stay_lengths import LENGTH_CLASSES, length_class

# Each class of lead time begins at one of these numbers of days.
LEAD_CLASSES = np.array([0, 15, 60, 120, 180])
# The level comes from the dates within about LEVEL_DAYS of the year, and the spread from within SPREAD_DAYS.
LEVEL_DAYS = 2.0
SPREAD_DAYS = 21.0
# The shift looks back over about RECENT_DAYS of booking, and locally over NEARBY_DAYS of stay.
RECENT_DAYS, NEARBY_DAYS = 60.0, 14.0
# The shift is drawn towards none, and a local one towards the general one, as if by so many requests.
SHIFT_PRIOR_ROWS = 50.0
# No request counts in a local shift as further than this from the general one.
LARGEST_SURPRISE = 0.7
# Future rates are known less well than past ones, so the spread is blurred by this standard deviation.
WIDENING = 0.05
# This share of the values is left out at either end of a spread.
TAIL = 0.005
# A rate is an outlier if it is this many median deviations from its season, and at least this far.
OUTLIER_DEVIATIONS, LEAST_OUTLIER = 6.0, np.log(3.0)
# An outlier counts in full once so many other parties are as far out in its week, as they are for an event.
WITNESSES = 8.0
# A party counts as one usual party in levels and shifts. In a spread, which is taken over a whole season and
# must hold the rates that groups pay, it counts for its rooms, up to those of so many usual parties.
LARGEST_IN_SPREAD = 25.0

# A spread is held as the chances of these logarithms.
STEP = 0.04
GRID = np.arange(-50, 51) * STEP
_WEEKS_AT_ONCE = 8


class RateModel:
    """The rates of the stays in the scope. `guests` holds the guests that each of the requests counts for."""

    def __init__(self, requests: Requests, guests: Floats, scope: ForecastScope) -> None:
        rows, guests = requests[requests.value > 0], guests[requests.value > 0]
        today, items, self._scope = scope.today, len(scope.uses), scope
        # Weeks are counted from today, so that one early request cannot move their edges.
        first = today + min(int(rows.day.min()) - today, 0) // WEEK * WEEK
        self._days = np.arange(first, today + scope.days + scope.longest + int(3 * NEARBY_DAYS))
        self._middle = middle = np.minimum(rows.day + (rows.nights - 1) // 2 - first, self._days.size - 1)
        rates, over = np.log(rows.value / rows.nights), rows.day < today
        # Without a day that is over, what is on the books is all there is to go by.
        is_settled = over if over.sum() >= PRIOR_ROWS else np.ones_like(over)

        votes = guests * rows.capped(1.0)
        credence = self._credence(rates, rows, votes)
        votes = votes * credence
        settled = votes * is_settled
        self._by_item = self._premiums(rates, rows.item, votes)
        self._by_item += np.average(rates - self._by_item[rows.item], weights=settled)
        rates = rates - self._by_item[rows.item]
        counts, sums = (totals(middle, each, self._days.size) for each in (settled, settled * rates))
        known = np.flatnonzero(counts)
        self._seen = np.unique(known // WEEK)
        """The weeks that have rates to learn from."""
        like = similar_day_weights(self._days, self._days[known], LEVEL_DAYS)[0]
        self._level = (like @ sums[known]) / np.maximum(like @ counts[known], 1e-300)
        own = _smoothed_mean(sums, counts, LEVEL_DAYS, self._level, 1.0)

        spread, classes = rates - own[middle], length_class(rows.nights)
        groups = rows.day % WEEK * LENGTH_CLASSES.size + classes
        self._by_weekday = _effects(groups, spread, settled, WEEK * LENGTH_CLASSES.size)
        spread -= self._by_weekday[groups]

        self._shape = (items, class_count(scope.longest), LEAD_CLASSES.size)
        cells = np.ravel_multi_index((rows.item, classes, lead_class(rows.lead)), self._shape)
        weights = guests * rows.capped(LARGEST_IN_SPREAD) * credence * is_settled
        steps = np.clip(np.rint(spread / STEP).astype(np.int64) + GRID.size // 2, 0, GRID.size - 1)
        coming = (today - first + np.arange(0, scope.days, WEEK)) // WEEK
        self._counts = self._in_season(coming, cells * GRID.size + steps, weights, GRID.size)
        """The requests by coming week, item, class of length, class of lead time and step of GRID."""

        weeks = np.arange(self._days[::WEEK].size)
        counts, sums = (self._in_season(weeks, cells, each, 1) for each in (settled, settled * GRID[steps]))
        means = _borrowing(sums, counts).reshape(weeks.size, -1)
        surprise = spread + own[middle] - self._level[middle] - means[middle // WEEK, cells]
        self._level += self._shift(surprise, votes * np.exp((rows.booked_on - today) / RECENT_DAYS))

    def scale(self) -> Floats:
        """Return what a stay with a spread of 0 pays in all, by day of arrival, item and nights."""
        days = self._scope.today + np.arange(self._scope.days)
        nights = np.arange(1, self._scope.longest + 1)
        level = self._level[days[:, None] + (nights - 1) // 2 - self._days[0]]
        level += self._by_weekday.reshape(WEEK, -1)[days[:, None] % WEEK, length_class(nights)]
        return np.asarray((nights * np.exp(level))[:, None, :] * np.exp(self._by_item)[:, None])

    def values(self, by_lead: Floats) -> Floats:
        """Return the multiples of `scale` that guests pay, by day, item, class of length and `SHARES`.

        `by_lead` holds the guests' shares by day, item, class of length and class of lead time. The spread
        changes slowly, so it is worked out once for each week.
        """
        weeks = np.add.reduceat(by_lead, np.arange(0, len(by_lead), WEEK))
        # A few weeks at a time, since the chances of many items are large.
        values = []
        for first in range(0, len(weeks), _WEEKS_AT_ONCE):
            counts, mix = (each[first : first + _WEEKS_AT_ONCE] for each in (self._counts, weeks))
            chances = (mix[..., None, :] @ _borrowing(counts, counts.sum(axis=-1, keepdims=True)))[..., 0, :]
            values.append(_quantiles(gaussian_filter1d(chances, WIDENING / STEP, mode="constant")))
        return np.concatenate(values)[np.arange(len(by_lead)) // WEEK]

    def _season(self, rates: Floats, weights: Floats) -> Floats:
        """Return for each request the mean of the rates in the weeks around its stay."""
        counts, sums = (totals(self._middle, each, self._days.size) for each in (weights, weights * rates))
        mean = sums.sum() / counts.sum()
        return _smoothed_mean(sums, counts, NEARBY_DAYS, mean, WEEKDAY_PRIOR_ROWS)[self._middle]

    def _premiums(self, rates: Floats, items: Indices, weights: Floats) -> Floats:
        """Return each item's rate against the others' in the same weeks, whatever season it sells in."""
        count = len(self._scope.uses)
        premiums = np.zeros(count)
        for _ in range(0 if count == 1 else 3):
            season = self._season(rates - premiums[items], weights)
            premiums = _effects(items, rates - season, weights, count, 1.0)
        return premiums

    def _credence(self, rates: Floats, rows: Requests, weights: Floats) -> Floats:
        """Return how far each rate is believed, from 0 to 1. A lone outlier is taken for a slip."""
        rates = rates - self._premiums(rates, rows.item, weights)[rows.item]
        apart = rates - self._season(rates, weights)
        far = max(OUTLIER_DEVIATIONS * float(np.median(np.abs(apart))), LEAST_OUTLIER)
        credence, votes = np.ones(rates.size), rows.quantity / rows.party_size
        for is_out in (apart > far, apart < -far):
            by_day = totals(self._middle[is_out], votes[is_out], self._days.size)
            others = WEEK * uniform_filter1d(by_day, WEEK, mode="constant")[self._middle[is_out]] - 1
            credence[is_out] = (others / WITNESSES).clip(1e-6, 1.0) ** 2
        return credence

    def _in_season(self, weeks: Indices, cells: Indices, amounts: Floats, steps: int) -> Floats:
        """Return for each of `weeks` the sums of `amounts` in its season, by cell of `_shape` and step."""
        middles, counted = self._days[::WEEK] + WEEK // 2, amounts != 0
        size = (middles.size, int(np.prod(self._shape)) * steps)
        places = (self._middle[counted] // WEEK, cells[counted])
        by_week = coo_array((amounts[counted], places), shape=size).tocsr()
        sums = wide_weights(middles[weeks], middles[self._seen], SPREAD_DAYS) @ by_week[self._seen]
        return np.asarray(sums).reshape(-1, *self._shape, steps)

    def _shift(self, surprise: Floats, weights: Floats) -> Floats:
        """Return by day how far the latest requests have paid more than the model says."""
        general = weights @ surprise / (weights.sum() + SHIFT_PRIOR_ROWS)
        surprise = surprise.clip(general - LARGEST_SURPRISE, general + LARGEST_SURPRISE)
        counts, sums = (totals(self._middle, each, self._days.size) for each in (weights, weights * surprise))
        return _smoothed_mean(sums, counts, NEARBY_DAYS, general, SHIFT_PRIOR_ROWS)


def lead_class(lead: Indices) -> Indices:
    return np.searchsorted(LEAD_CLASSES, lead, side="right") - 1


def _borrowing(sums: Floats, counts: Floats) -> Floats:
    """Return `sums` over `counts`, both by week, item, class of length, class of lead time and step.

    An item borrows from all items, a class of length from all lengths, and a class of lead time from all.
    """
    means = sums.sum(axis=(1, 2, 3), keepdims=True) / counts.sum(axis=(1, 2, 3), keepdims=True)
    for axes in ((1, 2), (1,), ()):
        pooled_sums, pooled_counts = (each.sum(axis=axes, keepdims=True) for each in (sums, counts))
        means = (pooled_sums + PRIOR_ROWS * means) / (pooled_counts + PRIOR_ROWS)
    return np.asarray(means)


def _quantiles(chances: Floats) -> Floats:
    """Return the values at `SHARES` from the top, given the chances of the logarithms on GRID."""
    from_top = shares(chances[..., ::-1])
    through = np.cumsum(from_top, axis=-1)
    wanted = SHARES.clip(TAIL, 1 - TAIL)
    steps = np.stack([(through < share).sum(axis=-1) for share in wanted], axis=-1).clip(max=GRID.size - 1)
    beyond = (np.take_along_axis(through, steps, -1) - wanted) / np.take_along_axis(from_top, steps, -1)
    return np.asarray(np.exp(GRID[-1] + STEP * (beyond - 0.5 - steps)))


def _effects(
    groups: Indices, rates: Floats, weights: Floats, count: int, rows: float = WEEKDAY_PRIOR_ROWS
) -> Floats:
    """Return how far each group lies from the mean. The mean counts as so many `rows` of each group."""
    apart = weights * (rates - np.average(rates, weights=weights))
    return totals(groups, apart, count) / (totals(groups, weights, count) + rows)


def _smoothed_mean(sums: Floats, counts: Floats, width: float, prior: Floats | float, rows: float) -> Floats:
    """Return for each day the mean over the days within about `width`. The prior counts as so many `rows`."""
    near_sums, near_counts = (
        gaussian_filter1d([sums, counts], width, mode="constant") * width * np.sqrt(2 * np.pi)
    )
    return np.asarray((near_sums + rows * prior) / (near_counts + rows))
