"""Groups rows by their keys, without a loop over the groups."""

import numpy as np
from numpy.typing import ArrayLike

from app.engine.arrays import Floats, Indices
from app.history.bookings import Mask


class Groups:
    """Rows grouped by equal keys. Every method returns an entry for each row, about that row's group."""

    def __init__(self, *keys: ArrayLike) -> None:
        arrays = [np.asarray(key) for key in keys]
        self._order = np.lexsort(arrays[::-1])
        starts = np.zeros(self._order.size, dtype=bool)
        for key in arrays:
            starts |= changes(key[self._order])
        self._starts = np.flatnonzero(starts)
        self.ids = np.empty(self._order.size, dtype=np.int64)
        self.ids[self._order] = np.cumsum(starts) - 1

    @property
    def size(self) -> Indices:
        return np.bincount(self.ids)[self.ids]

    @property
    def first(self) -> Indices:
        """Return the position of the group's first row."""
        return self._order[self._starts][self.ids]

    @property
    def is_first(self) -> Mask:
        return np.equal(self.first, np.arange(self.ids.size))

    def rank(self, *by: ArrayLike) -> Indices:
        """Return each row's place within its group, from 0, sorted by these keys and then by position."""
        order = np.lexsort([*map(np.asarray, by[::-1]), self.ids])
        ranks = np.empty(order.size, dtype=np.int64)
        ranks[order] = np.arange(order.size) - self._starts[self.ids[order]]
        return ranks

    def sum(self, values: ArrayLike) -> Floats:
        return self._reduce(np.add, values)

    def min(self, values: ArrayLike) -> Floats:
        """Return the least value of the group. NaN is ignored, here and in `max`."""
        return self._reduce(np.fmin, values)

    def max(self, values: ArrayLike) -> Floats:
        return self._reduce(np.fmax, values)

    def any(self, flags: Mask) -> Mask:
        return self.sum(flags) > 0

    def varies(self, values: ArrayLike) -> Mask:
        return self.max(values) > self.min(values)

    def _reduce(self, how: np.ufunc, values: ArrayLike) -> Floats:
        ordered = np.asarray(values, dtype=float)[self._order]
        return np.asarray(how.reduceat(ordered, self._starts)[self.ids]) if ordered.size else ordered


def changes(values: ArrayLike) -> Mask:
    """Return where each run of equal values begins."""
    array = np.asarray(values)
    starts = np.ones(array.size, dtype=bool)
    starts[1:] = array[1:] != array[:-1]
    return starts
