"""A hotel's 365 nights in three room types, listed and rolling, with the queries that sell them."""

from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.service.hotel_service import AS_OF, CAPACITIES, LAST_NIGHT, Stay, open_hotel, read_stays
from tests.support.server import Server

LISTED, ROLLING = "three types", "rolling"
_DAYS_AHEAD = 365


def made_up_stays() -> list[Stay]:
    """About as many as the resort has, with a high season."""
    rng, stays = np.random.default_rng(0), []
    for days_back in range(800):
        arrival = LAST_NIGHT - timedelta(days_back)
        season = 1 + 0.3 * np.cos(2 * np.pi * days_back / 365)
        for _ in range(rng.poisson(32 * season)):
            booked_at, nights = (
                arrival - timedelta(int(rng.exponential(70))),
                min(int(rng.geometric(0.24)), 14),
            )
            room_type = str(rng.choice(["A", "D", "other"], p=[0.55, 0.23, 0.22]))
            stays.append(
                Stay(booked_at, arrival, nights, round(season * rng.lognormal(4.4, 0.3), 2), room_type)
            )
    return sorted(stays)


def open_hotels(server: Server, file: Path | None) -> dict[str, list[tuple[str, dict]]]:
    """By session, the paths and bodies of the bookings still to come, in the order they were made."""
    stays = read_stays(file) if file else made_up_stays()
    with server.client() as client:
        client.timeout = 600
        listed = open_hotel(client, LISTED, stays)
        history = "\n".join(",".join(map(str, row)) for row in (Stay._fields, *stays))
        options = {"id": ROLLING, "as_of": AS_OF, "days_ahead": _DAYS_AHEAD, "capacity": CAPACITIES[LISTED]}
        client.post("/v1/imports", params=options, content=history).raise_for_status()
        rolling = client.get(f"/v1/sessions/{ROLLING}/bid-prices").raise_for_status().json()["products"]
    on_sale = listed & {product["id"] for product in rolling}
    to_come = [stay.query(LISTED) for stay in stays if stay.booked_at >= AS_OF]
    # The clock moves with every query, as it does in a real sale.
    queries = [
        query | {"at": query["at"].replace(":00Z", f":00.{number:06}Z")}
        for number, query in enumerate(to_come)
        if query["product"] in on_sale
    ]
    return {
        "listed": [(f"/v1/sessions/{LISTED.replace(' ', '%20')}/queries", query) for query in queries],
        "rolling": [(f"/v1/sessions/{ROLLING}/queries", query) for query in queries],
    }
