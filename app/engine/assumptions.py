"""Which of the paper's assumptions visibly hold for a network, and which policy that suggests."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from app.engine.arrays import Floats, Indices
from app.engine.decomposition import fits_decomposition
from app.engine.distributions import Discrete, Distribution, Empirical, Fixed, Histogram
from app.engine.network import Network, Periods, Product, Span
from app.engine.relaxation import Relaxation, Solution

MOST_EXAMPLES = 10
SAME = 1e-6  # relative difference under which two rates, densities, shares or loads are equal
MOST_RANKED_RESOURCES = 500  # past it, the cube of their number is too much work for a check

Interval = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Finding:
    name: str
    holds: bool
    detail: str
    products: tuple[int, ...] = ()  # examples that break the assumption
    resources: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Assessment:
    findings: tuple[Finding, ...]
    suggested_policy: str
    suggestion_reason: str


class Offering(NamedTuple):
    """A product that is open and still expects requests, with the distributions they will come from."""

    number: int
    product: Product
    values: list[Distribution]


def check_assumptions(network: Network, capacity: Floats, time: float = 0.0) -> Assessment:
    """For the rest of the sale, with `capacity` left at `time`."""
    offerings = _offerings(network, time)
    point_masses = _check_point_masses(network, offerings)
    gaps = _check_gaps(offerings)
    varying = _check_varying_demand(network, offerings, time)
    findings = (
        point_masses,
        gaps,
        _check_regularity(network, offerings),
        varying,
        _check_degeneracy(network, capacity, time),
    )
    is_smooth = point_masses.holds and gaps.holds and varying.holds
    return Assessment(findings, *_suggest(network, capacity, is_smooth))


def _suggest(network: Network, capacity: Floats, is_smooth: bool) -> tuple[str, str]:
    if is_smooth and network.resource_count > 1:
        return "boundary", (
            "Values are spread smoothly and demand is steady, so boundary earns about as much as "
            "decomposition, and has no tables to build."
        )
    if not fits_decomposition(network, capacity):
        return "boundary", (
            "The network is past the limits of decomposition, and boundary is the most dependable of the "
            "other policies."
        )
    if network.resource_count == 1:
        return "decomposition", "With one resource, decomposition works out the best policy for the forecast."
    return "decomposition", (
        "With fare classes, gaps in value or demand that changes over the sale, it pays to keep the last "
        "units for richer requests that may yet come. Decomposition prices that in."
    )


def _offerings(network: Network, time: float) -> list[Offering]:
    offerings = []
    for index in np.flatnonzero(network.expected_requests(time)).tolist():
        product = network.products[index]
        if product.rules.closed:
            continue
        values = [product.value]
        if not isinstance(network.horizon, Periods):
            spans = cast(Sequence[Span], product.demand)
            values = list({id(s.value): s.value for s in spans if s.requests and s.end > time}.values())
        offerings.append(Offering(index, product, values))
    return offerings


def _product_finding(name: str, products: list[int], when_it_holds: str, when_it_fails: str) -> Finding:
    if not products:
        return Finding(name, True, when_it_holds)
    count = f"{len(products):,} product{'s' if len(products) > 1 else ''}"
    return Finding(name, False, f"For {count}, {when_it_fails}", tuple(sorted(products)[:MOST_EXAMPLES]))


def _check_point_masses(network: Network, offerings: list[Offering]) -> Finding:
    def has_them(offering: Offering) -> bool:
        if network.mode == "price" and offering.product.rules.rungs():
            return True
        return any(low == high for value in offering.values for low, high in _support(value))

    return _product_finding(
        "no_point_masses",
        [offering.number for offering in offerings if has_them(offering)],
        "Values are spread over a range, so a threshold can let in any share of a product's requests.",
        "many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold "
        "takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.",
    )


def _check_gaps(offerings: list[Offering]) -> Finding:
    """Products that use the same resources compete for them directly, and fill each other's gaps."""
    rivals = defaultdict(list)
    for offering in offerings:
        if offering.product.uses:
            rivals[frozenset(offering.product.uses.items())].append(offering)
    products = [
        offering.number
        for group in rivals.values()
        if _has_gap(
            interval for offering in group for value in offering.values for interval in _support(value)
        )
        for offering in group
    ]
    return _product_finding(
        "no_gaps",
        products,
        "Requests for the same resources cover one unbroken range of values.",
        "there is a range of values that no request for the same resources brings. A bid price jumps "
        "across it on a small change in bookings; boundary and decomposition allow for that.",
    )


def _support(value: Distribution) -> list[Interval]:
    """Of point masses only the two outermost: those between them cannot close a gap."""
    if isinstance(value, Fixed | Discrete | Empirical):
        amounts = _point_masses(value)
        return [(min(amounts),) * 2, (max(amounts),) * 2]
    if isinstance(value, Histogram):
        return [edges for edges, weight in zip(pairwise(value.edges), value.weights, strict=True) if weight]
    return [(value.low, value.high)]


def _point_masses(value: Fixed | Discrete | Empirical) -> dict[float, float]:
    """Weights by amount."""
    if isinstance(value, Fixed):
        return {value.amount: 1.0}
    if isinstance(value, Empirical):
        return dict(Counter(value.samples))
    weights: dict[float, float] = defaultdict(float)
    for amount, weight in zip(value.values, value.weights, strict=True):
        if weight:
            weights[amount] += weight
    return weights


