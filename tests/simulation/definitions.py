"""Small session definitions to simulate, and a check of what they earn."""

from typing import Any

from app.selling.definitions.definition import SessionDefinition
from app.simulation.report import margin_of

Json = dict[str, Any]

TEN_DAYS = {"opens_at": "2027-03-20T00:00:00+01:00", "closes_at": "2027-03-30T00:00:00+01:00"}
FIFTH_DAY = "2027-03-25T00:00:00+01:00"
DAY = 86_400
ALL_POLICIES = ["boundary", "dual", "fixed", "descent", "first_come", "decomposition"]


def uniform(low: float, high: float) -> Json:
    return {"kind": "uniform", "low": low, "high": high}


def fare(amount: float) -> Json:
    return {"kind": "fixed", "amount": amount}


def document(products: list[Json], capacity: Json | float, horizon: Json | int, **fields: Any) -> Json:
    """Products get ids p0, p1, ... and use one seat unless they say otherwise."""
    capacities = capacity if isinstance(capacity, dict) else {"seat": capacity}
    return {
        "mode": "accept",
        "horizon": horizon if isinstance(horizon, dict) else {"periods": horizon},
        "resources": [{"id": name, "capacity": amount} for name, amount in capacities.items()],
        "products": [{"id": f"p{j}", "uses": {"seat": 1}} | product for j, product in enumerate(products)],
    } | fields


def define(
    products: list[Json], capacity: Json | float, horizon: Json | int, **fields: Any
) -> SessionDefinition:
    return SessionDefinition.model_validate(document(products, capacity, horizon, **fields))


def one_flight(periods: int = 40, capacity: float = 10, **fields: Any) -> SessionDefinition:
    return define([{"probability": 1, "value": uniform(0, 100)}], capacity, periods, **fields)


def triangle(mode: str = "accept") -> SessionDefinition:
    """Degenerate, with fares among continuous values: where a leaked warm start would show."""
    products = [
        {"uses": {"a": 1, "b": 1}, "probability": 0.3, "value": fare(50)},
        {"uses": {"b": 1, "c": 1}, "probability": 0.2, "value": uniform(10, 90)},
        {"uses": {"a": 1, "c": 1}, "probability": 0.2, "value": fare(60)},
        {"uses": {"a": 1, "b": 1, "c": 1}, "probability": 0.2, "value": uniform(0, 200)},
    ]
    return define(products, {"a": 5, "b": 5, "c": 5}, 30, mode=mode)


def by_clock(mode: str = "accept") -> SessionDefinition:
    late = [{"until": FIFTH_DAY, "requests": 0}, {"until": TEN_DAYS["closes_at"], "requests": 8}]
    products = [{"demand": 20, "value": uniform(0, 60)}, {"demand": late, "value": uniform(50, 150)}]
    return define(products, 8, TEN_DAYS, mode=mode)


def covers(bounds: tuple[float, float] | None, expected: float) -> bool:
    """Within twice the 95% margin, which is four standard errors."""
    assert bounds is not None
    return abs(sum(bounds) / 2 - expected) <= 2 * margin_of(bounds)
