"""Seeded networks for the solver benchmark, and the states a real sale passes through on them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from app.engine.arrays import Floats
from app.engine.distributions import Distribution, Empirical, Fixed, TruncatedNormal, Uniform
from app.engine.network import Clock, Mode, Network, Periods, Product, Span
from app.engine.policies import PolicySettings, make_policy

LOAD = 1.6  # demand for a resource over its capacity, give or take a quarter
UNITS = 50  # of capacity on the average resource

Routes = list[tuple[tuple[int, ...], float]]  # the resources of each product, and its typical value
Values = Callable[[float, np.random.Generator], Distribution]


@dataclass(frozen=True)
class Instance:
    network: Network
    capacity: Floats


def airline(spokes: int, rng: np.random.Generator, itineraries: int | None = None) -> Routes:
    """A hub with a leg to and from each spoke, and two fare classes on each itinerary."""
    pairs = list(permutations(range(spokes + 1), 2))
    if itineraries is not None:
        pairs = [pairs[index] for index in sorted(rng.choice(len(pairs), itineraries, replace=False))]
    routes: Routes = []
    for origin, destination in pairs:
        legs = (origin - 1,) * (origin > 0) + (spokes + destination - 1,) * (destination > 0)
        fare = len(legs) * rng.uniform(50, 150)
        routes += [(legs, fare), (legs, 3 * fare)]
    return routes


def hotel(nights: int, longest_stay: int, rng: np.random.Generator) -> Routes:
    return [
        (tuple(range(arrival, arrival + stay)), stay * rng.uniform(80, 120))
        for stay in range(1, longest_stay + 1)
        for arrival in range(nights - stay + 1)
    ]


def continuous(typical: float, rng: np.random.Generator) -> Distribution:
    return Uniform(0.5 * typical, 1.5 * typical)


def fixed(typical: float, rng: np.random.Generator) -> Distribution:
    return Fixed(round(typical))


def mixed(typical: float, rng: np.random.Generator) -> Distribution:
    return (fixed if rng.random() < 0.5 else continuous)(typical, rng)


def normal(typical: float, rng: np.random.Generator) -> Distribution:
    return TruncatedNormal(typical, 0.3 * typical, 0.0, 2.5 * typical)


def by_periods(routes: Routes, values: Values, rng: np.random.Generator, mode: Mode = "accept") -> Instance:
    resource_count = 1 + max(max(resources) for resources, _ in routes)
    probabilities = rng.dirichlet(np.full(len(routes), 2.0))
    products = [
        Product(dict.fromkeys(resources, 1.0), values(typical, rng), probability)
        for (resources, typical), probability in zip(routes, probabilities.tolist(), strict=True)
    ]
    uses_a_period = sum(len(product.uses) * p for product, p in zip(products, probabilities, strict=True))
    periods = round(LOAD * UNITS * resource_count / uses_a_period)
    return _with_capacity(Network(mode, resource_count, products, Periods(periods)), rng)


def by_booking_curves(routes: Routes, spans: int, samples: int, rng: np.random.Generator) -> Instance:
    """As a forecast from history gives: each product has its own past values for each span of time."""
    resource_count = 1 + max(max(resources) for resources, _ in routes)
    products = []
    for resources, typical in routes:
        requests = rng.gamma(2.0, 7.0 / spans / len(resources) ** 2, spans)
        values = [
            Empirical(tuple(np.round(typical * rng.lognormal(0, 0.3, samples), 2))) for _ in range(spans)
        ]
        curve = tuple(Span(float(k), k + 1.0, requests[k], values[k]) for k in range(spans))
        products.append(Product(dict.fromkeys(resources, 1.0), values[0], curve))
    return _with_capacity(Network("accept", resource_count, products, Clock(float(spans))), rng)


def _with_capacity(network: Network, rng: np.random.Generator) -> Instance:
    wanted = network.usage(network.expected_requests(0.0))
    if network.mode == "price":
        wanted *= 0.75  # about the share that buys at the best price
    return Instance(network, np.ceil(wanted / LOAD * rng.uniform(0.8, 1.25, len(wanted))))


def selling_path(instance: Instance, rng: np.random.Generator, limit: int) -> list[tuple[Floats, Floats]]:
    """(remaining, requests by stream) at each of the first queries of a sale run by the default policy."""
    network, remaining = instance.network, instance.capacity.copy()
    policy = make_policy(network, PolicySettings(), instance.capacity)
    queries = round(network.demand.after(0.0).sum())
    states = []
    for index in range(min(queries, limit)):
        time = index * network.demand.end / queries
        requests = network.demand.after(time)
        states.append((remaining.copy(), requests))
        rates = network.expected_requests(time) - network.expected_requests(
            time + network.demand.end / queries
        )
        chosen = int(rng.choice(len(rates), p=rates / rates.sum()))
        product = network.products[chosen]
        resources = list(product.uses)
        if remaining[resources].min() >= 1:
            quote = policy.quote(chosen, 1, remaining, time)
            bar = quote.threshold if network.mode == "accept" else quote.price
            if bar is not None and product.value.sample(rng, 1)[0] >= bar:
                remaining[resources] -= 1
    return states
