"""What a release is asked, in order, when it is recorded: a little of everything that it can store."""

import json

from tests.forecast.samples import NETWORK, as_csv
from tests.support.definitions import CLOSES, OPENS, UNIFORM
from tests.support.rolling import booking, day, product

SESSIONS = "/v1/sessions"
MIDWAY = "2027-03-06T00:00:00Z"
A_DAY = 86_400
ROLLING = ("hotel", "inn", "flights")
# Neither sold out nor ample, so that the bid prices that policies store are unique and above zero.
_RESOURCES = [{"id": "north", "capacity": 24}, {"id": "sül", "capacity": 18.5}]
_NORMAL = {"kind": "truncated_normal", "mean": 90, "sd": 30, "low": 0, "high": 200}
_EXPONENTIAL = {"kind": "truncated_exponential", "rate": 0.02, "low": 0, "high": 180}
_HISTOGRAM = {"kind": "histogram", "edges": [0, 60, 80, 160], "weights": [2, 0, 1]}
_DISCRETE = {"kind": "discrete", "values": [40, 110], "weights": [3, 1]}
_EMPIRICAL = {"kind": "empirical", "samples": [35.5, 70, 70, 130]}
_FIXED = {"kind": "fixed", "amount": 150}

# id: mode, horizon, policy, and the value of the product that uses both resources.
SALES = {
    "boundary": ("accept", "periods", {"name": "boundary", "kappa": 0.5}, _DISCRETE),
    "paper": ("price", "clock", {"name": "boundary", "kappa": "paper"}, _NORMAL),
    "dual": ("price", "periods", {"name": "dual"}, _EXPONENTIAL),
    "fixed": ("accept", "clock", {"name": "fixed"}, _HISTOGRAM),
    "descent": ("accept", "periods", {"name": "descent", "step": 0.5}, _NORMAL),
    "decomposition": ("accept", "periods", {"name": "decomposition"}, _EMPIRICAL),
    "first come": ("accept", "clock", {"name": "first_come"}, _FIXED),
}


def definition(name, mode, horizon, policy, value):
    seat = {"id": "seat", "uses": {"north": 1}, "value": UNIFORM}
    through = {"id": "through", "uses": {"north": 1, "sül": 1.5}, "value": value}
    if horizon == "periods":
        seat["probability"] = 0.6
        through["probability"] = [0.2] * 40 + [0.4] * 40 if name == "boundary" else 0.3
    else:
        seat["demand"] = 60
        through["demand"] = [
            {"until": MIDWAY, "requests": 10},
            {"until": CLOSES, "requests": 20, "value": _NORMAL},
        ]
    if mode == "price":
        seat["price_rules"] = {"floor": 20, "ceiling": 95}
        through["price_rules"] = {"ladder": [79, 119, 159]}
    return {
        "id": name,
        "mode": mode,
        "horizon": {"periods": 80} if horizon == "periods" else {"opens_at": OPENS, "closes_at": CLOSES},
        "resources": _RESOURCES,
        "products": [seat, through],
        "policy": policy,
        "currency": "EUR",
        "offer_seconds": A_DAY,
    }


def query(mode, product="seat", quantity=1, unit_value=199.99, **more):
    value = {"value": round(unit_value * quantity, 2)} if mode == "accept" else {}
    return {"product": product, "quantity": quantity} | value | more


def write(method, path, body=None, key=None, wait=1):
    return {"wait": wait, "method": method, "path": path, "body": body, "key": key}


def upload(path, rows, key=None, **files):
    return write("POST", path, key=key) | {"files": {"history": as_csv(rows).decode()} | files}


def writes():
    # The rolling sessions come first, since a day passes for them and would end the others' holds.
    yield from _first_day_of_rolling_sessions()
    yield from _second_day_of_rolling_sessions()
    yield from _sales()
    yield from _everything_else()
    yield from _orders_and_amendments()
    yield from _large_definition()


