"""Learn a forecast from requests. It depends on nothing else, so every worker learns the same."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.engine.hedging import SHARES
from app.forecast.curves import LEAD_BUCKETS, LEADS
from app.forecast.learning import volume
from app.forecast.learning.cancellations import Cancellations, learn_cancellations
from app.forecast.learning.coverage import complete_days
from app.forecast.learning.evidence import Evidence
from app.forecast.learning.lumpiness import lumpiness_by_night
from app.forecast.learning.mix import Mix, class_count, still_open
from app.forecast.learning.parties import Requests, in_parties
from app.forecast.learning.rate_model import LEAD_CLASSES, RateModel, lead_class
from app.forecast.learning.room_types import shared_out
from app.forecast.learning.scope import ForecastScope
from app.forecast.learning.sold_out import with_hidden_demand
from app.forecast.learning.tables import Forecast, by_night
from app.forecast.learning.volume import Nights, Volume, forecast_volume
from app.forecast.stay_lengths import length_class

# Belief in the demand rises from none to full between these numbers of complete days, and there is none with
# fewer than LEAST_REQUESTS. These are judgements.
EVIDENT_DAYS = (14, 70)
LEAST_REQUESTS = 50
# Only so many segments have hazards of cancelling of their own, which bounds the size of a forecast.
MOST_SEGMENTS = 24
# A size of party is no one-off if so many parties have reached it. It is a judgement.
REPEATED_PARTIES = 3
# Stays are scaled to the nights' volume in so many rounds, each by at most this factor. These are judgements.
FITTING_ROUNDS, STEEPEST_FIT = 3, 10.0


def learn(evidence: Evidence, segments: Sequence[str], scope: ForecastScope) -> Forecast:
    """Return the forecast. `segments` holds the names of the evidence's segment codes."""
    requests, names = _main_segments(in_parties(evidence, across_items=scope.is_one_house), segments)
    ignored = np.array(sorted(scope.ignored_days), np.int64)
    heeded = requests[~requests.touches(ignored)]
    cancellations = learn_cancellations(heeded, len(names) + 1, scope.today)
    forecast = replace(
        _without_demand(scope, cancellations, names),
        no_show=_no_show(heeded, cancellations),
        lumpiness=lumpiness_by_night(requests, heeded, cancellations, scope),
    )
    requests = requests[requests.nights <= scope.longest]
    complete = np.setdiff1d(complete_days(requests, scope.today), ignored)
    guests, is_heeded = _guests(requests, cancellations, scope.today), ~requests.touches(ignored)
    is_telling = np.isin(requests.day, complete) & is_heeded & (requests.value > 0) & (guests > 0)
    if complete.size <= EVIDENT_DAYS[0] or is_telling.sum() < LEAST_REQUESTS:
        return forecast

    mix = Mix(requests, guests, complete, scope)
    pools, house = _volumes(requests, guests, complete, scope)
    open_timing = mix.timing * still_open(np.arange(scope.days) + 1)[:, None, None, :]
    open_share = open_timing.sum(axis=-1)
    classes = length_class(np.arange(1, scope.longest + 1))
    to_come = _fitted(mix.guests * open_share[:, :, classes], scope.uses, pools.to_come)
    timing = open_timing / np.maximum(open_share[..., None], 1e-300)
    by_lead = timing @ (lead_class(LEADS[:-1])[:, None] == np.arange(LEAD_CLASSES.size))
    rates = RateModel(requests[is_heeded], guests[is_heeded], scope)
    return replace(
        forecast,
        guests=to_come * np.interp(complete.size, EVIDENT_DAYS, (0.0, 1.0)),
        scale=rates.scale(),
        values=rates.values(by_lead + 1e-9),
        timing=timing,
        comes=(timing.sum(axis=-1) + 1e-9) / ((timing / mix.comes).sum(axis=-1) + 1e-9),
        error=pools.whole_error @ _pool_shares(scope.uses),
        asked=pools.asked,
        busiest=pools.busiest,
        house_error=house.whole_error,
        house_busiest=float(house.busiest),
    )


def _main_segments(requests: Requests, names: Sequence[str]) -> tuple[Requests, tuple[str, ...]]:
    """Number the commonest segments from 0 and return their names. All others share the next number."""
    counts = np.bincount(requests.segment, minlength=len(names))
    commonest = np.argsort(-counts, kind="stable")[:MOST_SEGMENTS].tolist()
    main = [code for code in commonest if counts[code] and names[code]]
    codes = np.full(len(names), len(main))
    codes[main] = np.arange(len(main))
    return replace(requests, segment=codes[requests.segment]), tuple(names[code] for code in main)


