"""What a release is asked, in order, when it is recorded: a little of everything that it can store."""

from tests.support.definitions import CLOSES, OPENS, UNIFORM

SESSIONS = "/v1/sessions"
MIDWAY = "2027-03-06T00:00:00Z"
A_DAY = 86_400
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


def writes():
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
    yield from _everything_else()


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


def stored_reads():
    """Paths whose answers follow from what is stored, whatever a later release would decide."""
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
