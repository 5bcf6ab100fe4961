"""The chance that a booking comes, by its segment, its lead time and the days still left.

Cancelling is a hazard that is constant within each bucket of days left. A booking that still stands counts
for the days it has survived, so a change shows before its guests are due. Day 0 holds the no-shows. A group
counts as one large party, since its rooms cancel together.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.forecast.curves import LEAD_BUCKETS, LEADS, lead_bucket
from app.forecast.learning.parties import Requests
from app.forecast.seasons import YEAR, YEARLY_DECAY

# A wider estimate of a hazard counts as this many cancellations of a narrower one's own. It is a judgement.
PRIOR_CANCELLATIONS = 10.0
# This many more bookings are assumed that all came, since overbooking needs evidence. It is a judgement.
PRIOR_GUESTS = 30.0
# At most this share is taken to cancel within one bucket, which keeps every hazard finite.
MOST_CANCELLED = 0.995
_WIDTHS = np.diff(LEADS)
_LONGEST = int(LEADS[-1]) - 1


@dataclass(frozen=True)
class Cancellations:
    hazards: Floats
    """The hazard for one day, by segment, bucket of lead time and bucket of days left.

    The last segment stands for all bookings.
    """

    def chance_to_come(self, segment: Indices, lead: Indices, days_left: Indices) -> Floats:
        """Return the chance for bookings that stand at the start of the day `days_left` before arrival."""
        left = np.clip(days_left, 0, _LONGEST)
        cell = segment, lead_bucket(lead), lead_bucket(left)
        total = self._nearer[cell] + self.hazards[cell] * (left + 1 - LEADS[cell[2]])
        return np.where(days_left < 0, 1.0, np.exp(-total))

    @cached_property
    def _nearer(self) -> Floats:
        """The hazard summed over all buckets of fewer days left."""
        return np.asarray(np.cumsum(self.hazards * _WIDTHS, axis=2) - self.hazards * _WIDTHS)


def learn_cancellations(requests: Requests, segments: int, today: int) -> Cancellations:
    """Return the hazards. Each narrower estimate is drawn towards a wider one.

    All bookings give the hazard by days left, and then by lead time too. A segment has a factor on that.
    It then has one for each bucket of days left, since it may cancel at other times than the rest do, and
    last one for each of its own cells.
    """
    events, days = _events_and_days(requests[requests.taken], segments, today)
    common = events.sum(axis=0)
    by_left = common.sum(axis=0) / (days.sum(axis=(0, 1)) + PRIOR_GUESTS * _WIDTHS)
    hazards = overall = _drawn_towards(by_left, common, days.sum(axis=0), ())
    for pooled in ((1, 2), (1,), ()):
        hazards = _drawn_towards(hazards, events, days, pooled)
    return Cancellations(np.concatenate([hazards, overall[None]]))


def _drawn_towards(prior: Floats, events: Floats, days: Floats, pooled: tuple[int, ...]) -> Floats:
    """Return the `prior` hazards times the ratio of seen to expected events over the `pooled` axes."""
    seen, expected = (each.sum(axis=pooled, keepdims=True) for each in (events, prior * days))
    return np.asarray(prior * (seen + PRIOR_CANCELLATIONS) / (expected + PRIOR_CANCELLATIONS))


def _events_and_days(taken: Requests, segments: int, today: int) -> tuple[Floats, Floats]:
    """Return the cancellations and the days at risk, by segment and buckets of lead time and of days left.

    As in a life table, a cancelled booking is first counted to the end of its bucket, which gives the share
    that cancel in the bucket. The days returned are those at which a steady hazard cancels that share. Days
    counted only up to each cancellation would let a third survive where all cancel on a bucket's last day.
    """
    cancelled = taken.cancelled_on < today
    last_seen = np.minimum(np.where(cancelled, taken.cancelled_on, today - 1), taken.day).astype(np.int64)
    lead = np.minimum(taken.lead, _LONGEST)
    left = np.minimum(taken.day - last_seen, lead + 1)
    watched = np.clip(taken.day - today + 1, LEADS[lead_bucket(np.minimum(left, lead))], None).clip(max=left)
    weights = np.power(YEARLY_DECAY, (today - last_seen) / YEAR) * taken.quantity * taken.ordinary_share
    rows = (taken.segment * LEAD_BUCKETS + lead_bucket(lead)) * (_LONGEST + 2)

    def by_days_left(days_left: Indices, amounts: Floats) -> Floats:
        size = segments * LEAD_BUCKETS * (_LONGEST + 2)
        return totals(rows + days_left, amounts, size).reshape(segments, LEAD_BUCKETS, -1)

    events = by_days_left(np.minimum(left, lead), weights * cancelled)
    # A booking is watched from `lead` days left down to `watched`.
    days = np.cumsum(by_days_left(watched, weights) - by_days_left(lead + 1, weights), axis=2)
    events, days = (np.add.reduceat(each, LEADS[:-1], axis=2).clip(0) for each in (events, days))
    # A booking that is made inside a bucket spends about half of it there.
    widths = np.where(np.eye(LEAD_BUCKETS), (_WIDTHS + 1) / 2, _WIDTHS)
    share = (events / (days / widths + 1)).clip(1e-9, MOST_CANCELLED)
    return events, days * share / -np.log1p(-share)