def _has_gap(intervals: Iterable[Interval]) -> bool:
    reach = -math.inf
    for low, high in sorted(intervals):
        if -math.inf < reach < low:
            return True
        reach = max(reach, high)
    return False


def _check_regularity(network: Network, offerings: list[Offering]) -> Finding:
    name = "no_irregular_valuations"
    if network.mode == "accept":
        return Finding(name, True, "This matters for posted prices only.")
    return _product_finding(
        name,
        [offering.number for offering in offerings if not all(map(_is_regular, offering.values))],
        "Each cut in price adds less revenue for each extra sale than the cut before it.",
        "some prices earn less than a mix of a higher and a lower one. They are never posted, so the "
        "price jumps over them as capacity gets scarce.",
    )


def _is_regular(value: Distribution) -> bool:
    """Whether virtual valuations rise with valuations. They do for all the log-concave kinds."""
    if isinstance(value, Histogram):
        bins = zip(pairwise(value.edges), value.weights, strict=True)
        densities = [weight / (high - low) for (low, high), weight in bins]
        while densities and not densities[-1]:
            densities.pop()
        return all(upper >= lower * (1 - SAME) for lower, upper in pairwise(densities))
    if not isinstance(value, Discrete | Empirical):
        return True
    above, dearer, last_virtual = 0.0, 0.0, math.inf
    for amount, weight in sorted(_point_masses(value).items(), reverse=True):
        virtual = amount - (dearer - amount) * above / weight
        if virtual > last_virtual + SAME * amount:
            return False
        above, dearer, last_virtual = above + weight, amount, virtual
    return True


def _check_varying_demand(network: Network, offerings: list[Offering], time: float) -> Finding:
    def varies(offering: Offering) -> bool:
        demand = offering.product.demand
        if isinstance(demand, int | float):
            return False
        if isinstance(network.horizon, Periods):
            rates = cast(Sequence[float], demand)[int(time) :]
        else:
            spans = [span for span in cast(Sequence[Span], demand) if span.end > time]
            rates = [span.requests / (span.end - span.start) for span in spans]
            covered = [(span.start, span.end) for span in spans]
            if _has_gap([(time, time), *covered, (network.demand.end,) * 2]):
                return True
        return min(rates) < max(rates) * (1 - SAME) or any(
            v != offering.values[0] for v in offering.values[1:]
        )

    return _product_finding(
        "no_varying_demand",
        [offering.number for offering in offerings if varies(offering)],
        "Requests come at the same rate and with the same values throughout the sale.",
        "the rate of requests or their values change over the sale. Every policy that re-solves follows "
        "the forecast, but the paper's guarantees are proved for steady demand only.",
    )


def _check_degeneracy(network: Network, capacity: Floats, time: float) -> Finding:
    name = "no_degeneracy"
    requests = network.demand.after(time)
    resources = _degenerate(network, capacity, requests, Relaxation(network).solve(capacity, requests))
    if not len(resources):
        return Finding(
            name, True, "Each resource either has room to spare or sells out at a definite bid price."
        )
    return Finding(
        name,
        False,
        f"For {len(resources):,} resource{'s' if len(resources) > 1 else ''}, the plan fills capacity "
        "exactly, yet the bid price is zero or could as well be another. It may swing on a single booking; "
        "boundary and decomposition do not depend on it being steady.",
        resources=tuple(resources[:MOST_EXAMPLES].tolist()),
    )


def _degenerate(network: Network, capacity: Floats, requests: Floats, solution: Solution) -> Indices:
    """The full resources whose bid price is zero, or is not pinned down by partly served streams."""
    product, resource, amount = network.use_product, network.use_resource, network.use_amount
    sales = np.bincount(network.stream_product, requests * solution.shares, network.product_count).astype(float)
    is_full = (capacity > 0) & (network.usage(sales) >= capacity * (1 - SAME))
    is_free = solution.bid_prices * capacity <= SAME * solution.value / max(is_full.sum(), 1)
    most_shares = network.knots["share"][network.shapes["last"]][network.stream_curve]
    is_partial = (solution.shares > SAME * most_shares) & (solution.shares < (1 - SAME) * most_shares)
    is_marginal = np.bincount(network.stream_product, is_partial, network.product_count) > 0
    pinning = is_marginal[product] & is_full[resource]
    is_loose = np.bincount(resource, pinning, network.resource_count) == 0
    ranked = np.flatnonzero(~is_loose)
    if 1 < len(ranked) <= MOST_RANKED_RESOURCES:
        rows = np.searchsorted(ranked, resource[pinning])
        is_loose[ranked] = _dependent_rows(rows, product[pinning], amount[pinning])
    return np.flatnonzero(is_full & (is_free | is_loose))


def _dependent_rows(rows: Indices, columns: Indices, entries: Floats) -> Floats:
    """Which rows of a sparse matrix take part in a linear dependence."""
    from scipy.sparse import csr_array  # slow to import

    lengths = np.sqrt(np.bincount(rows, entries**2))
    matrix = csr_array((entries / lengths[rows], (rows, columns)))
    eigenvalues, vectors = np.linalg.eigh((matrix @ matrix.T).toarray())
    return (vectors[:, eigenvalues < SAME**2] ** 2).sum(axis=1) > SAME  # type: ignore[no-any-return]
