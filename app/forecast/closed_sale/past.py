"""The requests that a closed sale is forecast from."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array

from app.engine.arrays import Floats, Indices
from app.forecast.learning.coverage import complete_days
from app.forecast.learning.evidence import Evidence
from app.forecast.seasons import covered_days
from app.history.bookings import Bookings


class Past:
    """The requests made before `as_of`. There must be at least one, and each must have a value."""

    def __init__(self, requests: Bookings, as_of: int) -> None:
        self.requests, self.as_of = requests, as_of
        self.days = complete_days(self.evidence, as_of)
        """The days whose bookings the history holds in full. If there are none, other days stand in."""
        if not np.isin(requests.day, self.days).any():
            over = requests.day[requests.day < as_of]
            self.days = covered_days(over if over.size else requests.day)
        self.complete = requests[np.isin(requests.day, self.days)]
        """The requests for those days."""
        self.positions = np.searchsorted(self.days, self.complete.day)
        """The position in `days` of each complete request's day."""

    @cached_property
    def evidence(self) -> Evidence:
        """The requests as the learner takes them. A closed sale expects no cancellations, so none has one."""
        requests, count = self.requests, len(self.requests)
        return Evidence(
            booked_on=requests.booked_at.astype(np.int64),
            day=requests.day,
            nights=requests.nights,
            item=requests.item,
            quantity=requests.quantity,
            value=requests.value,
            segment=np.zeros(count, np.int64),
            taken=np.ones(count, bool),
            cancelled_on=np.full(count, np.inf),
            weight=np.ones(count),
        )

    def as_one_item(self) -> "Past":
        """Return the same requests as if they were all for one room type or product."""
        return Past(replace(self.requests, item=np.zeros_like(self.requests.item)), self.as_of)

    def tally(self, weights: Floats, cells: Indices, shape: tuple[int, ...], units: Indices) -> Floats:
        """Sum the complete requests' `units` into their `cells` of a table, once for each row of `weights`.

        `weights` has a column for each of `days`.
        """
        size = (self.days.size, int(np.prod(shape)))
        by_day = coo_array((units.astype(float), (self.positions, cells)), shape=size).tocsr()
        return np.asarray(weights @ by_day).reshape(-1, *shape)