def _sales():
    """Each sale ends with q1 booked and partly cancelled, and q2 held."""
    for name, (mode, *rest) in SALES.items():
        queries = f"{SESSIONS}/{name}/queries"
        yield write("POST", SESSIONS, definition(name, mode, *rest), "open" if name == "dual" else None)
        yield write("POST", queries, query(mode, quantity=3), "first")
        yield write("POST", f"{queries}/q1/confirm")
        yield write("POST", f"{queries}/q1/cancel", {"quantity": 1}, "part")
        yield write("POST", queries, query(mode, "through", unit_value=400, hold_seconds=A_DAY))
        # A rejection, or an offer that stays open.
        yield write("POST", queries, query(mode, unit_value=0.01))


def _everything_else():
    sale, priced, closed, gone = (
        f"{SESSIONS}/{name}" for name in ("boundary", "paper", "first come", "gone")
    )
    yield write("POST", f"{sale}/queries", query("accept", hold_seconds=5, period=9), '"quoted"')
    batch = {"queries": [query("accept", quantity=500), query("accept")]}
    yield write("POST", f"{sale}/queries/batch", batch, "batch", wait=10)
    yield write("POST", f"{sale}/queries/q6/cancel", key="whole")
    yield write("PATCH", f"{sale}/resources/north", {"capacity": 26}, "capacity")
    suite = {"uses": {"sül": 0.1}, "value": _FIXED, "probability": 0.0, "price_rules": {"closed": True}}
    yield write("PUT", f"{sale}/products/suite", suite, "product")
    yield write("POST", f"{sale}/queries", query("accept", "suite"))
    yield write("PATCH", sale, {"policy": {"name": "boundary"}}, "policy")

    # The release took these for two keys.
    yield write("POST", f"{priced}/queries", query("price", at=MIDWAY), "twin")
    yield write("POST", f"{priced}/queries", query("price", at=MIDWAY), '"twin"')
    yield write("POST", f"{priced}/queries/q4/confirm", key="confirm")
    yield write("PUT", f"{priced}/products/seat", {"price_rules": {"override": 88.5}})
    yield write("PATCH", priced, {"horizon": {"opens_at": OPENS, "closes_at": "2027-03-12T01:00:00+01:00"}})

    yield write("PATCH", f"{closed}/resources/north", {"capacity": 1})
    yield write("POST", f"{closed}/close", key="close")

    yield write("POST", SESSIONS, definition("gone", *SALES["dual"]))
    yield write("POST", f"{gone}/queries", query("price"), "late")
    yield write("POST", f"{gone}/close")
    yield write("DELETE", gone, key="delete")

    yield write("POST", SESSIONS, definition("dual", *SALES["dual"]))
    yield write("POST", f"{sale}/queries", query("accept", "saet"))
    yield write("POST", f"{sale}/queries", query("accept"), "first")
    yield write("POST", f"{sale}/queries/q4/confirm")
    yield write("POST", f"{sale}/queries/q5/confirm")
    yield write("POST", f"{sale}/queries/q99/cancel")
    yield write("POST", f"{closed}/queries", query("accept"))
    yield write("DELETE", sale)


def hotel_export(today):
    """Return the hotel's export on day 0, 1 or 2. Each day books, changes and cancels a stay."""
    rows = [
        booking(
            f"H{number}",
            arrival := number // 3 - 24,
            nights := 1 + number % 2,
            booked=min(arrival, 0) - 2 - number % 5,
            revenue=nights * (80 + 10 * (number % 7)),
            cancelled=None if number % 11 else min(arrival, 0) - 1,
            room_type="Suite" if number % 3 else "Double",
        )
        for number in range(90)
    ]
    # Late bookings, so that the open days still expect more guests than they have rooms for.
    for number in range(240):
        arrival, room_type = number // 10 - 25, "Suite" if number % 4 else "Double"
        late = {"booked": arrival - number % 3, "revenue": 100 + 5 * (number % 13), "room_type": room_type}
        rows.append(booking(f"L{number}", arrival, **late))
    rows.append(booking("far", 12, 2, room_type="Suite"))
    for past in range(1, today + 1):
        rows.append(booking(f"N{past}", 3 + past, booked=past, room_type="Double"))
        rows[80 + past] |= {"nights": 1, "revenue": 333}
        rows[83 + past] |= {"status": "cancelled", "cancelled_at": day(past)}
    return rows


