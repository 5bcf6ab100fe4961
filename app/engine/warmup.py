"""Compile every kernel, or load it from the cache, so that no query has to wait for that."""

import numpy as np

from app.engine.curves import respond
from app.engine.decomposition import DecompositionPolicy
from app.engine.distributions import TruncatedNormal
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.policies import POLICY_NAMES, PolicySettings, make_policy
from app.engine.policies.solved import FEW_RESOURCES, Resolver

_VALUE = TruncatedNormal(mean=50.0, sd=20.0, low=0.0, high=100.0)


def warm_up() -> None:
    # A kernel compiles whole on its first call, so it is enough that each is called once. The decomposition
    # has other kernels for one resource than for several, and groups for a few than for many.
    for resource_count in (1, FEW_RESOURCES + 1):
        uses = dict.fromkeys(range(resource_count), 1.0)
        by_clock = Product(uses, _VALUE, (Span(0.0, 10.0, 10.0, _VALUE),))
        _exercise(Network("price", resource_count, [by_clock], Clock(10.0)))
        _exercise(Network("price", resource_count, [Product(uses, _VALUE, 1.0)], Periods(10)))


def _exercise(network: Network) -> None:
    capacity = np.full(network.resource_count, 3.0)
    respond(network.shapes, network.knots, 0, 1.0)  # as the fallback calls it
    solved = Resolver(network).at(capacity, 0.0)
    solved.is_worth_waiting(0)  # as a tie with a fare does
    solved.is_too_risky_to_wait(0)
    make_policy(network, PolicySettings(kappa="paper"), capacity).quote(0, 1, capacity, 0.0)
    for name in POLICY_NAMES:
        policy = make_policy(network, PolicySettings(name), capacity)
        for time in (0.0, 1.0):
            policy.advance(capacity, time)
            policy.quote(0, 1, capacity, time)
        policy.quote(0, 2, capacity, time)
        policy.outlook(capacity, time)
        if isinstance(policy, DecompositionPolicy):
            policy.bid_price_curves(capacity, time)[0]
