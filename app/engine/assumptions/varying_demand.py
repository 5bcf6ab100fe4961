"""This module checks that requests come at one rate, and with the same values, throughout the sale."""

from collections.abc import Sequence
from typing import cast

from app.engine.assumptions.finding import SAME, Finding, product_finding
from app.engine.assumptions.offerings import Offering
from app.engine.network import Network, Periods, Span


def check_varying_demand(network: Network, offerings: list[Offering]) -> Finding:
    return product_finding(
        "no_varying_demand",
        [offering.number for offering in offerings if _varies(network, offering)],
        "Requests come at the same rate and with the same values throughout the sale.",
        "the rate of requests or their values change over the sale. Every policy that re-solves follows "
        "the forecast, but the paper's guarantees are proved for steady demand only.",
    )


def _varies(network: Network, offering: Offering) -> bool:
    demand = offering.product.demand
    if isinstance(demand, int | float):
        return False
    if isinstance(network.horizon, Periods):
        rates = cast(Sequence[float], demand)
    else:
        spans = cast(Sequence[Span], demand)
        if sum(span.end - span.start for span in spans) < network.demand.end * (1 - SAME):
            return True
        rates = [span.requests / (span.end - span.start) for span in spans]
    first, *others = offering.values
    return min(rates) < max(rates) * (1 - SAME) or any(value != first for value in others)
