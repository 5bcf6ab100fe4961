"""Comparing the forecast with what has happened so far, to warn when the two have drifted apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from scipy.special import pdtr, pdtrc

from app.engine.arrays import Floats
from app.engine.relaxation import Relaxation
from app.engine.turnout import chance_to_stand
from app.selling.catalogs.catalog import Catalog

# A count has drifted when it is both this unlikely under the forecast and this far from it, so that neither
# chance nor a small steady error raises a warning. The count is taken as Poisson, and the chance is divided
# among all the counts that are tested together. Both values are judgements.
DRIFT_CHANCE = 0.001
DRIFT_SHARE = 0.2
# Without this floor, which is a judgement, one request for a product with no forecast would count as drift.
_LEAST_EXPECTED = 0.5
_PRODUCTS_NAMED = 5


@dataclass(frozen=True)
class Comparison:
    expected: float
    actual: int
    drifting: bool


@dataclass(frozen=True)
class ProductPace:
    id: str
    requests: Comparison
    bookings: Comparison


@dataclass(frozen=True)
class Pace:
    """The queries compared with the forecast, and the units booked compared with the opening plan."""

    elapsed_share: float
    requests: Comparison
    bookings: Comparison
    drifting: bool
    warnings: list[str]
    products: list[ProductPace]


class SalesPlan:
    """The requests and bookings to expect by any time, by the forecast and the relaxation at `start`."""

    def __init__(self, catalog: Catalog, capacity: Sequence[Decimal], start: float = 0.0) -> None:
        self._catalog, self._start = catalog, start
        self._demand = catalog.network.demand.after(start)
        network, room = catalog.net_of_cancellations(capacity)
        kept = network.demand.after(start)
        self._shares = Relaxation(network).solve(room, kept).shares
        self._cancelled = (self._demand - kept) / np.where(self._demand > 0, self._demand, 1.0)

    def pace(self, time: float, requests: Mapping[str, int], bookings: Mapping[str, int]) -> Pace:
        network, ids = self._catalog.network, list(self._catalog.products)
        so_far = np.maximum(self._demand - network.demand.after(time), 0.0)
        all_requests, by_requests = self._compare(so_far, requests)
        all_bookings, by_bookings = self._compare(so_far * self._shares * self._standing(time), bookings)
        products = [ProductPace(*parts) for parts in zip(ids, by_requests, by_bookings, strict=True)]
        warnings = _warnings(all_requests, all_bookings, products)
        elapsed = min(1.0, time / self._catalog.length)
        return Pace(elapsed, all_requests, all_bookings, bool(warnings), warnings, products)

    def _standing(self, time: float) -> Floats:
        """Return each stream's share of bookings not yet cancelled, as if all were made halfway to `time`."""
        ends = self._catalog.product_ends()[self._catalog.network.stream_product]
        return chance_to_stand(self._cancelled, (self._start + time) / 2, ends, time)

    def _compare(self, by_stream: Floats, counts: Mapping[str, int]) -> tuple[Comparison, list[Comparison]]:
        """Compare the counts with what was expected, first in total and then for each product."""
        products = self._catalog.products
        expected = np.bincount(self._catalog.network.stream_product, by_stream, len(products)).astype(float)
        actual = np.array([counts.get(product, 0) for product in products], dtype=float)
        return _comparisons(expected.sum(keepdims=True), actual.sum(keepdims=True))[0], _comparisons(
            expected, actual
        )


def _comparisons(expected: Floats, actual: Floats) -> list[Comparison]:
    mean = np.maximum(expected, _LEAST_EXPECTED)
    tail = np.where(actual > mean, pdtrc(np.maximum(actual - 1, 0), mean), pdtr(actual, mean))
    drifting = (2 * tail * len(mean) < DRIFT_CHANCE) & (abs(actual - expected) > DRIFT_SHARE * expected)
    return list(map(Comparison, expected.tolist(), actual.astype(int).tolist(), drifting.tolist()))


def _warnings(requests: Comparison, bookings: Comparison, products: list[ProductPace]) -> list[str]:
    named = [("Requests", requests), ("Bookings", bookings)]
    drifting = [product for product in products if product.requests.drifting and len(products) > 1]
    drifting.sort(key=lambda product: -abs(product.requests.actual - product.requests.expected))
    named += [(f"Requests for {product.id}", product.requests) for product in drifting[:_PRODUCTS_NAMED]]
    return [
        f"{subject} are {'ahead of' if counts.actual > counts.expected else 'behind'} the forecast:"
        f" {counts.actual} so far, against {counts.expected:.1f} expected."
        for subject, counts in named
        if counts.drifting
    ]