def _without_demand(
    scope: ForecastScope, cancellations: Cancellations, segments: tuple[str, ...]
) -> Forecast:
    """Return a forecast that expects nobody. Every bid price is then 0, which sells as first come does."""
    shape = scope.days, len(scope.uses)
    stays, classes = (*shape, scope.longest), (*shape, class_count(scope.longest))
    return Forecast(
        today=scope.today,
        guests=np.zeros(stays),
        scale=np.ones(stays),
        values=np.ones((*classes, SHARES.size)),
        timing=np.zeros((*classes, LEAD_BUCKETS)),
        comes=np.ones(classes),
        error=np.ones(shape),
        asked=np.zeros((scope.days, scope.capacity.size)),
        busiest=np.zeros(scope.capacity.size),
        house_error=np.ones(scope.days),
        house_busiest=0.0,
        no_show=0.0,
        lumpiness=np.zeros(scope.days),
        cancellations=cancellations,
        segments=segments,
    )


def _no_show(requests: Requests, cancellations: Cancellations) -> float:
    """Return the share of no-shows among the bookings that stand on their day."""
    units, kind = requests.quantity * requests.ordinary_share, (requests.segment, requests.lead)
    guests = units * cancellations.chance_to_come(*kind, requests.lead)
    standing = guests / cancellations.chance_to_come(*kind, np.zeros(1, np.int64))
    return float(1 - guests.sum() / standing.sum()) if len(requests) else 0.0


def _guests(requests: Requests, cancellations: Cancellations, today: int) -> Floats:
    """Return the guests that each request counts for: its units, times its chance to come.

    A booking counts as it stands today, so one that was cancelled leaves no demand behind. The fate of a
    refused request is unknown, so it keeps the chance that it had when it was made. A past party counts
    for no more guests than several parties have had, since a one-off says nothing of the next year.
    """
    days_left = np.where(requests.taken, np.minimum(requests.day - today, requests.lead), requests.lead)
    comes = cancellations.chance_to_come(requests.segment, requests.lead, days_left)
    guests: Floats = requests.quantity * requests.weight * comes * np.isinf(requests.cancelled_on)
    sizes = totals(requests.party, guests, REPEATED_PARTIES)
    repeated = max(np.partition(sizes, -REPEATED_PARTIES).item(-REPEATED_PARTIES), 1.0)
    return np.where(requests.day < today, guests / np.maximum(sizes[requests.party] / repeated, 1.0), guests)


def _volumes(
    requests: Requests, guests: Floats, complete: Indices, scope: ForecastScope
) -> tuple[Volume, Volume]:
    """Return the volume of each pool, and that of all the pools together."""
    first, end = int(requests.day.min()), scope.today + scope.days
    rows, days = requests.by_night()
    rows, days = rows[days < end], days[days < end]
    shape = (len(scope.uses), end - first, volume.BUCKETS)
    buckets = volume.bucket_of(days - requests.booked_on[rows])
    cells = np.ravel_multi_index((requests.item[rows], days - first, buckets), shape)
    in_ordinary = guests * requests.ordinary_share
    ordinary, groups = (
        np.tensordot(scope.uses.T, totals(cells, each[rows], int(np.prod(shape))).reshape(shape), 1)
        for each in (in_ordinary, guests - in_ordinary)
    )
    if scope.has_hidden_demand:
        ordinary = with_hidden_demand(ordinary, requests, in_ordinary, scope, first, complete)
    nights = Nights(first, end, complete, scope.today)
    house = forecast_volume(ordinary.sum(axis=0), groups.sum(axis=0), nights)
    if len(ordinary) == 1:
        return Volume.side_by_side([house]), house
    if scope.is_one_house:
        return shared_out(house, ordinary + groups, nights), house
    pools = [forecast_volume(*each, nights) for each in zip(ordinary, groups, strict=True)]
    return Volume.side_by_side(pools), house


def _pool_shares(uses: Floats) -> Floats:
    """Return weights that average over each item's pools, with a column for each item."""
    return np.asarray(uses.T / np.maximum(uses.sum(axis=1), 1e-300))


def _fitted(guests: Floats, uses: Floats, wanted: Floats) -> Floats:
    """Return `guests` scaled so that they add up to about what is `wanted`, by night and pool.

    Each stay is scaled by the mean of its nights' factors.
    """
    count, items, longest = guests.shape
    starts = np.arange(count)[:, None]
    ends = np.minimum(starts + np.arange(1, longest + 1), count)
    for _ in range(FITTING_ROUNDS):
        factors = ((wanted + 1e-9) / (by_night(guests) @ uses + 1e-9)).clip(max=STEEPEST_FIT)
        sums = np.vstack([np.zeros(items), np.cumsum(factors @ _pool_shares(uses), axis=0)])
        guests = guests * ((sums[ends] - sums[starts]) / (ends - starts)[..., None]).transpose(0, 2, 1)
    return guests.clip(0)