def inn_export(today):
    """Return the export of an inn with one kind of room and no references."""
    rows = [
        booking("", number // 2 - 60, booked=number // 2 - 66, revenue=90 + number % 5)
        for number in range(126)
    ]
    rows += [booking("", 3, booked=past) for past in range(1, today + 1)]
    return [{name: row[name] for name in ("booked_at", "arrival", "nights", "revenue")} for row in rows]


def flights_export(today):
    """Return the export of a daily flight over two legs, which sells each product once for each day."""
    return [
        {"booked_at": day(departure - lead), "departure": day(departure), "product": name, "value": fare}
        for departure in range(-14, 5)
        for name, lead, fare in (("LIS-MAD", 4, 79), ("MAD-ROM", 2, 99), ("LIS-ROM", 3, 149))
        if departure - lead < today
    ]


def _first_day_of_rolling_sessions():
    hotel, inn, flights = (f"{SESSIONS}/{name}" for name in ROLLING)
    # The room types are not in alphabetical order, since the release stored them by position.
    rooms = "capacity=Suite=4&capacity=Double=3&oversale_cost=400&overbooking_limit=0.34"
    opening = "/v1/imports?days_ahead=7&max_nights=2&currency=EUR"
    yield upload(f"{opening}&id=hotel&{rooms}", hotel_export(0), "first import")
    yield upload(f"{opening}&id=inn&capacity=4&mode=price", inn_export(0))
    yield upload("/v1/imports?days_ahead=4&id=flights", flights_export(0), network=json.dumps(NETWORK))

    def edit(first, last, **changes):
        return write("PATCH", f"{hotel}/calendar", {"from": day(first), "to": day(last)} | changes)

    yield edit(3, 30, type="Double", capacity=5, weekdays=["thu", "fri"], note="Annex") | {"key": "annex"}
    yield edit(2, 4, floor=95, ceiling=240)
    yield edit(6, 6, type="Suite", closed=True)
    yield edit(5, 5, type="Double", rate=123)
    yield edit(1, 9, demand_factor=1.5)
    yield edit(2, 2, closed=True)
    yield write("DELETE", f"{hotel}/calendar/edits/6")
    codes = {"hotel_code": "LIS1", "rate_code": "FLEX", "room_codes": {"Double": "DBL"}}
    settings = {"elasticity": 1.5, "tick": 0.5, "rates_in_use_since": day(0)} | codes
    yield write("PATCH", f"{hotel}/calendar/settings", settings)
    yield write("PATCH", f"{hotel}/resources/Suite_{day(4)}", {"capacity": 6})

    suite = f"Suite_{product(4, 2)}"
    yield write("POST", f"{hotel}/queries", query("accept", suite, unit_value=2000, reference="sold"), "stay")
    yield write("POST", f"{hotel}/queries", query("accept", f"Suite_{product(6)}"))
    yield write("POST", f"{inn}/queries", query("price", product(3), reference="taken"))
    yield write("POST", f"{inn}/queries/q7/confirm")
    yield write("POST", f"{inn}/queries", query("price", product(4)))
    yield write("POST", f"{flights}/queries", query("accept", f"LIS-ROM_{day(3)}", unit_value=900))


def _second_day_of_rolling_sessions():
    """What follows the refreshes is in the ledgers, and not yet in the request logs."""
    hotel, inn, _ = (f"{SESSIONS}/{name}" for name in ROLLING)
    for name in ROLLING:
        yield write("POST", f"{SESSIONS}/{name}/refresh", {}, "refresh", wait=A_DAY if name == "hotel" else 1)
    yield upload(f"{hotel}/imports", hotel_export(1), "later import")
    held = query("accept", f"Double_{product(6)}", unit_value=2000, hold_seconds=A_DAY, reference="held")
    yield write("POST", f"{hotel}/queries", held)
    yield write("POST", f"{inn}/queries", query("price", product(5)))
    yield write("PUT", f"{hotel}/products/Suite_{product(2)}", {"price_rules": {"closed": True}})


def _orders_and_amendments():
    """An order is named for its first session, here the twelfth, and its query. The last one stays held."""
    out, back = f"{SESSIONS}/out", f"{SESSIONS}/back"
    for name in ("out", "back"):
        yield write("POST", SESSIONS, definition(name, *SALES["first come"]))
    trip = [{"session": "out"} | query("accept", quantity=2), {"session": "back"} | query("accept")]
    yield write("POST", "/v1/orders", {"queries": trip, "reference": "PNR1"}, "order")
    yield write("POST", "/v1/orders", {"queries": trip, "reference": "PNR2"})
    yield write("POST", "/v1/orders/o12-2/cancel", {"fee": 15}, "fee")
    yield write("POST", "/v1/orders", {"queries": [trip[0], trip[1] | {"quantity": 500}]})
    yield write("POST", "/v1/orders", {"queries": trip, "hold_seconds": A_DAY})
    sale = {"product": "seat", "total": 80, "reference": "desk", "segment": "walk-in"}
    yield write("POST", f"{out}/bookings", {"bookings": [sale]}, "recorded")
    yield write(
        "POST", f"{out}/queries/q5/amend", {"product": "through", "quantity": 2, "value": 700}, "amend"
    )
    yield write("POST", f"{back}/queries/q1/amend", {"quantity": 30, "force": True})
    yield write("POST", f"{back}/queries/q1/amend", {"quantity": 3, "force": True})
    yield write("POST", "/v1/availability", {"items": trip})


def _large_definition():
    """The release packs a definition of 1,000 products, and keeps each later edit of one as a row."""
    large = f"{SESSIONS}/large"
    alike = {"uses": {"north": 1}, "value": _FIXED, "demand": 0.05}
    products = [{"id": f"p{number}"} | alike for number in range(1000)]
    yield write("POST", SESSIONS, definition("large", *SALES["fixed"]) | {"products": products, "policy": {}})
    yield write("POST", f"{large}/queries", query("accept", "p3"))
    yield write("PUT", f"{large}/products/p3", {"price_rules": {"closed": True}})
    yield write("PUT", f"{large}/products/p500", {"demand": 9})
    yield write("PUT", f"{large}/products/added é", {"uses": {"sül": 2}, "value": UNIFORM, "demand": 30})
    yield write("PUT", f"{large}/products/p500", {"value": _NORMAL})
    yield write("POST", f"{large}/queries", query("accept", "added é"))


def stored_reads():
    """Yield paths whose answers follow from what is stored, but for the figures that a calendar learns."""
    yield SESSIONS
    yield f"{SESSIONS}?status=open&limit=1&order=desc"
    yield f"{SESSIONS}/gone"
    for name in SALES:
        yield f"{SESSIONS}/{name}?include_products=false"
        yield from (f"{SESSIONS}/{name}/{path}" for path in ("definition", "queries", "ledger", "history"))
    for path in ("queries?format=csv", "queries?status=held", "queries/q1", "products/suite"):
        yield f"{SESSIONS}/boundary/{path}"
    # These three keep a state in the session's row, and `dual` has one right answer.
    yield from (f"{SESSIONS}/{name}/bid-prices" for name in ("fixed", "descent", "decomposition", "dual"))
    yield f"{SESSIONS}/decomposition/bid-price-curves"
    yield f"{SESSIONS}/dual/pace"
    for name in (*ROLLING, "out", "back", "large"):
        yield f"{SESSIONS}/{name}?include_products=false"
        yield from (f"{SESSIONS}/{name}/{path}" for path in ("queries", "ledger", "history"))
    for name in ROLLING:
        paths = ("definition", "bid-prices", "calendar", "calendar/edits", "calendar/settings")
        yield from (f"{SESSIONS}/{name}/{path}" for path in paths)
    yield f"{SESSIONS}/hotel/calendar/days/{day(4)}?type=Double"
    yield f"{SESSIONS}/hotel/calendar?format=csv"
    yield from (f"/v1/orders/o12-{number}" for number in (1, 2, 3, 4))
    yield f"{SESSIONS}/large/definition"
    yield f"{SESSIONS}/large/bid-prices?include_products=false"
