"""What a session expects to come, which it keeps as running sums, against a count of its bookings."""

import random
from collections import Counter
from datetime import datetime

import pytest

from tests.overbooking.sales import HORIZONS, risky
from tests.support.definitions import CLOSES, OPENS, UNIFORM
from tests.support.service import SALE, expect

USES = {"short": {"a": 1}, "long": {"a": 1, "b": 1}, "wide": {"b": 0.5, "c": 2}}
PERIODS, DAY = 400, 86_400
STEPS = 120


def seconds(moment):
    return (datetime.fromisoformat(moment) - datetime.fromisoformat(OPENS)).total_seconds()


class Seller:
    """Takes random steps, and remembers only the definition."""

    def __init__(self, api, clock, horizon, seed):
        self.api, self.clock, self.by_clock, self.rng = api, clock, horizon == "clock", random.Random(seed)
        horizon = {"opens_at": OPENS, "closes_at": CLOSES} if self.by_clock else {"periods": PERIODS}
        api.open({"id": "sale", "mode": "accept", "horizon": horizon} | self._network())

    def ask(self):
        hold = self.rng.choice([None, None, 3600, 10 * DAY])
        return self.api.post(f"{SALE}/queries", json=self._sale() | {"value": 900, "hold_seconds": hold})

    def record(self):
        return self.api.record(self._sale() | {"total": 10})

    def order(self):
        lines = [self._sale() | {"session": "sale", "value": self.rng.choice([0, 900])} for _ in range(2)]
        return self.api.post("/v1/orders", json={"queries": lines})

    def confirm(self):
        return self.api.confirm(self._any("held"))

    def cancel(self):
        return self.api.cancel(self._any("booked", "held"), quantity=self.rng.choice([1, None]))

    def amend(self):
        sale = self._sale()
        change = {"product": sale["product"], "quantity": sale["quantity"], "value": 900}
        return self.api.amend(self._any("booked", "held"), **change, preview=self.rng.random() < 0.2)

    def edit_product(self):
        product = self.rng.choice(list(self.chances))
        self.chances[product] = self._chances()
        return self.api.put(f"{SALE}/products/{product}", json={"cancellation": self.chances[product]})

    def edit_capacity(self):
        return self.api.patch(f"{SALE}/resources/a", json={"capacity": self.rng.choice([50, 200])})

    def replace_definition(self):
        return self.api.put(f"{SALE}/definition", json=self._network())

    def wait(self):
        self.clock.advance(hours=5)
        return self.api.get(SALE)

    def counted(self):
        """Booking by booking, by the formula in the manual."""
        now = seconds(self.clock().isoformat()) if self.by_clock else self.api.read()["next_period"] - 1
        expected = dict.fromkeys(self.ends, 0.0)
        for query in self._queries("booked", "held"):
            chances = self.chances.get(query["product"]) or {}
            chances = chances.get("segments", {}).get(query["segment"], chances)
            made = seconds(query["at"]) if self.by_clock else (query["period"] or 1) - 1
            for resource, amount in USES[query["product"]].items():
                if end := self.ends.get(resource):
                    cancels = chances.get("probability", 0) * (end - now) / (end - made) if now < end else 0
                    units = amount * (query["quantity"] - query["cancelled_quantity"])
                    expected[resource] += units * (1 - cancels) * (1 - chances.get("no_show", 0))
        return expected

    def _network(self):
        """`c` and the product that uses it come and go, and `b` may be used early."""
        rng, length = self.rng, 10 * DAY if self.by_clock else PERIODS
        self.ends = dict.fromkeys(rng.choice(["abc", "cba", "ba"]), length)
        resources = [{"id": name, "capacity": 200} for name in self.ends]
        if rng.random() < 0.5:
            self.ends["b"] = length // 2
            resources[list(self.ends).index("b")]["until"] = "2027-03-06T00:00:00Z" if self.by_clock else 200
        self.chances = {name: self._chances() for name, uses in USES.items() if uses.keys() <= set(self.ends)}
        demand = {"demand": 50} if self.by_clock else {"probability": 0.2}
        products = [
            {"id": name, "uses": USES[name], "value": UNIFORM, "cancellation": chances} | demand
            for name, chances in self.chances.items()
        ]
        overbooking = rng.choice([None, {"cost": 100, "limit": 0.1}])
        return {"resources": resources, "products": products, "overbooking": overbooking}

    def _chances(self):
        own, web = ({"probability": self.rng.random(), "no_show": self.rng.random() / 2} for _ in range(2))
        return self.rng.choice([None, own, own | {"segments": {"web": web}}])

    def _sale(self):
        product, segment = self.rng.choice(list(self.chances)), self.rng.choice([None, "web", "desk"])
        return {"product": product, "quantity": self.rng.randint(1, 3), "segment": segment}

    def _queries(self, *statuses):
        return [each for each in self.api.read("/queries", limit=1000)["items"] if each["status"] in statuses]

    def _any(self, *statuses):
        return self.rng.choice(self._queries(*statuses) or [{"id": "q999"}])


@pytest.mark.parametrize("horizon", HORIZONS)
def test_what_is_expected_to_come_equals_a_fresh_count_after_any_step(stored_api, clock, horizon):
    seller, taken = Seller(stored_api, clock, horizon, seed=1), Counter()
    steps = ["record", "order", "edit_product", "edit_capacity", "replace_definition"]
    steps += 2 * ["ask", "ask", "confirm", "cancel", "amend", "wait"]
    for step in seller.rng.choices(steps, k=STEPS):
        taken[step] += getattr(seller, step)().is_success
        resources = stored_api.read()["resources"]
        shown = {
            each["id"]: each.get("expected_to_come", each["booked"] + each["held"]) for each in resources
        }
        assert shown == pytest.approx(seller.counted(), abs=1e-5), step
    assert all(taken[step] for step in steps), taken


def test_a_booking_grows_surer_as_its_time_nears(api, clock):
    api.open(risky("clock", cancellation={"probability": 0.4, "no_show": 0.1}))
    api.ask(value=1000, quantity=10)
    expected = [api.leg()["expected_to_come"]]
    for _ in range(2):
        clock.advance(days=5)
        expected.append(api.leg()["expected_to_come"])
    assert expected == [5.4, 7.2, 9]
    assert expect(api.patch(f"{SALE}/resources/leg", json={"capacity": 5}), 200)["expected_to_come"] == 9


def test_a_session_whose_bookings_all_come_shows_no_expected_count(api):
    api.open(risky())
    assert "expected_to_come" not in api.leg()
