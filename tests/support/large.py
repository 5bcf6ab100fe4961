"""Random sessions by clock, with every kind of product, and edits for them."""

from tests.support.hotel import moment

DAYS = 10


def a_value(rng):
    low = rng.randint(10, 80)
    return rng.choice(
        [
            {"kind": "fixed", "amount": low},
            {"kind": "uniform", "low": low, "high": 3 * low},
            {"kind": "truncated_normal", "mean": 2 * low, "sd": low, "low": low, "high": 4 * low},
            {"kind": "histogram", "edges": [low, 100, 150, 300], "weights": [3, rng.choice([0, 1]), 2]},
            {"kind": "discrete", "values": [low, 200], "weights": [2, 1]},
        ]
    )


def a_forecast(rng, mode):
    """Every field of a product but its id and uses."""
    curve = [
        {"until": moment(day), "requests": rng.choice([0, 0.3, 1])}
        | rng.choice([{}, {"value": a_value(rng)}])
        for day in sorted(rng.sample(range(1, DAYS), rng.randint(0, 4)))
    ]
    rules = [{"floor": 60, "ceiling": 170}, {"ladder": [50, 90, 140]}] if mode == "price" else []
    chances = {"probability": 0.2, "no_show": 0.1}
    return {
        "value": a_value(rng),
        "demand": rng.choice([curve, curve, 1.5]),
        "price_rules": rng.choice([None, None, None, {"closed": True}, *rules]),
        "cancellation": rng.choice([None, chances, chances | {"segments": {"firm": {"no_show": 0.5}}}]),
    }


def a_product(rng, name, mode):
    uses = {f"r{each}": rng.choice([1, 1, 1, 0.5, 0]) for each in rng.sample(range(5), rng.randint(1, 3))}
    return {"id": name, "uses": uses} | a_forecast(rng, mode)


def large(rng, products, mode="accept"):
    return {
        "id": "sale",
        "mode": mode,
        "horizon": {"opens_at": moment(0), "closes_at": moment(DAYS)},
        "resources": [{"id": f"r{each}", "capacity": 12, "until": moment(6 + each)} for each in range(5)],
        "products": [a_product(rng, f"p{number} é", mode) for number in range(products)],
    }
