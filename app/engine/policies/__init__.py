"""A policy gives the threshold, or the price, for a query."""

from concurrent.futures import Executor

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote
from app.engine.policies.descent import Descent
from app.engine.policies.resolving import Boundary, Dual
from app.engine.policies.standing import FirstCome, FixedBidPrices

__all__ = ["POLICY_NAMES", "Basis", "Outlook", "Policy", "PolicySettings", "Quote", "make_policy"]

POLICY_NAMES = ("boundary", "dual", "fixed", "descent", "first_come", "decomposition")


def make_policy(
    network: Network, settings: PolicySettings, capacity: Floats, executor: Executor | None = None
) -> Policy:
    """Return the policy that the settings name, or raise UnsupportedNetwork if it cannot take the network.

    A policy that has slow work to do between queries gives it to the executor, if there is one.
    """
    match settings.name:
        case "boundary":
            return Boundary(network, settings)
        case "dual":
            return Dual(network)
        case "fixed":
            return FixedBidPrices(network)
        case "descent":
            return Descent(network, settings)
        case "first_come":
            return FirstCome(network)
        case "decomposition":
            from app.engine.decomposition import make_decomposition  # it imports this package

            return make_decomposition(network, settings, capacity, executor=executor)
    raise ValueError(f"there is no policy {settings.name!r}; choose from {', '.join(POLICY_NAMES)}")
