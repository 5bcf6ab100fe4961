"""This module lists the products that the checks look at."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from app.engine.distributions import Distribution
from app.engine.network import Network, Periods, Product, Span


class Offering(NamedTuple):
    """A product that is open and expects requests, with the distributions they will come from."""

    number: int
    product: Product
    values: list[Distribution]


def offerings_of(network: Network) -> list[Offering]:
    offerings = []
    for index in np.flatnonzero(network.expected_requests(0.0)).tolist():
        product = network.products[index]
        if product.rules.closed:
            continue
        values = [product.value]
        if not isinstance(network.horizon, Periods):
            spans = cast(Sequence[Span], product.demand)
            values = list({id(s.value): s.value for s in spans if s.requests}.values())
        offerings.append(Offering(index, product, values))
    return offerings
