"""How many guests will still ask for each night, and how wrong that may be.

The baseline is what the same weeks of other years brought, by lead time. Groups come by chance, so theirs is
taken over a whole season. Two things correct the baseline. The level is how the last weeks did against their
own baseline. The pace is what is on the books beyond the baseline; it may well count negatively, for where a
group came early, fewer others follow. How far each is to be trusted, and what error is left, is fitted on
backcasts: forecasts of the history's own nights. Quiet and busy nights are fitted apart, since growth that
fills the low season says little of the peak.

The constants are judgements, made with the resort's backtests and the made-up hotels in view.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.signal import lfilter

from app.engine.arrays import Floats, Indices
from app.forecast.learning.similar_days import similar_day_weights
from app.forecast.seasons import WEEK, shares

# Demand is counted in buckets of days before the night, each from one of these up to the next.
EDGES = np.array([0, 1, 2, 3, 5, 8, 11, 15, 22, 30, 42, 60, 75, 90, 120, 150, 180, 240, 300, 365, 540])
BUCKETS = EDGES.size - 1
_BUCKET_BY_DAY = np.repeat(np.arange(BUCKETS), np.diff(EDGES))
# The baseline comes from the nights within about so many days of the year, for ordinary parties and groups.
NEAR_DAYS, GROUP_DAYS = 10.0, 30.0
# The level looks back over about so many nights. That of busy nights looks further, since whole seasons pass
# without one.
LEVEL_DAYS, BUSY_LEVEL_DAYS = 45.0, 120.0
# A ratio of guests to their baseline is drawn towards 1, as if so many more had come as expected.
LEVEL_PRIOR_GUESTS = 50.0
# A night counts as busy by degrees, between these shares of what the busiest tenth of past nights reached.
BUSY_QUANTILE, BUSY_BETWEEN = 0.9, (0.7, 0.95)
# The demand of "the busiest past nights" is this quantile of all the nights' demand.
BUSIEST_QUANTILE = 0.98
# These are the trust in each of `_State.features` until backcasts say otherwise, its spread and its bounds.
PRIOR_TRUST, TRUST_SPREAD = np.array([0.7, 0.0, 0.0]), 0.5
LEAST_TRUST, MOST_TRUST = np.array([0.0, -1.0, -1.0]), 1.0
# Stays and groups tie neighbouring nights together, so that this many nights are one observation.
NIGHTS_AS_ONE = 3.0
# The variance of what is to come is (error x mean)^2 + CLUMPING x mean. The error is PRIOR_ERROR until
# backcasts say otherwise, and that counts as PRIOR_BACKCASTS of them.
PRIOR_ERROR, CLUMPING, PRIOR_BACKCASTS = 0.3, 2.0, 5.0
# This much relative error is added for a season that no earlier year has shown.
UNSEEN_SEASON_ERROR = 0.5
# Whatever the corrections say, at least this share of the baseline is expected.
LOWEST_SHARE = 0.3


@dataclass(frozen=True)
class Volume:
    """The guests of one pool by night from today on, or of several pools by night and pool."""

    asked: Floats
    """The guests who have asked so far."""
    to_come: Floats
    """The guests who are expected to ask yet."""
    error: Floats
    """The standard deviation of `to_come` as a share of it, without the chance that `CLUMPING` describes."""
    busiest: Floats
    """The guests who asked for the busiest past nights. It does not go by night."""

    @classmethod
    def side_by_side(cls, pools: Sequence[Self]) -> Self:
        return cls(*(np.stack([vars(pool)[name] for pool in pools], axis=-1) for name in vars(pools[0])))

    @property
    def whole_error(self) -> Floats:
        """The standard deviation of `to_come` as a share of it, with the chance of single parties."""
        return np.asarray(np.sqrt(self.error**2 + CLUMPING / np.maximum(self.to_come, 1.0)))


class Nights:
    """The nights from the `first` of the evidence up to the `end` of the forecast, numbered from 0."""

    def __init__(self, first: int, end: int, complete: Indices, today: int) -> None:
        self.days = np.arange(first, end)
        self.past = complete - first
        """The nights that the evidence covers whole."""
        self.coming, self.yesterday = slice(today - first, None), max(today - first - 1, 0)
        self.ahead = np.arange(end - today)
        """How many days off each coming night is."""
        near, self.seasonal = similar_day_weights(self.days, complete, NEAR_DAYS)
        self.near = shares(near)
        """The weight of each past night in each night's baseline. `seasonal` is the part of earlier years."""
        self.wide = shares(similar_day_weights(self.days, complete, GROUP_DAYS, dates=False)[0])
        """The same over a whole season."""

    def recent_sums(self, amounts: Floats, days: float = LEVEL_DAYS) -> Floats:
        """Return for each night the sum of `amounts` up to it, in which about the last `days` count most.

        The last axis goes by night. A night counts only as far as an earlier year gave it a baseline.
        """
        counted = np.zeros(self.days.size)
        counted[self.past] = self.seasonal[self.past]
        return np.asarray(lfilter([1.0], [1.0, -np.exp(-1 / days)], counted * amounts))


