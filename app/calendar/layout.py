"""Where a catalog's resources and products lie on the calendar."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.pricing.rails import Rails
from app.pricing.rates import RateCard
from app.rolling.catalog import RollingCatalog
from app.rolling.overrides import Overrides
from app.selling.catalogs.catalog import Catalog
from app.selling.errors import Conflict

NONE = -1
# A defined session has no settings for its rates, so nothing could lift its rails.
_NO_RAILS = Rails(lowest_multiple=0.0, highest_multiple=np.inf)


class DayRules(NamedTuple):
    """The rules for stays on one day. A length that bars nothing is None."""

    min_stay: int | None = None
    max_stay: int | None = None
    closed_to_arrival: bool = False
    closed_to_departure: bool = False


@dataclass(frozen=True)
class CalendarLayout:
    """The day, the type and the stays of every resource. Its arrays are indexed by resource."""

    types: list[str | None]
    is_stays: bool
    day: Indices
    """The ordinal of the resource's date, or NONE if the resource is not on the calendar."""
    type: Indices
    """The position of the resource's type in `types`."""
    stays: Indices
    """Column k holds the product that stays k + 1 nights from this resource, or NONE."""
    following: Indices
    """The resource that is the next night of the same type, or NONE."""
    card: RateCard
    cells: tuple[Indices, Indices]
    """The row and the column of the resource in the card's tables. The row is NONE if it has no rate."""
    overrides: Overrides
    upgrades: list[list[str]]
    """The ladders of upgrades, as names of types."""
    rolling: RollingCatalog | None = None
    """The catalog, if the session rolls. A defined session has no history, edits or settings to show."""

    def rules_on(self, resource: int) -> DayRules:
        """Return the rules for stays that are in force on a resource's day."""
        if self.rolling is None or not self.is_stays:
            return DayRules()
        grid = self.rolling.grid
        rules, at = grid.rules, (self.type.item(resource), self.day.item(resource) - grid.days.start)
        shortest, longest = rules.min_stay.item(at), rules.max_stay.item(at)
        return DayRules(
            shortest if shortest > 1 else None,
            longest if longest < self.rolling.terms.max_nights else None,
            bool(rules.closed_to_arrival[at]),
            bool(rules.closed_to_departure[at]),
        )

    def by_resource(self, table: Floats) -> Floats:
        """Return each resource's entry in a table that is shaped as the card's, or NaN if it has none."""
        return np.where(
            self.cells[0] == NONE, np.nan, np.broadcast_to(table, self.card.base.shape)[self.cells]
        )

    def nights(self, resources: Indices) -> Indices:
        """Return a row for each of these resources, with the resources of the nights that follow from it."""
        nights = [resources]
        for _ in range(1, self.stays.shape[1]):
            nights.append(np.where(nights[-1] == NONE, NONE, self.following[nights[-1]]))
        return np.stack(nights, axis=1)


def layout_of(catalog: Catalog) -> CalendarLayout:
    return _rolling(catalog) if isinstance(catalog, RollingCatalog) else _listed(catalog)


def _rolling(catalog: RollingCatalog) -> CalendarLayout:
    grid, naming = catalog.grid, catalog.naming
    pools, offsets = grid.places()
    items = naming.own_items[pools]
    following = np.full(pools.size, NONE)
    following[grid.resource[:, :-1]] = grid.resource[:, 1:]
    return CalendarLayout(
        [pool or None for pool in naming.pools],
        naming.is_stays,
        offsets + grid.days.start,
        pools,
        np.where(items[:, None] == NONE, NONE, grid.index[items, offsets]),
        following,
        catalog.rates.card,
        (items, offsets),
        catalog.overrides,
        catalog.terms.calendar.upgrades or [],
        catalog,
    )


def _listed(catalog: Catalog) -> CalendarLayout:
    resources = catalog.definition.resources
    places = {(each.type, each.date.toordinal()): at for at, each in enumerate(resources) if each.date}
    if not places:
        raise Conflict(
            "no_calendar",
            "this session has no calendar, since none of its resources has a `date`; "
            "open one with an import or a forecast, or give its resources dates",
        )
    types = {name: code for code, name in enumerate(dict.fromkeys(name for name, _ in places))}
    day = np.array([each.date.toordinal() if each.date else NONE for each in resources])
    following = [places.get((each.type, day.item(at) + 1), NONE) for at, each in enumerate(resources)]
    found: dict[tuple[int, int], int] = {}
    for listing in catalog.products.values():
        nights = sorted((resource for resource, _ in listing.usage), key=day.item)
        is_whole = nights and day[nights[0]] != NONE and all(amount == 1 for _, amount in listing.usage)
        if is_whole and [following[night] for night in nights[:-1]] == nights[1:]:
            found.setdefault((nights[0], len(nights)), listing.index)
    stays = np.full((len(resources), max((length for _, length in found), default=1)), NONE)
    for (first, length), product in found.items():
        stays[first, length - 1] = product
    overrides = Overrides(len(resources))
    ladders = (tuple(resources[each].type or "" for each in ladder) for ladder in catalog.ladders.ladders)
    base = _mean_rates(catalog, stays[stays != NONE])[None]
    unset = np.full(base.shape, np.nan)
    return CalendarLayout(
        list(types),
        stays.shape[1] > 1 or all(name.endswith("_1n") for name in catalog.products),
        day,
        np.array([types.get(each.type, NONE) for each in resources]),
        stays,
        np.array(following),
        RateCard(base, np.zeros(base.shape, bool), unset, unset, unset, catalog.tick, _NO_RAILS),
        (np.zeros(day.size, np.int64), np.arange(day.size)),
        overrides,
        [list(names) for names in dict.fromkeys(ladders) if all(names)],
    )


def _mean_rates(catalog: Catalog, stays: Indices) -> Floats:
    """Return the mean nightly revenue of these products on each resource, were capacity free."""
    network = catalog.network
    ends = network.knots[network.shapes["last"][network.stream_curve]]
    # A product that nobody is expected for still has its value.
    requests = (network.demand.after(0.0) + 1e-9) * np.isin(network.stream_product, stays)
    revenue = network.by_product(requests * (ends["surplus"] + ends["cost"] * ends["share"]))
    nights = np.maximum(totals(network.use_product, network.use_amount, network.product_count), 1.0)
    buyers = network.usage(network.by_product(requests * ends["share"]))
    return network.usage(revenue / nights) / np.where(buyers > 0, buyers, np.nan)
