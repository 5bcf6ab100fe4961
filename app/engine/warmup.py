"""Compile every kernel, or load it from the cache, so that no query has to wait for that."""

import numpy as np

from app.engine.distributions import TruncatedNormal
from app.engine.network import Clock, Network, Product, Span
from app.engine.policies import POLICY_NAMES, PolicySettings, make_policy


def warm_up() -> None:
    # A kernel compiles whole on its first call, so it is enough that each is called once.
    value = TruncatedNormal(mean=50.0, sd=20.0, low=0.0, high=100.0)
    product = Product({0: 1.0, 1: 1.0}, value, (Span(0.0, 10.0, 10.0, value),))
    network = Network("price", 2, [product], Clock(10.0))
    capacity = np.array([2.0, 3.0])
    for name in POLICY_NAMES:
        policy = make_policy(network, PolicySettings(name), capacity)
        policy.advance(capacity, 0.0)
        policy.quote(0, 1, capacity, 0.0)
        policy.quote(0, 2, capacity, 0.0)
        policy.outlook(capacity, 0.0)
