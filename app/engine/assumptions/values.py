"""This module checks value distributions for point masses, gaps and irregular valuations."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

from app.engine.assumptions.finding import SAME, Finding, product_finding
from app.engine.assumptions.offerings import Offering
from app.engine.distributions import Discrete, Distribution, Empirical, Fixed, Histogram
from app.engine.network import Network

ValueRange = tuple[float, float]


def check_point_masses(network: Network, offerings: list[Offering]) -> Finding:
    def has_them(offering: Offering) -> bool:
        if network.mode == "price" and offering.product.rules.rungs():
            return True
        return any(low == high for value in offering.values for low, high in _support(value))

    return product_finding(
        "no_point_masses",
        [offering.number for offering in offerings if has_them(offering)],
        "Values are spread over a range, so a threshold can let in any share of a product's requests.",
        "many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold "
        "takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.",
    )


def check_gaps(offerings: list[Offering]) -> Finding:
    """Check for gaps in value. Products with the same uses compete directly, and fill each other's gaps."""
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
    return product_finding(
        "no_gaps",
        products,
        "Requests for the same resources cover one unbroken range of values.",
        "there is a range of values that no request for the same resources brings. A bid price jumps "
        "across it on a small change in bookings; boundary and decomposition allow for that.",
    )


def check_regularity(network: Network, offerings: list[Offering]) -> Finding:
    name = "no_irregular_valuations"
    if network.mode == "accept":
        return Finding(name, True, "This matters for posted prices only.")
    return product_finding(
        name,
        [offering.number for offering in offerings if not all(map(_is_regular, offering.values))],
        "Each cut in price adds less revenue for each extra sale than the cut before it.",
        "some prices earn less than a mix of a higher and a lower one. They are never posted, so the "
        "price jumps over them as capacity gets scarce.",
    )


def _support(value: Distribution) -> list[ValueRange]:
    """Return the intervals on which values lie.

    Of point masses only the two outermost are listed, since those between them cannot close a gap.
    """
    if isinstance(value, Fixed | Discrete | Empirical):
        amounts = _point_masses(value)
        return [(min(amounts),) * 2, (max(amounts),) * 2]
    if isinstance(value, Histogram):
        return [edges for edges, weight in zip(pairwise(value.edges), value.weights, strict=True) if weight]
    return [(value.low, value.high)]


def _point_masses(value: Fixed | Discrete | Empirical) -> dict[float, float]:
    """Return the weight of each amount."""
    if isinstance(value, Fixed):
        return {value.amount: 1.0}
    if isinstance(value, Empirical):
        return dict(Counter(value.samples))
    weights: dict[float, float] = defaultdict(float)
    for amount, weight in zip(value.values, value.weights, strict=True):
        if weight:
            weights[amount] += weight
    return weights


def _has_gap(intervals: Iterable[ValueRange]) -> bool:
    covered = -math.inf
    for low, high in sorted(intervals):
        if -math.inf < covered < low:
            return True
        covered = max(covered, high)
    return False


def _is_regular(value: Distribution) -> bool:
    """Return whether virtual valuations rise with valuations, as they do for all log-concave kinds."""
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
