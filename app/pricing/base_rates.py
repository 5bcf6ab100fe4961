"""Learning base rates: the mean that a night would fetch if the hotel set its own rates.

A night's rate is the product of its item's factor, its weekday's, and its own level. A booking shows only the
sum over its nights, so these are fitted in turn, each by the ratio of what was paid to what the others
predict. A night to come takes the level of like nights in earlier years, corrected by the latest bookings.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_closing, gaussian_filter1d

from app.engine.arrays import Floats, Indices, totals
from app.forecast.curves import LEAD_BUCKETS, lead_bucket
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.similar_days import similar_day_weights
from app.forecast.seasons import WEEK, YEARLY_DECAY, wide_weights
from app.history.bookings import Mask

WEEKS_52 = 52 * WEEK
# The numbers below are judgements, made with the resort's bookings in view.
FITTING_ROUNDS = 4
# An amount counts as at most this many times what was predicted, and at least its inverse.
ODDEST_AMOUNT = 3.0
# A party counts as at most this many rooms, since a group has a rate of its own.
LARGEST_PARTY = 5.0
# An effect that rests on few room nights is drawn towards 1, as if so many more had shown no effect.
PRIOR_NIGHTS = 20.0
# A night's level is smoothed over about so many days, and like nights lie within about so many.
LEVEL_DAYS, LIKE_DAYS = 1.0, 1.5
# The prediction by weekday starts with this share, as if nights with this sum of squared differences between
# the two predictions had shown it.
PRIOR_BLEND, BLEND_EVIDENCE = 0.4, 0.05
# The correction looks back over about so many days of booking, and locally over so many days of stay.
RECENT_DAYS, NEARBY_DAYS = 60.0, 14.0
# Where earlier years show a season, they count as so many room nights against its latest bookings.
SEASON_NIGHTS = 600.0
# A gap of up to so many days within a known season is no unseen season. Last year's Easter leaves such a gap.
SHORT_GAP_DAYS = 14


class LearnedBaseRates(NamedTuple):
    rates: Floats
    """The rates by item and day from today."""
    is_seen: Mask
    """Whether the history shows the time of year of each day."""


@dataclass(frozen=True)
class _Nights:
    """An entry for each night of each booking."""

    bookings: Evidence
    row: Indices
    night: Indices
    """The night, counted from the first of the span that is fitted."""
    weight: Floats

    def ratios(self, predicted: Floats) -> Floats:
        """Return for each entry what its booking paid, over the sum that was predicted for its nights."""
        ratios = self.bookings.value / totals(self.row, predicted)
        return np.asarray(ratios.clip(1 / ODDEST_AMOUNT, ODDEST_AMOUNT)[self.row])


def party_sizes(requests: Evidence) -> Floats:
    """Return for each request the units asked for on the same day for the same nights."""
    keys = (requests.booked_on * 2**20 + requests.day) * 2**10 + requests.nights
    party = np.unique(keys, return_inverse=True)[1]
    return totals(party, requests.quantity.astype(float))[party]


def learn_base_rates(bookings: Evidence, is_standard: Mask, items: int, days: range) -> LearnedBaseRates:
    """Return the base rates of `days`, which begin today. Every booking must have a value.

    `is_standard` marks the bookings whose values are sums of earlier base rates, and not amounts paid.
    """
    today, first = days.start, min(int(bookings.day.min()), days.start)
    span = np.arange(first, max(days.stop, int((bookings.day + bookings.nights).max())))
    row, night = bookings.by_night()
    weight: Floats = np.minimum(LARGEST_PARTY / party_sizes(bookings), 1.0) * bookings.quantity
    nights = _Nights(bookings, row, night - first, weight[row])
    # Without nights that are over, what is on the books is all there is to go by.
    is_over = night < today
    settled = nights.weight * (is_over if is_over.sum() >= PRIOR_NIGHTS else 1.0)
    factors, level = _fit(nights, settled, items, span)

    item, counts = bookings.item[row], totals(nights.night, settled, span.size)
    weekdays = span % WEEK
    ratios = nights.ratios(factors[item, weekdays[nights.night]] * level[nights.night])
    by_season = _item_seasons(nights, settled, ratios, items, span)
    usual, seasonal = _usual_levels(level, counts, span)
    rates = factors[:, weekdays] * by_season * usual

    # Guests who book early pay other rates than the rest, which must not pass for a change in the market.
    leads = np.where(is_standard, LEAD_BUCKETS, lead_bucket(bookings.lead))[row]
    by_lead = _mean_ratios(leads, settled, ratios, LEAD_BUCKETS + 1)
    by_lead[LEAD_BUCKETS] = 1.0
    surprises = nights.ratios(rates[item, nights.night] * by_lead[leads])
    recent = nights.weight * np.exp((bookings.booked_on[row] - today) / RECENT_DAYS)
    rates *= _correction(nights.night, recent, surprises, seasonal)
    wanted = slice(today - first, days.stop - first)
    is_seen = seasonal > 0.5
    is_seen |= binary_closing(is_seen, np.ones(SHORT_GAP_DAYS + 1))
    return LearnedBaseRates(rates[:, wanted], is_seen[wanted])


def _fit(nights: _Nights, weight: Floats, items: int, span: Indices) -> tuple[Floats, Floats]:
    """Return the rate of each item and weekday at a level of 1, and the level of each night of the span."""
    bookings, night = nights.bookings, nights.night
    nightly, item, weekday = bookings.value / bookings.nights, bookings.item[nights.row], span[night] % WEEK
    groups = (nightly[bookings.item == each] for each in range(items))
    by_item = np.array([np.median(group if group.size else nightly) for group in groups])
    by_weekday, level = np.ones(WEEK), np.ones(span.size)

    def ratios() -> Floats:
        return nights.ratios(by_item[item] * by_weekday[weekday] * level[night])

    level *= _nearby_ratios(night, weight, ratios(), span.size, WEEK, 1.0)
    for _ in range(FITTING_ROUNDS):
        by_item *= _mean_ratios(item, weight, ratios(), items)
        by_weekday *= _mean_ratios(weekday, weight, ratios(), WEEK)
        level *= _nearby_ratios(night, weight, ratios(), span.size, LEVEL_DAYS, PRIOR_NIGHTS)
    return by_item[:, None] * by_weekday, level


def _usual_levels(level: Floats, counts: Floats, span: Indices) -> tuple[Floats, Floats]:
    """Return each night's level as like nights predict it, and the share of that which earlier years give.

    Holidays keep their dates, and other events their weekdays. So one prediction matches dates and another
    goes back by 52 weeks, and they are blended as would have predicted the past nights best.
    """
    known = np.flatnonzero(counts)
    like, seasonal = similar_day_weights(span, span[known], LIKE_DAYS)
    by_date = like @ (counts * level)[known] / (like @ counts[known])
    sums, weights = by_date.copy(), np.ones(span.size)
    for years, lag in enumerate(range(WEEKS_52, span.size, WEEKS_52)):
        sums[lag:] += YEARLY_DECAY**years * (counts * level)[:-lag]
        weights[lag:] += YEARLY_DECAY**years * counts[:-lag]
    apart, missed = np.log(sums / weights / by_date), np.log(level / by_date)
    trust = counts / (counts + PRIOR_NIGHTS) * apart
    blend = (trust @ missed + PRIOR_BLEND * BLEND_EVIDENCE) / (trust @ apart + BLEND_EVIDENCE)
    return by_date * np.exp(np.clip(blend, 0.0, 1.0) * apart), seasonal


def _item_seasons(nights: _Nights, weight: Floats, ratios: Floats, items: int, span: Indices) -> Floats:
    """Return by item and night how far the item's rate departs from its usual factor at that time of year."""
    weeks = span[::WEEK] + WEEK // 2
    cells = nights.bookings.item[nights.row] * weeks.size + nights.night // WEEK
    counts, sums = (
        totals(cells, each, items * weeks.size).reshape(items, -1) for each in (weight, weight * ratios)
    )
    known = np.flatnonzero(counts.any(axis=0))
    like = wide_weights(span, weeks[known]).T
    return np.asarray((sums[:, known] @ like + PRIOR_NIGHTS) / (counts[:, known] @ like + PRIOR_NIGHTS))


