"""The combined effect of the calendar's edits on each day that is open."""

from decimal import Decimal

import numpy as np

from app.engine.arrays import Floats, Indices
from app.history.bookings import Mask
from app.rolling.edits import CHANGES, CalendarEdit, Edit
from app.rolling.grid import Grid
from app.rolling.rate_sheet import RateSheet
from app.rolling.terms import RollingTerms
from app.selling import exact


class Overrides:
    """Holds an array by resource for each thing that an edit can set, with NaN where no edit sets it."""

    def __init__(self, resource_count: int) -> None:
        self._table = np.full((len(CHANGES), resource_count), np.nan)
        self.capacity, self.floor, self.ceiling, self.rate, self._closed, self.demand_factor = self._table[:6]
        self._edits = np.zeros(self._table.shape, np.int64)

    @classmethod
    def of(cls, terms: RollingTerms, grid: Grid) -> "Overrides":
        """Return the effect of the terms' edits on the grid's resources."""
        overrides, row = cls(grid.resource.size), CHANGES.index("capacity")
        for edit in terms.edits:
            overrides._apply(edit, resources_of(edit, grid), terms.tick)
        # An edit that counted the rooms without naming their type did not mean a type that came later.
        for added in terms.added_types or ():
            own = grid.resource[grid.naming.pools.index(added.type)]
            stray = own[overrides._edits[row, own] <= added.edits_before]
            overrides.capacity[stray], overrides._edits[row, stray] = np.nan, 0
        return overrides

    @property
    def closed(self) -> Indices:
        """Return the resources that are closed."""
        return np.flatnonzero(self._closed == 1)

    @property
    def keeps_stays_open(self) -> Mask:
        """Return whether each resource's stays are to stay on sale at the calendar's rates."""
        return np.asarray(self._table[CHANGES.index("keep_stays_open")] == 1)

    def edits_on(self, resource: int) -> list[int]:
        """Return the ids of the resource's edits that no later edit has wholly replaced."""
        return sorted(set(self._edits[:, resource].tolist()) - {0})

    def capacity_edit(self, resource: int) -> int:
        """Return the id of the edit that sets the resource's capacity, or 0."""
        return int(self._edits[CHANGES.index("capacity"), resource])

    def base_rates(self, sheet: RateSheet | None, grid: Grid) -> Floats:
        """Return the given base rates by pool and open day, with NaN where there is none.

        Where both the sheet and an edit give one, the later of the two holds.
        """
        row = CHANGES.index("base_rate")
        edited: Floats = self._table[row, grid.resource]
        if sheet is None:
            return edited
        listed = sheet.table(grid.naming.pools, grid.days)
        is_later = self._edits[row, grid.resource] > sheet.edits_before
        return np.where(is_later | np.isnan(listed), edited, listed)

    def demand(self, grid: Grid) -> Floats:
        """Return the factor by which the edits multiply each product's demand.

        A stay's demand rises with that of its busiest night, and falls with that of its quietest or closed
        one. A stay that a rule bars has none.
        """
        stays = np.where(grid.is_barred, 0.0, 1.0)
        factors = np.where(self._closed == 1, 0.0, np.nan_to_num(self.demand_factor, nan=1.0))
        if (factors == 1).all():
            return stays
        longest = grid.index.shape[2]
        by_pool = np.pad(factors[grid.resource], ((0, 0), (0, longest)), constant_values=1.0)
        for extreme in (np.maximum, np.minimum):
            by_item = np.array([extreme.reduce(by_pool[uses > 0], initial=1.0) for uses in grid.naming.uses])
            nights = np.lib.stride_tricks.sliding_window_view(by_item, longest, axis=1)
            stays *= extreme.accumulate(nights, axis=2)[grid.item, grid.offset, grid.nights - 1]
        return stays

    def _apply(self, edit: Edit, where: Indices, tick: Decimal) -> None:
        # The bounds are put on the tick first, so that no later rounding can carry a rate past one.
        values = {name: value for name in CHANGES if (value := getattr(edit, name)) is not None}
        for name, rounded in (("floor", exact.up_to_tick), ("ceiling", exact.down_to_tick)):
            if name in values:
                values[name] = float(rounded(exact.decimal(values[name]), tick))
        for name, value in values.items():
            row = CHANGES.index(name)
            self._table[row, where], self._edits[row, where] = value, edit.id
        # What earlier edits said gives way.
        if "floor" in values:
            for earlier in (self.ceiling, self.rate):
                earlier[where] = np.maximum(earlier[where], values["floor"])
        if "ceiling" in values:
            for earlier in (self.floor, self.rate):
                earlier[where] = np.minimum(earlier[where], values["ceiling"])


def resources_of(edit: CalendarEdit, grid: Grid) -> Indices:
    """Return the resources on sale to which the edit applies."""
    pools = slice(None) if edit.type is None else grid.naming.pools.index(edit.type)
    return grid.resource[pools, edit.positions_in(np.arange(grid.days.start, grid.days.stop))].ravel()