class _State(NamedTuple):
    """What is known of a night, some days before it."""

    usual: Floats
    """The baseline of the guests to come."""
    usual_total: Floats
    """The baseline of all the night's guests."""
    on_the_books: Floats
    level: Floats

    def features(self) -> Floats:
        """Return the level's effect on the guests to come and on those so far, and then the pace."""
        usually_booked = self.usual_total - self.usual
        by_pace = [usually_booked * (self.level - 1), self.on_the_books - usually_booked]
        return np.stack([self.usual * (self.level - 1), *by_pace], axis=-1)

    def to_come(self, trust: Floats) -> Floats:
        corrected = self.usual + (self.features() * trust).sum(axis=-1)
        return np.asarray(np.maximum(corrected, LOWEST_SHARE * self.usual))

    def busyness(self, busy: float) -> Floats:
        """Return how busy the night promises to be, from 0 to 1, if a busy night has `busy` guests."""
        promised = np.maximum(self.usual_total, self.on_the_books + self.usual * self.level)
        return np.asarray(np.interp(promised / busy, BUSY_BETWEEN, (0.0, 1.0)))


def bucket_of(days_before: Indices) -> Indices:
    return _BUCKET_BY_DAY[np.clip(days_before, 0, EDGES[-1] - 1)]


def forecast_volume(ordinary: Floats, groups: Floats, nights: Nights) -> Volume:
    """Forecast one pool from its guests so far, by night and bucket of lead time.

    `groups` holds the guests by which groups exceed an ordinary party, and `ordinary` holds all the others.
    """
    past, coming = nights.past, nights.coming
    ordinary, groups = np.cumsum(ordinary, axis=1), np.cumsum(groups, axis=1)
    usual = _baseline(ordinary, nights, nights.near)
    seen, baseline = ordinary + groups, usual + _baseline(groups, nights, nights.wide)
    busy = max(float(np.quantile(seen[past, -1], BUSY_QUANTILE)), 1.0)
    usually_busy = np.interp(baseline[:, -1] / busy, BUSY_BETWEEN, (0.0, 1.0))
    quiet_level, busy_level = _levels(ordinary[:, -1], usual[:, -1], usually_busy, nights)
    extra = busy_level - quiet_level

    then = np.maximum(past[:, None] - EDGES[1:], 0)
    level_then = quiet_level[then] + usually_busy[past, None] * extra[then]
    before = _State(baseline[past], baseline[past, -1:], seen[past, -1:] - seen[past], level_then)
    now = _State(
        at_lead(baseline[coming], nights.ahead),
        baseline[coming, -1],
        seen[coming, -1],
        quiet_level[nights.yesterday] + usually_busy[coming] * extra[nights.yesterday],
    )
    was_busy = before.busyness(busy)
    fits = (_backcast(before, seen[past], share) for share in (1 - was_busy, was_busy))
    quiet, full = (_by_day(each, nights.ahead) for each in fits)
    fit = quiet + now.busyness(busy)[:, None] * (full - quiet)
    error = np.sqrt(fit[:, -1] ** 2 + UNSEEN_SEASON_ERROR**2 * (1 - nights.seasonal[coming]))
    busiest = np.asarray(np.quantile(seen[past, -1], BUSIEST_QUANTILE))
    return Volume(now.on_the_books, now.to_come(fit[:, :-1]), error, busiest)


def _levels(guests: Floats, usual: Floats, usually_busy: Floats, nights: Nights) -> Floats:
    """Return the level of quiet nights and that of busy ones, as each was known after each night.

    Each is drawn towards the level of all nights, which counts as a week of its own nights.
    """
    both, prior = np.array([guests, usual]), LEVEL_PRIOR_GUESTS + WEEK * usual[nights.past].mean()
    actual, expected = nights.recent_sums(both)
    overall = (actual + prior) / (expected + prior)
    quiet = nights.recent_sums(both * (1 - usually_busy))
    busy = nights.recent_sums(both * usually_busy, BUSY_LEVEL_DAYS)
    actual, expected = np.stack([quiet, busy], axis=1)
    return np.asarray((actual + prior * overall) / (expected + prior))


def _baseline(seen: Floats, nights: Nights, weights: Floats) -> Floats:
    """Return for every night the guests who usually ask from the far end of each bucket on."""
    weekdays, past = nights.days % WEEK, nights.past
    sums = np.stack([seen[past[weekdays[past] == day]].sum(axis=0) for day in range(WEEK)])
    usual = np.bincount(weekdays[past], minlength=WEEK)[:, None] * seen[past].mean(axis=0)
    factors = ((sums + LEVEL_PRIOR_GUESTS) / (usual + LEVEL_PRIOR_GUESTS))[weekdays]
    baseline: Floats = weights @ (seen / factors)[past] * factors
    return np.maximum.accumulate(baseline, axis=1)


def _backcast(state: _State, actual: Floats, weights: Floats) -> Floats:
    """Return for each bucket the trust in each feature, and last the relative error that is left.

    They come from a Bayesian regression of the guests who came on what was known before.
    """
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


def at_lead(cumulative: Floats, days: Indices) -> Floats:
    """Return each night's value for the requests made up to `days` before it. Buckets are the second axis."""
    place = np.interp(days, EDGES[1:] - 1, np.arange(BUCKETS))
    lower, rows = np.minimum(place.astype(np.int64), BUCKETS - 2), np.arange(days.size)
    part = (place - lower).reshape(-1, *[1] * (cumulative.ndim - 2))
    return np.asarray((1 - part) * cumulative[rows, lower] + part * cumulative[rows, lower + 1])
