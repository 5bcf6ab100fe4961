"""The resources and products that a rolling session has on sale, numbered without being listed."""

from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from app.engine.arrays import Floats, Indices
from app.rolling.edits import Edit
from app.rolling.naming import Naming
from app.rolling.stay_rules import StayRules
from app.selling import exact
from app.selling.catalogs.catalog import Listing


class Grid(Mapping[str, Listing]):
    """Maps the id of each product on sale to its listing.

    Product j is `nights[j]` nights of `item[j]`, and begins `offset[j]` days after the first open day.
    """

    def __init__(self, naming: Naming, days: range, longest: int, edits: Sequence[Edit] = ()) -> None:
        self.naming, self.days = naming, days
        self.resource = _numbered(naming, len(days))
        """The number of each resource, by pool and offset."""
        fits = np.arange(len(days))[:, None] + np.arange(longest) < len(days)
        self.item, self.offset, last_night = np.nonzero(
            np.broadcast_to(fits, (len(naming.items), *fits.shape))
        )
        self.nights: Indices = last_night + 1
        self.index = np.full((len(naming.items), *fits.shape), -1)
        """The number of each product, by item, offset and nights less 1, or -1 if it ends after the last day.
        """
        self.index[self.item, self.offset, last_night] = np.arange(self.item.size)
        self.closed: Set[int] = frozenset()
        """The resources of which nothing is sold."""
        # The last stays depart on the day after the last open one.
        self.rules = StayRules(edits, naming.items, np.arange(days.start, days.stop + 1))
        self.is_barred = self.rules.bars(self.item, self.offset, self.nights)
        """Whether a rule for stays keeps each product from being sold."""
        self._used = [
            [(pool, exact.decimal(amount)) for pool, amount in enumerate(uses) if amount]
            for uses in naming.uses.tolist()
        ]

    def __len__(self) -> int:
        return self.item.size

    def __iter__(self) -> Iterator[str]:
        days = self.offset + self.days.start
        return map(self.naming.product_id, self.item.tolist(), days.tolist(), self.nights.tolist())

    def __getitem__(self, product_id: str) -> Listing:
        kind = self.naming.kind_of(product_id)
        if kind is None:
            raise KeyError(product_id)
        item, offset, nights = kind[0], kind[1] - self.days.start, kind[2]
        if offset < 0 or offset + nights > len(self.days) or nights > self.index.shape[2]:
            raise KeyError(product_id)
        usage = tuple(
            (resource, amount)
            for pool, amount in self._used[item]
            for resource in self.resource[pool, offset : offset + nights].tolist()
        )
        closed = bool(self.closed) and any(resource in self.closed for resource, _ in usage)
        index = self.index.item(item, offset, nights - 1)
        barred_by = next(self.rules.broken_by(kind))[0] if self.is_barred[index] else None
        return Listing(index, usage, closed, barred_by=barred_by)

    def ladders(self) -> list[list[int]]:
        """Return the resources of each ladder of upgrades on each day."""
        return [ladder for pools in self.naming.ladders for ladder in self.resource[pools].T.tolist()]

    def places(self) -> tuple[Indices, Indices]:
        """Return the pool and the offset of each resource."""
        pools, offsets = np.unravel_index(np.argsort(self.resource, axis=None), self.resource.shape)
        return pools, offsets

    def sums(self, by_resource: Floats, products: Indices) -> Floats:
        """Return, for each of these products, the sum of `by_resource` over what one unit of it uses."""
        return self.sums_by_night(self.naming.uses @ by_resource[self.resource], products)

    def sums_by_night(self, by_night: Floats, products: Indices | slice = slice(None)) -> Floats:
        """Return, for each of these products, the sum over its nights of a table by item and offset."""
        running = np.pad(np.cumsum(by_night, axis=1), ((0, 0), (1, 0)))
        item, first = self.item[products], self.offset[products]
        sums: Floats = running[item, first + self.nights[products]] - running[item, first]
        return sums

    def uses(self, item: Indices, offset: Indices, nights: Indices) -> tuple[Indices, Indices, Floats]:
        """Return an entry for each open resource that these stays use: the stay's position, the resource and
        the amount.
        """
        first = np.maximum(offset, 0)
        stays, pools = np.nonzero(self.naming.uses[item])
        counts = np.maximum(np.minimum(offset + nights, len(self.days)) - first, 0)[stays]
        offsets = np.repeat(first[stays] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        stays, pools = np.repeat(stays, counts), np.repeat(pools, counts)
        return stays, self.resource[pools, offsets], self.naming.uses[item[stays], pools]


def _numbered(naming: Naming, day_count: int) -> Indices:
    """Return a number for each pool and day, such that the resources that share products are neighbours.

    That keeps the solver's matrix narrow. A ladder's types go night by night, with the best first: the stays
    of one type and arrival then begin at a resource of their own, which lets the solver sum them together.
    """
    pools = range(len(naming.pools))
    on_ladders = {pool for ladder in naming.ladders for pool in ladder}
    groups = [ladder[::-1] for ladder in naming.ladders] + [
        [pool] for pool in pools if pool not in on_ladders
    ]
    numbers, start = np.empty((len(pools), day_count), np.int64), 0
    for group in groups if naming.is_stays else [list(pools)]:
        numbers[group] = start + np.arange(len(group) * day_count).reshape(day_count, len(group)).T
        start += len(group) * day_count
    return numbers
