"""This module draws which bookings are cancelled and which are no-shows.

Every request on a path has one such fate, whichever policy accepts it.
"""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.turnout import Fate, Turnout, cancellation_times
from app.selling.catalogs.listed import ListedCatalog
from app.simulation.paths import SamplePath
from app.simulation.start import Start


class Fates(NamedTuple):
    """What becomes of each request, or of each booking from before the start."""

    cancelled_at: Floats  # the time of its cancellation, or infinity if there is none
    comes: Floats  # 1 if its guest comes, and 0 otherwise


class FateSampler:
    """A sampler with random streams of its own, so that cancellations do not change a path's requests."""

    def __init__(self, catalog: ListedCatalog, start: Start) -> None:
        self._chances, self._ends = catalog.chances(), catalog.product_ends()
        self._resource_ends = catalog.ends
        bookings = start.standing
        uses = [(row, *use) for row, booking in enumerate(bookings) for use in booking.usage]
        rows, resources, units = np.array(uses, float).reshape(-1, 3).T
        self._rows, self._resources = rows.astype(np.int64), resources.astype(np.int64)
        self._amounts = units * np.array([booking.units for booking in bookings])[self._rows]
        self._first_use = np.searchsorted(self._rows, np.arange(len(bookings) + 1))
        self._fates = np.array([booking.fate for booking in bookings], float).reshape(-1, 3).T
        cancelled, self._no_show, since = self._fates
        self._booking_ends = np.full(len(bookings), float(catalog.length))
        np.minimum.at(self._booking_ends, self._rows, catalog.ends[self._resources])
        self._since = np.maximum(since, start.time)
        span = self._booking_ends - since
        left = np.maximum(self._booking_ends - self._since, 0.0)
        self._cancelled = cancelled * left / np.where(span > 0, span, np.inf)

    def of_requests(self, path: SamplePath, seed: int, number: int) -> Fates:
        cancelled, no_show = (chances[path.products] for chances in self._chances)
        return _draw(cancelled, no_show, path.times, self._ends[path.products], seed, (number, 1))

    def of_standing(self, seed: int, number: int) -> Fates:
        return _draw(self._cancelled, self._no_show, self._since, self._booking_ends, seed, (number, 2))

    def request_turnout(self) -> Floats:
        """Return the chance that a new booking's guest comes, by product."""
        cancelled, no_show = self._chances
        return (1 - cancelled) * (1 - no_show)

    def standing_turnout(self) -> Floats:
        """Return the chance that the guest comes, for each booking from before the start."""
        chances: Floats = (1 - self._cancelled) * (1 - self._no_show)
        return chances

    def taken(self, weights: Floats, power: int = 1) -> Floats:
        """Return, by resource, the weighted sum of what the earlier bookings take, each raised to `power`."""
        amounts = self._amounts**power * weights[self._rows]
        return np.bincount(self._resources, amounts, len(self._resource_ends)).astype(float)

    def turnout(self) -> Turnout:
        """Return the expected cancellations and no-shows of all the bookings from before the start."""
        turnout = Turnout.empty(len(self._resource_ends))
        turnout.add(self._resources, self._amounts, Fate(*self._fates[:, self._rows]), self._resource_ends)
        return turnout

    def take_out(self, turnout: Turnout, booking: int) -> None:
        uses = slice(*self._first_use[booking : booking + 2])
        fate = Fate(*self._fates[:, booking])
        turnout.add(self._resources[uses], -self._amounts[uses], fate, self._resource_ends)


def _draw(
    cancelled: Floats, no_show: Floats, since: Floats, ends: Floats, seed: int, key: tuple[int, int]
) -> Fates:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    draws = 1 - rng.random((2, len(since)))
    cancelled_at = cancellation_times(cancelled, since, ends, draws[0])
    return Fates(cancelled_at, 1.0 * (np.isinf(cancelled_at) & (draws[1] > no_show)))
