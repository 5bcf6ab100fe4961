"""The session definitions on which policies are measured."""

from collections.abc import Callable
from typing import Any

import numpy as np

from app.selling.definitions.definition import SessionDefinition

Json = dict[str, Any]


def _uniform(low: float, high: float) -> Json:
    return {"kind": "uniform", "low": low, "high": high}


def _define(
    periods: int, capacities: list[float], products: list[tuple[Any, float, Json]]
) -> SessionDefinition:
    """A product is its amounts by resource, its probability and its value."""
    return SessionDefinition.model_validate(
        {
            "mode": "accept",
            "horizon": {"periods": periods},
            "resources": [{"id": f"r{i}", "capacity": capacity} for i, capacity in enumerate(capacities)],
            "products": [
                {
                    "id": f"p{j}",
                    "uses": {f"r{i}": amount for i, amount in enumerate(amounts) if amount},
                    "probability": probability,
                    "value": value,
                }
                for j, (amounts, probability, value) in enumerate(products)
            ],
        }
    )


def _one_resource(*values: Json) -> Callable[[int], SessionDefinition]:
    """Equally likely products, and room for half of the requests."""
    return lambda periods: _define(
        periods, [periods / 2], [([1], 1 / len(values), value) for value in values]
    )


def example_two(periods: int, epsilon: float = 0.1) -> SessionDefinition:
    """The paper's Example 2: all three resources bind, yet one has a bid price of 0."""
    total = 1 + 6 * epsilon
    # The hindsight LP could sell a fraction of a unit, which no policy can.
    capacity = round(periods * 5 * epsilon * (1 + epsilon) / (2 * total))
    products = [
        ([0, 1, 1], 2 * epsilon / total, _uniform(0, 1)),
        ([1, 0, 1], (1 + epsilon) / total, _uniform(0, 1)),
        ([1, 1, 0], 2 * epsilon / total, _uniform(0, 1)),
        ([1, 1, 1], epsilon / total, _uniform(0, 2)),
    ]
    return _define(periods, [capacity] * 3, products)


REGRET_INSTANCES = {
    "uniform": _one_resource(_uniform(0, 1)),
    "gap": _one_resource(_uniform(0, 1), _uniform(2, 3)),
    "two fares": _one_resource({"kind": "fixed", "amount": 1}, {"kind": "fixed", "amount": 2}),
    "Example 2": example_two,
}


def random_network(periods: int, resources: int, products: int, seed: int) -> SessionDefinition:
    """As the paper's experiments draw one. Products are equally likely, which the paper leaves open."""
    rng = np.random.default_rng([seed, resources, products])
    usage = rng.random((products, resources)).tolist()
    lows, widths = rng.random((2, products)).tolist()
    listed = [
        (amounts, 1 / products, _uniform(low, low + width))
        for amounts, low, width in zip(usage, lows, widths, strict=True)
    ]
    return _define(periods, (periods * rng.random(resources)).tolist(), listed)
