"""This module runs all the checks, and suggests a policy from their findings."""

from dataclasses import dataclass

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


def check_assumptions(network: Network, capacity: Floats) -> Assessment:
    """Check the assumptions for the whole sale, from its opening."""
    offerings = offerings_of(network)
    point_masses = check_point_masses(network, offerings)
    gaps = check_gaps(offerings)
    varying = check_varying_demand(network, offerings)
    findings = (
        point_masses,
        gaps,
        check_regularity(network, offerings),
        varying,
        check_degeneracy(network, capacity),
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
