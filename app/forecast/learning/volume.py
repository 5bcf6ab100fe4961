"""How many guests will still ask for each night, and how wrong that may be.

The baseline is what the same weeks of other years brought, by lead time. Two things correct it. The level is
how the last weeks did against their own baseline. The pace is what is on the books beyond the baseline; it
may well count negatively, for where a group came early, fewer others follow. How far each is to be trusted,
and what error is left, is fitted on the history's own backcasts. Quiet and busy nights are fitted apart:
growth that fills the low season says little of the peak.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from app.engine.arrays import Floats, Indices
from app.forecast.learning.similar_days import similar_day_weights
from app.forecast.seasons import WEEK

# Demand is counted in buckets of days before the night, each from one of these up to the next.
EDGES = np.array([0, 1, 2, 3, 5, 8, 11, 15, 22, 30, 42, 60, 75, 90, 120, 150, 180, 240, 300, 365, 540])
BUCKETS = EDGES.size - 1
_BUCKET_BY_DAY = np.repeat(np.arange(BUCKETS), np.diff(EDGES))
NEAR_DAYS = 10.0
LEVEL_DAYS = 45.0
LEVEL_PRIOR_GUESTS = 50.0
# A night counts as busy by degrees, between these shares of what the busiest tenth of past nights reached.
BUSY_QUANTILE, BUSY_BETWEEN = 0.9, (0.7, 0.95)
BUSIEST_QUANTILE = 0.98
# For the features of `_State`: the trust before backcasts say otherwise, and its bounds.
PRIOR_TRUST, TRUST_SPREAD = np.array([0.7, 0.0, 0.0]), 0.5
LEAST_TRUST, MOST_TRUST = np.array([0.0, -1.0, -1.0]), 1.0
# Stays and groups tie neighbouring nights together, so that this many nights are one observation.
NIGHTS_AS_ONE = 3.0
# The variance of what is to come is (error x mean)^2 + clumping x mean.
PRIOR_ERROR, CLUMPING, PRIOR_BACKCASTS = 0.3, 2.0, 5.0
UNSEEN_SEASON_ERROR = 0.5
LOWEST_SHARE = 0.3  # of the baseline, whatever the corrections say


@dataclass(frozen=True)
class Volume:
    """By pool of capacity, and by night from today on."""

    asked: Floats  # so far
    to_come: Floats
    error: Floats  # the standard deviation, as a share of `to_come`
    busiest: Floats  # by pool alone: what the busiest past nights brought


class _State(NamedTuple):
    """What is known of a night, some days before it."""

    usual: Floats  # the baseline of what is to come
    usual_total: Floats
    on_the_books: Floats
    level: Floats

    def features(self) -> Floats:
        usually_booked = self.usual_total - self.usual
        by_pace = [usually_booked * (self.level - 1), self.on_the_books - usually_booked]
        return np.stack([self.usual * (self.level - 1), *by_pace], axis=-1)

    def to_come(self, trust: Floats) -> Floats:
        corrected = self.usual + (self.features() * trust).sum(axis=-1)
        return np.asarray(np.maximum(corrected, LOWEST_SHARE * self.usual))

    def busyness(self, busy: float) -> Floats:
        promised = np.maximum(self.usual_total, self.on_the_books + self.usual * self.level)
        return np.asarray(np.interp(promised / busy, BUSY_BETWEEN, (0.0, 1.0)))


def bucket_of(days_before: Indices) -> Indices:
    return _BUCKET_BY_DAY[np.clip(days_before, 0, EDGES[-1] - 1)]


def forecast_volume(guests: Floats, first_night: int, complete: Indices, today: int, count: int) -> Volume:
    """`guests` are by pool, night from `first_night`, and bucket. Only the nights `complete` are whole."""
    nights = np.arange(first_night, today + count)
    past, ahead = complete - first_night, np.arange(count)
    coming, yesterday = slice(today - first_night, None), max(today - first_night - 1, 0)
    weights, seasonal = similar_day_weights(nights, complete, NEAR_DAYS)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    results = []
    for pool in guests:
        seen = np.cumsum(pool, axis=1)
        baseline = _baseline(seen, nights, past, weights)
        levels = _levels(seen[:, -1], baseline[:, -1], past, seasonal)
        then = np.maximum(past[:, None] - EDGES[1:], 0)
        before = _State(baseline[past], baseline[past, -1:], seen[past, -1:] - seen[past], levels[then])
        usual = _at_lead(baseline[coming], ahead)
        now = _State(usual, baseline[coming, -1], seen[coming, -1], levels[yesterday])
        busy = max(float(np.quantile(seen[past, -1], BUSY_QUANTILE)), 1.0)
        was_busy = before.busyness(busy)
        fits = (_backcast(before, seen[past], share) for share in (1 - was_busy, was_busy))
        quiet, full = (_by_day(each, ahead) for each in fits)
        fit = quiet + now.busyness(busy)[:, None] * (full - quiet)
        to_come = now.to_come(fit[:, :-1])
        squared = fit[:, -1] ** 2 + UNSEEN_SEASON_ERROR**2 * (1 - seasonal[coming])
        error = np.sqrt(squared + CLUMPING / np.maximum(to_come, 1.0))
        results.append((now.on_the_books, to_come, error, np.quantile(seen[past, -1], BUSIEST_QUANTILE)))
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


def _backcast(state: _State, actual: Floats, weights: Floats) -> Floats:
    """A Bayesian regression. For each bucket: the trust in each feature, and last the relative error left."""
    usual, features = state.usual, state.features()
    precision = weights / ((PRIOR_ERROR * usual) ** 2 + CLUMPING * (usual + 1)) / NIGHTS_AS_ONE
    prior = np.eye(PRIOR_TRUST.size) / TRUST_SPREAD**2
    weighted = (precision[..., None] * features).transpose(1, 2, 0)
    normal = weighted @ features.transpose(1, 0, 2) + prior
    pull = weighted @ (actual - usual).T[..., None] + prior @ PRIOR_TRUST[:, None]
    trust = np.linalg.solve(normal, pull)[..., 0].clip(LEAST_TRUST, MOST_TRUST)
    fitted = state.to_come(trust)
    excess = (((actual - fitted) ** 2 - CLUMPING * fitted) * precision).sum(axis=0).clip(0)
    scale = (fitted**2 * precision).sum(axis=0)
    error = np.sqrt((excess + PRIOR_BACKCASTS) / (scale + PRIOR_BACKCASTS / PRIOR_ERROR**2))
    return np.column_stack([trust, error])


def _by_day(by_bucket: Floats, days: Indices) -> Floats:
    return np.column_stack([np.interp(days, EDGES[1:] - 1, column) for column in by_bucket.T])


def _at_lead(cumulative: Floats, days: Indices) -> Floats:
    """Each row's value for requests made up to so many days before its night."""
    place = np.interp(days, EDGES[1:] - 1, np.arange(BUCKETS))
    lower, rows = np.minimum(place.astype(np.int64), BUCKETS - 2), np.arange(days.size)
    part = place - lower
    return np.asarray((1 - part) * cumulative[rows, lower] + part * cumulative[rows, lower + 1])
