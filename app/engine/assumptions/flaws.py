"""These checks keep a result for each product, so that a stored network is assessed without parsing it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from app.engine.array_network import ArrayNetwork
from app.engine.arrays import Floats
from app.engine.assumptions.assessment import Assessment, _suggest
from app.engine.assumptions.degeneracy import check_degeneracy
from app.engine.assumptions.finding import Finding, product_finding
from app.engine.assumptions.offerings import Offering
from app.engine.assumptions.values import check_gaps, check_point_masses, check_regularity
from app.engine.assumptions.varying_demand import check_varying_demand
from app.engine.network import Network, Product, Span

Flaws = NDArray[np.bool_]
"""This has a row for each product and a column for each assumption, and is true where that is broken."""

_POINT_MASSES, _GAPS, _REGULARITY, _VARYING = range(4)


def flaws_of(network: Network, products: Sequence[Product]) -> Flaws:
    """Return the flaws of these products of a network by clock.

    The list must include every product that has the same uses as one in it.
    """
    checks, flaws = _checks(network), np.zeros((len(products), 4), bool)
    rivals = defaultdict(list)
    for offering in _offerings(products):
        rivals[frozenset(offering.product.uses.items())].append(offering)
        for check in (_POINT_MASSES, _REGULARITY, _VARYING):
            flaws[offering.number, check] = not checks[check]([offering]).holds
    for group in rivals.values():
        flaws[[offering.number for offering in group], _GAPS] = not check_gaps(group).holds
    return flaws


def assess(network: ArrayNetwork, flaws: Flaws, capacity: Floats) -> Assessment:
    """Return what `check_assumptions` would, given the flaws of all the products."""
    findings = []
    for check, flawed in zip(_checks(network), flaws.T, strict=True):
        products = np.flatnonzero(flawed).tolist()
        # One flawed product and its rivals make the check say what is wrong.
        sample = network.rivals_of(products[0]) if products else []
        finding = check(_offerings([network.products[each] for each in sample]))
        _, _, words = finding.detail.partition(", ")
        findings.append(product_finding(finding.name, products, finding.detail, words))
    is_smooth = not flaws[:, [_POINT_MASSES, _GAPS, _VARYING]].any()
    findings.append(check_degeneracy(network, capacity))
    return Assessment(tuple(findings), *_suggest(network, capacity, is_smooth))


def _checks(network: Network) -> list[Callable[[list[Offering]], Finding]]:
    return [
        partial(check_point_masses, network),
        check_gaps,
        partial(check_regularity, network),
        partial(check_varying_demand, network),
    ]


def _offerings(products: Sequence[Product]) -> list[Offering]:
    """Return the products that are open and expect requests, numbered by their place in the list."""
    offerings = []
    for number, product in enumerate(products):
        values = {span.value: None for span in cast(Sequence[Span], product.demand) if span.requests}
        if values and not product.rules.closed:
            offerings.append(Offering(number, product, list(values)))
    return offerings
