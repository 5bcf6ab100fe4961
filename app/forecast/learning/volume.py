"""How many guests will still ask for each night, and how wrong that may be.

The baseline is what the same weeks of other years brought, by lead time. Two things correct it: the level
of the last weeks against their own baseline, and the pace, which is what is on the books beyond the
baseline. How far each is to be trusted, and what error is left, is fitted on the history's own backcasts.
The pace may well count negatively: where a group has come early, fewer others follow.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from app.engine.arrays import Floats, Indices
from app.forecast.learning.likeness import likeness
from app.forecast.seasons import WEEK

# Demand is counted in buckets of days before the night, each from one of these up to the next.
EDGES = np.array([0, 1, 2, 3, 5, 8, 11, 15, 22, 30, 42, 60, 75, 90, 120, 150, 180, 240, 300, 365, 540])
BUCKETS = EDGES.size - 1
_BUCKET_BY_DAY = np.repeat(np.arange(BUCKETS), np.diff(EDGES))
NEAR_DAYS = 10.0
LEVEL_DAYS = 45.0
LEVEL_PRIOR_GUESTS = 50.0
# Before backcasts say otherwise: the trust in the level (of what is to come, and of the books) and the pace.
PRIOR_TRUST = np.array([0.7, 0.0, 0.0])
TRUST_SPREAD = np.array([0.3, 0.3, 0.3])
LEAST_TRUST, MOST_TRUST = np.array([0.0, -1.0, -1.0]), np.array([1.0, 1.0, 1.0])
# Stays and groups tie neighbouring nights together, so that this many nights are one observation.
NIGHTS_AS_ONE = 7.0
# The variance of what is to come is (error x mean)^2 + clumping x mean.
PRIOR_ERROR, CLUMPING, PRIOR_BACKCASTS = 0.3, 2.0, 15.0
UNSEEN_SEASON_ERROR = 0.5
LOWEST_SHARE = 0.3  # of the baseline, whatever the corrections say


@dataclass(frozen=True)
class Volume:
    """By pool of capacity, and by night from today on."""

    to_come: Floats
    error: Floats  # the standard deviation, as a share of `to_come`


def bucket_of(days_before: Indices) -> Indices:
    return _BUCKET_BY_DAY[np.clip(days_before, 0, EDGES[-1] - 1)]


def forecast_volume(
    guests: Floats, first_night: int, complete: Indices, today: int, count: int, *, level: bool, pace: bool
) -> Volume:
    """`guests` are by pool, night from `first_night`, and bucket. Only the nights `complete` are whole."""
    nights = np.arange(first_night, today + count)
    past = complete - first_night
    weights, seasonal = likeness(nights, complete, NEAR_DAYS)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    results = []
    for pool in guests:
        seen = np.cumsum(pool, axis=1)
        baseline = _baseline(seen, nights, past, weights)
        ratios = _levels(seen[:, -1], baseline[:, -1], past, seasonal) if level else np.ones(nights.size)
        trust, error = _backcast(seen, baseline, ratios, past)
        ahead = np.arange(count)
        coming, now = slice(today - first_night, None), today - first_night - 1
        usual = _at_lead(baseline[coming], ahead)
        features = _features(usual, baseline[coming, -1], seen[coming, -1], ratios[max(now, 0)])
        trust = np.stack([np.interp(ahead, EDGES[1:] - 1, each) for each in trust.T], axis=-1)
        trust[:, 1:] *= pace
        to_come = np.maximum(usual + (features * trust).sum(axis=-1), LOWEST_SHARE * usual)
        squared = np.interp(ahead, EDGES[1:] - 1, error) ** 2 + UNSEEN_SEASON_ERROR**2 * (
            1 - seasonal[coming]
        )
        results.append((to_come, np.sqrt(squared + CLUMPING / np.maximum(to_come, 1.0))))
    return Volume(*map(np.array, zip(*results, strict=True)))


def _baseline(seen: Floats, nights: Indices, past: Indices, weights: Floats) -> Floats:
    """What is still to come from the far end of each bucket on, for every night."""
    weekdays = nights % WEEK
    sums = np.stack([seen[past[weekdays[past] == day]].sum(axis=0) for day in range(WEEK)])
    usual = np.bincount(weekdays[past], minlength=WEEK)[:, None] * seen[past].mean(axis=0)
    factors = ((sums + LEVEL_PRIOR_GUESTS) / (usual + LEVEL_PRIOR_GUESTS))[weekdays]
    baseline: Floats = weights @ (seen / factors)[past] * factors
    return np.maximum.accumulate(baseline, axis=1)


def _levels(totals: Floats, usual: Floats, past: Indices, seasonal: Floats) -> Floats:
    """For each night, the nights up to it against their baseline. The recent ones count most."""
    counted = np.zeros(totals.size)
    counted[past] = seasonal[past]
    actual, expected = lfilter([1.0], [1.0, -np.exp(-1 / LEVEL_DAYS)], counted * [totals, usual])
    prior = LEVEL_PRIOR_GUESTS + WEEK * usual[past].mean()
    return np.asarray((actual + prior) / (expected + prior))


def _features(to_come: Floats, total: Floats, on_the_books: Floats, ratio: Floats) -> Floats:
    usually_booked = total - to_come
    return np.stack(
        [to_come * (ratio - 1), usually_booked * (ratio - 1), on_the_books - usually_booked], axis=-1
    )


def _backcast(seen: Floats, baseline: Floats, ratios: Floats, past: Indices) -> tuple[Floats, Floats]:
    """By bucket: the trust in each feature, and the relative error that is left. A Bayesian regression."""
    actual, usual = seen[past], baseline[past]
    then = ratios[np.maximum(past[:, None] - EDGES[1:], 0)]
    features = _features(usual, baseline[past, -1:], seen[past, -1:] - actual, then)
    precision = 1 / ((PRIOR_ERROR * usual) ** 2 + CLUMPING * (usual + 1)) / NIGHTS_AS_ONE
    prior = np.diag(TRUST_SPREAD**-2)
    normal = np.einsum("nb,nbi,nbj->bij", precision, features, features) + prior
    pull = np.einsum("nb,nbi->bi", precision * (actual - usual), features) + prior @ PRIOR_TRUST
    trust = np.linalg.solve(normal, pull[..., None])[..., 0].clip(LEAST_TRUST, MOST_TRUST)
    fitted = np.maximum(usual + (features * trust).sum(axis=-1), LOWEST_SHARE * usual)
    excess = (((actual - fitted) ** 2 - CLUMPING * fitted) * precision).sum(axis=0).clip(0)
    scale = (fitted**2 * precision).sum(axis=0)
    return trust, np.sqrt((excess + PRIOR_BACKCASTS) / (scale + PRIOR_BACKCASTS / PRIOR_ERROR**2))


def _at_lead(cumulative: Floats, days: Indices) -> Floats:
    """Each row's value for requests made up to so many days before its night."""
    place = np.interp(days, EDGES[1:] - 1, np.arange(BUCKETS))
    lower, rows = np.minimum(place.astype(np.int64), BUCKETS - 2), np.arange(days.size)
    part = place - lower
    return np.asarray((1 - part) * cumulative[rows, lower] + part * cumulative[rows, lower + 1])
