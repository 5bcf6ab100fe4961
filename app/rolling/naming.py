"""The ids of a rolling session's resources and products, and what they mean.

An item is a room type, or a network's product. A pool is a room type, or a network's resource. A product is
an item for a day and so many nights, and a resource is a pool on a day. `bidprice forecast` makes the same
ids.
"""

import re
from datetime import date
from functools import lru_cache
from itertools import groupby

import numpy as np

from app.engine.ladders import Ladders
from app.history.bookings import Kind
from app.history.options import EARLIEST_DAY, LATEST_DAY, MAX_STAY_NIGHTS
from app.rolling.terms import ONE_POOL, RollingTerms
from app.selling.inventory import Uses

_DATED = r"(?:(.+)_)?([0-9]{4}-[0-9]{2}-[0-9]{2})"
_STAY, _DEPARTURE = re.compile(_DATED + r"_([1-9][0-9]{0,2})n"), re.compile(_DATED)


class Naming:
    """Spells and reads the ids of one session's resources and products."""

    def __init__(self, terms: RollingTerms) -> None:
        self.is_stays = terms.products is None
        self.pools = list(terms.capacity)
        by_item = terms.products or {pool: {pool: 1.0} for pool in self.pools}
        self.items = list(by_item)
        self.uses = np.array([[uses.get(pool, 0.0) for pool in self.pools] for uses in by_item.values()])
        """What one unit of each item takes of each pool for a night."""
        is_own = (self.uses == 1) & (self.uses.sum(axis=1, keepdims=True) == 1)
        self.own_items = np.where(is_own.any(axis=0), is_own.argmax(axis=0), -1)
        """For each pool, the first item that is one unit of it and nothing else, or -1."""
        self.ladders = [[*map(self.pools.index, ladder)] for ladder in terms.calendar.upgrades or ()]
        """The pools of each ladder of upgrades, from the plainest to the best."""
        self.constraints = Ladders(len(self.pools), self.ladders).by_constraint(np.eye(len(self.pools)))
        """A row for each pool's rung, with a 1 for that pool and for each better one on its ladder."""
        self._used = [{pool: amount for pool, amount in uses.items() if amount} for uses in by_item.values()]
        self._positions = {item: position for position, item in enumerate(self.items)}

    def resource_id(self, pool: str, day: int) -> str:
        return _spelled(day) if pool == ONE_POOL else f"{pool}_{_spelled(day)}"

    def product_id(self, item: int, day: int, nights: int) -> str:
        dated = self.resource_id(self.items[item], day)
        return f"{dated}_{nights}n" if self.is_stays else dated

    def kind_of(self, product_id: str) -> Kind | None:
        """Return the item, day and nights of a product, on sale or not, or None if there is no such id."""
        match = (_STAY if self.is_stays else _DEPARTURE).fullmatch(product_id)
        if match is None:
            return None
        item, day = self._positions.get(match[1] or ONE_POOL), _ordinal(match[2])
        nights = int(match[3]) if self.is_stays else 1
        return None if item is None or day is None or nights > MAX_STAY_NIGHTS else (item, day, nights)

    def uses_of(self, item: int, day: int, nights: int) -> Uses:
        """Return what one unit of a product takes, by resource id."""
        return {
            self.resource_id(pool, night): amount
            for night in range(day, day + nights)
            for pool, amount in self._used[item].items()
        }

    def parts_of(self, stay: Kind, uses: Uses | None) -> list[Kind]:
        """Return a booked stay as its runs of nights in one room type. It has several after a move."""
        item, day, nights = stay
        if not self.is_stays or not uses or uses == self.uses_of(*stay):
            return [stay]
        by_night = {night: pool for pool, _, night in (name.rpartition("_") for name in uses)}

        def item_on(night: int) -> int:
            return self._positions.get(by_night.get(_spelled(night), ONE_POOL), item)

        runs = ((each, list(run)) for each, run in groupby(range(day, day + nights), item_on))
        return [(each, run[0], len(run)) for each, run in runs]

    def uses_after_change(self, before: Kind, uses: Uses | None, after: Kind, first_night: int) -> Uses:
        """Return what a changed stay takes, if its nights before `first_night` keep their type."""
        item, day, nights = after
        had = {
            night: each
            for each, start, count in self.parts_of(before, uses)
            for night in range(start, min(start + count, first_night))
        }
        return {
            self.resource_id(self.items[had.get(night, item)], night): 1.0
            for night in range(day, day + nights)
        }


@lru_cache(maxsize=4096)
def _spelled(day: int) -> str:
    return date.fromordinal(day).isoformat()


def _ordinal(text: str) -> int | None:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day.toordinal() if EARLIEST_DAY <= day <= LATEST_DAY else None
