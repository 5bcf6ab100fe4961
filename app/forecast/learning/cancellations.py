"""The chance that a booking comes, by its segment, its lead time and the days still left.

Cancelling is a hazard that is constant within each bucket of days left. A booking that still stands counts
for the days it has survived, so a change shows before its guests are due. Day 0 holds the no-shows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.forecast.curves import LEAD_BUCKETS, LEADS, lead_bucket
from app.forecast.learning.evidence import Evidence
from app.forecast.seasons import YEAR, YEARLY_DECAY

# A wider estimate of a hazard counts as this many cancellations of a narrower one's own.
PRIOR_CANCELLATIONS = 10.0
# With few bookings, this many more are assumed that all came: overbooking needs evidence.
PRIOR_GUESTS = 30.0
# Before the history says otherwise, cancellations on a night are off by this share of themselves.
PRIOR_LUMPINESS = 0.25
PRIOR_NIGHTS = 60.0
_CHECKED_DAYS_LEFT = (7, 45)
_WIDTHS = np.diff(LEADS)
_LONGEST = int(LEADS[-1]) - 1


@dataclass(frozen=True)
class Cancellations:
    hazards: Floats  # a day, by segment, bucket of lead time and bucket of days left; the last segment is all
    lumpiness: float  # the relative error of a night's cancellations, beyond that of independent ones

    def chance_to_come(self, segment: Indices, lead: Indices, days_left: Indices) -> Floats:
        """For bookings that stand at the start of the day `days_left` before they are due."""
        left = np.clip(days_left, 0, _LONGEST)
        cell = segment, lead_bucket(lead), lead_bucket(left)
        total = self._nearer[cell] + self.hazards[cell] * (left + 1 - LEADS[cell[2]])
        return np.where(days_left < 0, 1.0, np.exp(-total))

    @cached_property
    def _nearer(self) -> Floats:
        """The hazard summed over all buckets of fewer days left."""
        return np.asarray(np.cumsum(self.hazards * _WIDTHS, axis=2) - self.hazards * _WIDTHS)


def learn_cancellations(evidence: Evidence, segments: int, today: int) -> Cancellations:
    taken = evidence[evidence.taken]
    events, days = _events_and_days(taken, segments, today)
    common = events.sum(axis=0)
    by_left = common.sum(axis=0) / (days.sum(axis=(0, 1)) + PRIOR_GUESTS * _WIDTHS)
    overall = _drawn_towards(by_left, common, days.sum(axis=0))
    expected = (overall * days).sum(axis=(1, 2), keepdims=True)
    factor = (events.sum(axis=(1, 2), keepdims=True) + PRIOR_CANCELLATIONS) / (expected + PRIOR_CANCELLATIONS)
    hazards = np.concatenate([_drawn_towards(overall * factor, events, days), overall[None]])
    return Cancellations(hazards, _lumpiness(taken[taken.day < today], Cancellations(hazards, 0.0)))


def _drawn_towards(prior: Floats, events: Floats, days: Floats) -> Floats:
    return prior * (events + PRIOR_CANCELLATIONS) / (prior * days + PRIOR_CANCELLATIONS)


def _events_and_days(taken: Evidence, segments: int, today: int) -> tuple[Floats, Floats]:
    """Cancellations, and days at risk of one, by segment, bucket of lead time and bucket of days left."""
    cancelled = taken.cancelled_on < today
    last_seen = np.minimum(np.where(cancelled, taken.cancelled_on, today - 1), taken.day).astype(np.int64)
    lead = np.minimum(taken.lead, _LONGEST)
    left = np.minimum(taken.day - last_seen, lead + 1)
    weights = np.power(YEARLY_DECAY, (today - last_seen) / YEAR) * taken.quantity.astype(float)
    rows = (taken.segment * LEAD_BUCKETS + lead_bucket(lead)) * (_LONGEST + 2)

    def by_days_left(days_left: Indices, amounts: Floats) -> Floats:
        size = segments * LEAD_BUCKETS * (_LONGEST + 2)
        return totals(rows + days_left, amounts, size).reshape(segments, LEAD_BUCKETS, -1)

    events = by_days_left(np.minimum(left, lead), weights * cancelled)
    # A booking is at risk from `lead` days left down to `left`, and for half of the day it is cancelled.
    days = np.cumsum(by_days_left(left, weights) - by_days_left(lead + 1, weights), axis=2) - events / 2
    return np.add.reduceat(events, LEADS[:-1], axis=2), np.add.reduceat(days, LEADS[:-1], axis=2).clip(0)


def _lumpiness(past: Evidence, model: Cancellations) -> float:
    """From how far each past day's arrivals fell from what their bookings promised some days before."""
    excess = scale = count = 0.0
    for days_left in _CHECKED_DAYS_LEFT:
        standing = past[(past.lead > days_left) & (past.cancelled_on >= past.day - days_left)]
        if not len(standing):
            continue
        comes = model.chance_to_come(standing.segment, standing.lead, np.full(len(standing), days_left))
        rows, nights = standing.by_night()
        surprise, leaving, variance = (
            totals(nights - nights.min(), (standing.quantity * each)[rows])
            for each in (np.isinf(standing.cancelled_on) - comes, 1 - comes, comes * (1 - comes))
        )
        excess += float(surprise @ surprise - variance.sum())
        scale += float(leaving @ leaving)
        count += np.count_nonzero(leaving) / len(_CHECKED_DAYS_LEFT)
    measured = max(excess, 0.0) / scale if scale else 0.0
    return float(np.sqrt((count * measured + PRIOR_NIGHTS * PRIOR_LUMPINESS**2) / (count + PRIOR_NIGHTS)))
