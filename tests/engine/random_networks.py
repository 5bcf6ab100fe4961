"""Seeded networks with everything in them that makes a solver's life hard."""

import numpy as np

from app.engine.arrays import Floats
from app.engine.distributions import (
    Discrete,
    Distribution,
    Empirical,
    Fixed,
    Histogram,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
)
from app.engine.network import Mode, Network, Periods, Product
from app.engine.price_rules import PriceRules

KINDS = 7


def random_distribution(rng: np.random.Generator, scale: float, kind: int) -> Distribution:
    def amounts(count: int) -> tuple[float, ...]:
        """From a coarse grid half of the time, so that products tie."""
        draws = rng.integers(0, 6, count) / 5 if rng.random() < 0.5 else rng.random(count)
        return tuple((scale * draws).tolist())

    def weights(count: int) -> tuple[float, ...]:
        drawn = rng.integers(0, 4, count).astype(float)
        drawn[rng.integers(count)] += 1
        return tuple(drawn.tolist())

    low, high = sorted(amounts(2))
    count = int(rng.integers(1, 7))
    match kind:
        case 0:
            return Fixed(high)
        case 1:
            return Uniform(low, high)
        case 2:
            return TruncatedNormal(
                scale * rng.uniform(-0.5, 1.5), scale * 10 ** rng.uniform(-1.5, 1), low, high
            )
        case 3:
            return TruncatedExponential(10 ** rng.uniform(-1, 1.5) / scale, low, high)
        case 4:
            return Discrete(amounts(count), weights(count))
        case 5:
            edges = np.cumsum(rng.integers(1, 4, count + 1)) - 1.0
            return Histogram(tuple((edges * scale / edges[-1]).tolist()), weights(count))
    return Empirical(amounts(int(rng.integers(1, 40))))


def random_rules(rng: np.random.Generator, scale: float) -> PriceRules:
    floor, middle, ceiling = np.sort(scale * rng.integers(0, 24, 3) / 20).tolist()
    return [
        PriceRules(),
        PriceRules(),
        PriceRules(floor=floor),
        PriceRules(ceiling=ceiling),
        PriceRules(floor=floor, ceiling=ceiling),
        PriceRules(ladder=(ceiling, floor, middle)),
        PriceRules(override=middle),
        PriceRules(closed=True),
    ][rng.integers(8)]


def random_network(seed: int, mode: Mode, size: int = 8) -> tuple[Network, Floats]:
    """A network and its capacity. Values run from 1e-3 to 1e7, in every third network side by side."""
    rng = np.random.default_rng(seed)
    resource_count, product_count = int(rng.integers(1, size + 1)), int(rng.integers(1, 3 * size))
    whole = rng.random() < 0.6
    usage = (rng.random((resource_count, product_count)) < rng.uniform(0.1, 0.8)).astype(float)
    usage *= rng.integers(1, 3, usage.shape) if whole else rng.uniform(0.05, 3, usage.shape)
    if rng.random() < 0.4:
        usage[-1] = usage[0]
    scales = 10.0 ** rng.integers(-3, 8, product_count if seed % 3 == 0 else 1) * np.ones(product_count)
    kinds = rng.integers(KINDS, size=product_count if rng.random() < 0.6 else 1) * np.ones(product_count, int)
    chances = rng.integers(0, 4, product_count) / (4 * product_count)
    periods = 4 * product_count * int(rng.choice([1, 5, 100, 10_000]))
    products = [
        Product(
            dict(enumerate(usage[:, j].tolist())),
            random_distribution(rng, scales[j], kinds[j]),
            chances[j].item(),
            random_rules(rng, scales[j]) if mode == "price" else PriceRules(),
        )
        for j in range(product_count)
    ]
    tightness = rng.choice(
        [0.0, 0.01, 0.25, 0.5, 1.0, 2.0], resource_count, p=[0.06, 0.1, 0.34, 0.3, 0.1, 0.1]
    )
    if rng.random() < 0.5:
        tightness[:] = tightness[0] or 0.5
    capacity = usage @ chances * periods * tightness
    network = Network(mode, resource_count, products, Periods(periods), price_tick=scales.min() / 1000)
    return network, np.ceil(capacity) if whole else capacity
