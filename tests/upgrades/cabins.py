"""Sales with ladders of upgrades, and an independent answer to whether their bookings can be housed."""

import numpy as np
from scipy.optimize import linear_sum_assignment

CABINS = ["economy", "premium", "business"]


def flight(seats=(3, 2, 1), periods=200, chances=(0.3, 0.2, 0.1), fares=(100, 180, 400), **changes):
    """One leg with three cabins on a ladder, and a product for each."""
    return {
        "id": "sale",
        "mode": "accept",
        "horizon": {"periods": periods},
        "resources": [{"id": name, "capacity": each} for name, each in zip(CABINS, seats, strict=True)],
        "products": [
            {"id": name, "uses": {name: 1}, "probability": chance, "value": {"kind": "fixed", "amount": fare}}
            for name, chance, fare in zip(CABINS, chances, fares, strict=True)
        ],
        "upgrades": [CABINS],
    } | changes


def unhoused(guests, seats):
    """Count the guests without a seat in the best matching, where a guest takes their cabin or a
    better one.
    """
    wanted, offered = (np.repeat(np.arange(len(each)), each) for each in (guests, seats))
    suits = wanted[:, None] <= offered
    return int(wanted.size - suits[linear_sum_assignment(suits, maximize=True)].sum())
