"""This module runs all the checks, and suggests a policy from their findings."""

from dataclasses import dataclass
from typing import NamedTuple

from app.engine.arrays import Floats
from app.engine.assumptions.degeneracy import check_degeneracy
from app.engine.assumptions.finding import Finding
from app.engine.assumptions.offerings import offerings_of
from app.engine.assumptions.values import check_gaps, check_point_masses, check_regularity
from app.engine.assumptions.varying_demand import check_varying_demand
from app.engine.decomposition import fits_decomposition
from app.engine.network import Network


@dataclass(frozen=True, slots=True)
class Assessment:
    findings: tuple[Finding, ...]
    suggested_policy: str
    suggestion_reason: str


class ProductFindings(NamedTuple):
    point_masses: Finding
    gaps: Finding
    regularity: Finding
    varying_demand: Finding


def check_assumptions(network: Network, capacity: Floats) -> Assessment:
    """Check the assumptions for the whole sale, from its opening."""
    return assess(network, capacity, check_products(network))


def check_products(network: Network) -> ProductFindings:
    """Check the assumptions that do not depend on the capacity. This reads every product."""
    offerings = offerings_of(network)
    return ProductFindings(
        check_point_masses(network, offerings),
        check_gaps(offerings),
        check_regularity(network, offerings),
        check_varying_demand(network, offerings),
    )


def assess(network: Network, capacity: Floats, found: ProductFindings) -> Assessment:
    """Complete the findings of `check_products` for this capacity, and suggest a policy."""
    is_smooth = found.point_masses.holds and found.gaps.holds and found.varying_demand.holds
    return Assessment((*found, check_degeneracy(network, capacity)), *_suggest(network, capacity, is_smooth))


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
