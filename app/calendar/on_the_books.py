"""What was on the books for any night at any moment, worked out from a rolling session's request log."""

from collections.abc import Collection

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.forecast.learning.coverage import complete_days
from app.rolling.catalog import RollingCatalog
from app.rolling.request_log import RequestLog

# Last year's day is 52 weeks back, so that it is the same day of the week.
YEAR = 364


class OnTheBooks:
    """The bookings for the open days and for the same days last year. Holds are left out.

    A moment is the ordinal of a local day, with the time of day as a fraction.
    """

    def __init__(self, catalog: RollingCatalog, request_log: RequestLog, held: Collection[int]) -> None:
        """`held` holds the numbers of the queries that are holds."""
        rows, days = request_log.dated_rows(catalog.today), catalog.grid.days
        self._first, self._count = days.start - YEAR, len(days) + YEAR
        wanted = rows["taken"] & (rows["day"] + rows["nights"] > self._first) & (rows["day"] < days.stop)
        self._rows = rows[wanted & ~np.isin(rows["query"], list(held))]
        self._uses = catalog.naming.uses
        self.complete: Indices = complete_days(request_log.evidence(catalog.today), catalog.today)
        """The past days for which the request log has all the bookings."""
        self._capacity = np.array(list(catalog.terms.capacity.values()), dtype=float)
        # A type that was added later has existed since then, or since its first guest if that is earlier.
        self._since = np.zeros(self._capacity.size, np.int64)
        for added in catalog.terms.added_types or ():
            pool = catalog.naming.pools.index(added.type)
            self._since[pool] = rows["day"][rows["item"] == pool].min(initial=added.added_on.toordinal())

    def usual_capacity(self, pools: Indices, days: Indices) -> Floats:
        """Return the capacity of these nights without any edit, which is all that is known of past ones."""
        return np.where(days >= self._since[pools], self._capacity[pools], 0.0)

    def standing(self, pools: Indices, days: Indices, moment: float = np.inf) -> tuple[Floats, Floats]:
        """Return the units and the revenue that stood for these nights just before a moment, by default now.

        A booking's total is spread evenly over what it uses. A cancellation counts from the end of its day.
        """
        rows = self._rows
        rows = rows[(rows["booked_at"] < moment) & (rows["cancelled_on"] >= np.floor(moment))]
        revenue = np.nan_to_num(rows["value"]) * rows["quantity"] / rows["nights"]
        sizes = np.maximum(self._uses.sum(axis=1), 1e-300)
        starts, ends = (
            rows["item"] * (self._count + 1) + (day - self._first).clip(0, self._count)
            for day in (rows["day"], rows["day"] + rows["nights"])
        )

        def by_night(amounts: Floats) -> Floats:
            size = len(self._uses) * (self._count + 1)
            steps = totals(starts, amounts, size) - totals(ends, amounts, size)
            by_pool = self._uses.T @ np.cumsum(steps.reshape(len(self._uses), -1), axis=1)
            return np.asarray(by_pool[pools, days - self._first].round(6) + 0.0)

        return by_night(rows["quantity"].astype(float)), by_night(revenue / sizes[rows["item"]])

    def curve(self, pool: int, day: int, moments: Floats) -> Floats:
        """Return the units that stood for one night just before each of these moments."""
        rows = self._rows
        rows = rows[(rows["day"] <= day) & (day < rows["day"] + rows["nights"])]
        stood = (rows["booked_at"] < moments[:, None]) & (rows["cancelled_on"] >= np.floor(moments)[:, None])
        return np.asarray(stood @ (rows["quantity"] * self._uses[rows["item"], pool]))
