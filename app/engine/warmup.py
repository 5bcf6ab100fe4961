"""This module compiles every kernel, or loads it from the cache, so that no query has to wait for that.

A kernel is compiled whole on its first call, so it is enough to call each one once, on a tiny network.
"""

from collections.abc import Iterator

import numpy as np
from numba.core import event

from app.engine.arrays import Floats
from app.engine.assumptions import check_assumptions
from app.engine.curves import respond
from app.engine.decomposition import DecompositionPolicy
from app.engine.distributions import TruncatedNormal
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.policies import POLICY_NAMES, PolicySettings, make_policy
from app.engine.policies.solved import FEW_RESOURCES, Resolver


def warm_up() -> None:
    """Make every kernel ready to run in this process."""
    for network, capacity in _networks():
        check_assumptions(network, capacity)
        for settings in (PolicySettings(kappa="paper"), *map(PolicySettings, POLICY_NAMES)):
            _sell(network, capacity, settings)
        # Only the solver's fallback, and a fare that ties with its cost, would make these calls.
        respond(network.shapes, network.knots, 0, 1.0)
        solved = Resolver(network).at(capacity, 0.0)
        solved.is_worth_waiting(0)
        solved.is_too_risky_to_wait(0)


def load_cached() -> bool:
    """Load the kernels without compiling any, and return whether the cache had them all.

    No other thread may use kernels meanwhile.
    """
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            warm_up()
    except _NotCached:
        return False
    return True


def _networks() -> Iterator[tuple[Network, Floats]]:
    """Yield networks by clock and by periods, with one resource and with several, and their capacities."""
    value = TruncatedNormal(mean=50.0, sd=20.0, low=0.0, high=100.0)
    for resource_count in (1, FEW_RESOURCES + 1):
        uses, capacity = dict.fromkeys(range(resource_count), 1.0), np.full(resource_count, 3.0)
        by_clock = Product(uses, value, (Span(0.0, 10.0, 10.0, value),))
        yield Network("price", resource_count, [by_clock], Clock(10.0)), capacity
        yield Network("price", resource_count, [Product(uses, value, 1.0)], Periods(10)), capacity


def _sell(network: Network, capacity: Floats, settings: PolicySettings) -> None:
    policy = make_policy(network, settings, capacity)
    for time in (0.0, 1.0):
        policy.advance(capacity, time)
        policy.quote(0, 1, capacity, time)
    policy.quote(0, 2, capacity, time)
    policy.outlook(capacity, time)
    if isinstance(policy, DecompositionPolicy):
        policy.bid_price_curves(capacity, time)[0]


class _NotCached(BaseException):
    """A kernel is not in the cache. This is no Exception, so that no handler on its way swallows it."""


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def on_start(self, event: object) -> None:
        raise _NotCached

    def on_end(self, event: object) -> None:
        pass
