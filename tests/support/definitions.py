"""Small session definitions, as a user would send them."""

UNIFORM = {"kind": "uniform", "low": 0, "high": 100}
OPENS, CLOSES = "2027-03-01T00:00:00Z", "2027-03-11T00:00:00Z"


def one_leg(capacity=200, periods=1000, product=None, **changes):
    """One resource `leg` and one product `seat`, with values uniform on [0, 100]."""
    seat = {"id": "seat", "uses": {"leg": 1}, "probability": 1.0, "value": UNIFORM} | (product or {})
    return {
        "id": "sale",
        "mode": "accept",
        "horizon": {"periods": periods},
        "resources": [{"id": "leg", "capacity": capacity}],
        "products": [{name: value for name, value in seat.items() if value is not None}],
    } | changes


def first_come(capacity, **changes):
    return one_leg(capacity, policy={"name": "first_come"}, **changes)


def by_clock(demand=1000, capacity=200, opens_at=OPENS, closes_at=CLOSES, **changes):
    horizon = {"opens_at": opens_at, "closes_at": closes_at}
    return one_leg(capacity, product={"probability": None, "demand": demand}, horizon=horizon, **changes)
