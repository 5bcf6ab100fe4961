"""Requests in, a forecast out. It depends on nothing else, so any worker learns the same."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.engine.hedging import SHARES
from app.forecast.curves import LEAD_BUCKETS, LEADS
from app.forecast.learning import volume
from app.forecast.learning.cancellations import learn_cancellations
from app.forecast.learning.coverage import complete_days
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.mix import Mix, class_count, still_open
from app.forecast.learning.rate_model import GRID, LEAD_CLASSES, STEP, RateModel, lead_class
from app.forecast.learning.scope import ForecastScope
from app.forecast.learning.sold_out import with_hidden_demand
from app.forecast.learning.tables import Forecast, by_night
from app.forecast.stay_lengths import length_class

# Belief in the demand rises from none to full between these numbers of complete days.
EVIDENT_DAYS = (14, 70)
LEAST_REQUESTS = 50
MOST_SEGMENTS = 24
TAIL = 0.005  # of the values at either end, which is left out
FITTING_ROUNDS = 3
STEEPEST_FIT = 10.0


def learn(evidence: Evidence, segments: Sequence[str], scope: ForecastScope) -> Forecast:
    """`segments` are the names of the evidence's codes."""
    evidence, names = _main_segments(evidence, segments, MOST_SEGMENTS)
    cancellations = learn_cancellations(evidence, len(names) + 1, scope.today)
    evidence = evidence[evidence.nights <= scope.longest]
    comes = cancellations.chance_to_come(evidence.segment, evidence.lead, evidence.lead)
    on_the_day = cancellations.chance_to_come(evidence.segment, evidence.lead, np.zeros(1, np.int64))
    guests = evidence.quantity * comes
    no_show = 1 - guests.sum() / (guests / on_the_day).sum() if len(evidence) else 0.0
    complete = complete_days(evidence, scope.today)
    known = (evidence.value > 0) & np.isin(evidence.day, complete)
    if complete.size > EVIDENT_DAYS[0] and known.sum() >= LEAST_REQUESTS:
        tables = _demand(evidence, guests, complete, scope)
    else:
        tables = _no_demand(scope)
    return Forecast(scope.today, *tables, no_show, cancellations, names)


def _main_segments(evidence: Evidence, names: Sequence[str], most: int) -> tuple[Evidence, tuple[str, ...]]:
    """The commonest segments, numbered from 0. All others share the next number."""
    counts = np.bincount(evidence.segment, minlength=len(names))
    main = [
        code for code in np.argsort(-counts, kind="stable")[:most].tolist() if counts[code] and names[code]
    ]
    codes = np.full(len(names), len(main))
    codes[main] = np.arange(len(main))
    return replace(evidence, segment=codes[evidence.segment]), tuple(names[code] for code in main)


_Tables = tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats, Floats]


def _no_demand(scope: ForecastScope) -> _Tables:
    """With nobody expected, every bid price is 0, which is first come."""
    shape = scope.days, len(scope.uses)
    stays, classes = (*shape, scope.longest), (*shape, class_count(scope.longest))
    values, timing = np.ones((*classes, SHARES.size)), np.zeros((*classes, LEAD_BUCKETS))
    asked = np.zeros((scope.days, scope.capacity.size))
    return np.zeros(stays), np.ones(stays), values, timing, np.ones(classes), np.ones(shape), asked, asked[0]


def _demand(evidence: Evidence, guests: Floats, complete: Indices, scope: ForecastScope) -> _Tables:
    today, count, items = scope.today, scope.days, len(scope.uses)
    days, over = today + np.arange(count), np.isin(evidence.day, complete)
    mix = Mix(evidence[over], guests[over], complete, days, items, scope.longest)
    wanted = _volume(evidence, guests, complete, scope)
    open_timing = mix.timing * still_open(np.arange(count) + 1)[:, None, None, :]
    open_share = open_timing.sum(axis=-1)
    classes = length_class(np.arange(1, scope.longest + 1))
    to_come = _fitted(mix.guests * open_share[:, :, classes], scope.uses, wanted.to_come)
    to_come *= np.interp(complete.size, EVIDENT_DAYS, (0.0, 1.0))
    timing = open_timing / np.maximum(open_share[..., None], 1e-300)
    comes = (timing.sum(axis=-1) + 1e-9) / ((timing / mix.comes).sum(axis=-1) + 1e-9)
    rates = RateModel(evidence, guests, items, today, count, scope.longest)
    by_lead = timing @ (lead_class(LEADS[:-1])[:, None] == np.arange(LEAD_CLASSES.size))
    error = wanted.error.T @ _pool_shares(scope.uses)
    values = values_at_shares(rates.spreads(days, by_lead + 1e-9))
    return to_come, rates.scale(days), values, timing, comes, error, wanted.asked.T, wanted.busiest


def _volume(evidence: Evidence, guests: Floats, complete: Indices, scope: ForecastScope) -> volume.Volume:
    first, end = int(evidence.day.min()), scope.today + scope.days
    rows, nights = evidence.by_night()
    rows, nights = rows[nights < end], nights[nights < end]
    shape = (len(scope.uses), end - first, volume.BUCKETS)
    buckets = volume.bucket_of(nights - evidence.booked_on[rows])
    cells = np.ravel_multi_index((evidence.item[rows], nights - first, buckets), shape)
    by_item = totals(cells, guests[rows], int(np.prod(shape))).reshape(shape)
    pools = np.tensordot(scope.uses.T, by_item, 1)
    if scope.has_hidden_demand:
        for pool, capacity in enumerate(scope.capacity.tolist()):
            amounts = scope.uses[evidence.item, pool]
            pools[pool] = with_hidden_demand(
                pools[pool], evidence, guests, amounts, capacity, first, complete
            )
    return volume.forecast_volume(pools, first, complete, scope.today, scope.days)


def _pool_shares(uses: Floats) -> Floats:
    """Weights that average over each item's pools, with a column for each item."""
    return np.asarray(uses.T / np.maximum(uses.sum(axis=1), 1e-300))


def _fitted(guests: Floats, uses: Floats, wanted: Floats) -> Floats:
    """Scale each stay by its nights' mean factor, until the nights add up to about what is wanted."""
    count, items, longest = guests.shape
    starts = np.arange(count)[:, None]
    ends = np.minimum(starts + np.arange(1, longest + 1), count)
    for _ in range(FITTING_ROUNDS):
        factors = ((wanted.T + 1e-9) / (by_night(guests) @ uses + 1e-9)).clip(max=STEEPEST_FIT)
        sums = np.vstack([np.zeros(items), np.cumsum(factors @ _pool_shares(uses), axis=0)])
        guests = guests * ((sums[ends] - sums[starts]) / (ends - starts)[..., None]).transpose(0, 2, 1)
    return guests.clip(0)


def values_at_shares(chances: Floats) -> Floats:
    """From chances on the grid of logarithms to the values at SHARES."""
    from_top = chances[..., ::-1] / chances.sum(axis=-1, keepdims=True)
    through = np.cumsum(from_top, axis=-1)
    shares = SHARES.clip(TAIL, 1 - TAIL)
    steps = np.stack([(through < share).sum(axis=-1) for share in shares], axis=-1).clip(max=GRID.size - 1)
    beyond = (np.take_along_axis(through, steps, -1) - shares) / np.take_along_axis(from_top, steps, -1)
    return np.asarray(np.exp(GRID[-1] + STEP * (beyond - 0.5 - steps)))