def _correction(night: Indices, recent: Floats, surprises: Floats, seasonal: Floats) -> Floats:
    """Return for each night the factor by which the latest bookings differ from what was predicted."""
    # Only seasons that have been seen can show that the whole market has moved.
    telling = recent * seasonal[night]
    general = (telling @ surprises + PRIOR_NIGHTS) / (telling.sum() + PRIOR_NIGHTS)
    prior = PRIOR_NIGHTS + SEASON_NIGHTS * seasonal
    nearby = _nearby_ratios(night, recent, surprises / general, seasonal.size, NEARBY_DAYS, prior)
    return np.asarray(general * nearby)


def _mean_ratios(groups: Indices, weight: Floats, ratios: Floats, count: int) -> Floats:
    return (totals(groups, weight * ratios, count) + PRIOR_NIGHTS) / (
        totals(groups, weight, count) + PRIOR_NIGHTS
    )


def _nearby_ratios(
    night: Indices, weight: Floats, ratios: Floats, count: int, width: float, prior: Floats | float
) -> Floats:
    """Return each night's mean ratio within about `width` days, drawn towards 1 by `prior` nights."""
    tallies = [totals(night, each, count) for each in (weight * ratios, weight)]
    sums, counts = gaussian_filter1d(tallies, width, mode="constant") * width * np.sqrt(2 * np.pi)
    return np.asarray((sums + prior) / (counts + prior))
