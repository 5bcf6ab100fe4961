"""One leg whose bookings may not come, by periods or by clock."""

from tests.support.definitions import by_clock, one_leg

LOOKING_AHEAD = ["boundary", "dual", "fixed", "descent", "decomposition"]
HORIZONS = ["periods", "clock"]


def risky(horizon="periods", capacity=20, requests=100, cancellation=None, policy="boundary", **changes):
    """So many requests are expected, with values uniform on [0, 100]."""
    changes["policy"] = {"name": policy}
    if horizon == "clock":
        definition = by_clock(requests, capacity, **changes)
    else:
        definition = one_leg(capacity, 2 * requests, {"probability": 0.5}, **changes)
    if cancellation:
        definition["products"][0]["cancellation"] = cancellation
    return definition
