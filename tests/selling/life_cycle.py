"""Random lives of a session, sent to several workers in turn and checked against the model at every step."""

import itertools
import time
import uuid
from collections import Counter

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from tests.selling.model import CAPACITY, DEFINITIONS, OFFER_SECONDS, USES, Model, Refused, exact
from tests.support.databases import audit
from tests.support.definitions import UNIFORM
from tests.support.service import expect, problem

# A hold this short can be waited out on a real clock; the others outlast any test.
INSTANT = 0.001
POLICIES = st.sampled_from(["first_come", "boundary", "dual", "fixed", "descent", "decomposition"])
PRODUCTS = st.sampled_from(list(USES))
CENTS = st.sampled_from([25_000, 30_001, 10_000, 9_999, 5])
HOLDS = st.sampled_from([None, 3600, 7200, INSTANT])
QUANTITIES = st.integers(1, 3)
REFERENCES = st.sampled_from([None, None, None, "A", "B"])
REQUESTS = st.tuples(PRODUCTS, QUANTITIES, CENTS, HOLDS)
SALES = st.tuples(PRODUCTS, st.integers(1, 2), st.sampled_from([9_999, 5]), REFERENCES)
SELDOM = st.sampled_from([False, False, False, True])
# Counted back from the latest, which is the likeliest to be still open.
RECENT = st.integers(0, 4)

# The methods of Life, each with its weight and its arguments. Hypothesis's own state machines have no
# weights, and would spend most steps on edits.
STEPS = {
    "ask": (5, [REQUESTS, REFERENCES]),
    "confirm": (4, [RECENT]),
    "cancel": (4, [RECENT, st.sampled_from([1, None, 2]), st.sampled_from([None, None, 0.01, 95]), SELDOM]),
    "record": (2, [st.lists(SALES, min_size=1, max_size=2)]),
    "amend": (6, [RECENT, st.none() | PRODUCTS, QUANTITIES, st.none() | CENTS, SELDOM, SELDOM]),
    "order": (3, [st.lists(REQUESTS, min_size=1, max_size=3), REFERENCES]),
    "settle_order": (3, [RECENT, st.sampled_from(["confirm", "confirm", "cancel"])]),
    "shop": (1, [PRODUCTS, QUANTITIES, CENTS]),
    "replace_definition": (2, [st.sampled_from(DEFINITIONS)]),
    "ask_in_a_batch": (1, [st.lists(REQUESTS, min_size=2, max_size=4)]),
    "spoil_a_batch": (1, [REQUESTS]),
    "set_capacity": (2, [st.sampled_from(list(CAPACITY)), st.sampled_from([12, 0.3, 1, 3, 0])]),
    "edit_product": (1, [PRODUCTS, st.sampled_from([0.3, 0.1, 0]), st.booleans()]),
    "change_policy": (1, [POLICIES]),
    "wait": (1, [st.sampled_from([1800, 3600])]),
    "retry": (1, [RECENT]),
}
STEP = st.sampled_from([name for name, (weight, _) in STEPS.items() for _ in range(weight)]).flatmap(
    lambda name: st.tuples(st.just(name), *STEPS[name][1])
)
# What chance seldom brings about, so that every run meets it.
RARE_TURNS = [
    ("ask", ("local", 1, 25_000, 7200), "A"),
    ("ask", ("local", 1, 25_000, None), "A"),
    ("amend", 0, None, 2, 5, False, False),
    ("order", [("parcel", 1, 25_000, 3600), ("through", 1, 5, None)], "B"),
    ("confirm", 0),
    ("settle_order", 0, "confirm"),
    ("edit_product", "parcel", 0.1, True),
    ("ask", ("parcel", 1, 25_000, None)),
    ("record", [("parcel", 1, 9_999, None)]),
    ("replace_definition", DEFINITIONS[3]),
    ("amend", 0, "local", 1, 25_000, False, False),
    ("replace_definition", DEFINITIONS[5]),
    ("amend", 0, None, 2, None, False, False),
    ("replace_definition", DEFINITIONS[2]),
    ("amend", 0, None, 2, None, False, False),
    ("replace_definition", DEFINITIONS[4]),
    *5 * [("ask", ("local", 1, 25_000, None))],
    ("settle_order", 0, "cancel"),
    ("order", [("parcel", 1, 25_000, None)], None),
    ("order", [("parcel", 1, 25_000, None), ("local", 1, 25_000, None)], None),
    ("retry", 0),
]


def check_lives(workers, database, lives, clock=None):
    """That many in each mode; gives a count of the outcomes. A worker takes method, path, body and key."""
    outcomes = Counter()

    @seed(1)
    @settings(
        max_examples=lives,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        suppress_health_check=list(HealthCheck),
    )
    @given(POLICIES, st.lists(STEP, min_size=45, max_size=55), st.lists(STEP, min_size=4, max_size=6))
    def check(mode, policy, while_open, once_closed):
        life = Life(workers, clock, outcomes)
        life.open(mode, policy)
        for name, *arguments in [("ask", ("local", 1, 25_000, 7200)), *while_open, ("close",), *once_closed]:
            getattr(life, name)(*arguments)
            life.compare_with_the_model()
        life.audit_and_delete(database)

    for mode in ("accept", "price"):
        check(mode)
        check.hypothesis.inner_test(
            mode, "first_come", RARE_TURNS, [("amend", 0, None, 3, None, True, False)]
        )
    return outcomes


def _network(capacity, uses, until, overbooking):
    return {
        "resources": [
            {"id": name, "capacity": amount, "until": until.get(name)} for name, amount in capacity.items()
        ],
        "products": [
            {"id": name, "uses": each, "probability": 0.3, "value": UNIFORM} for name, each in uses.items()
        ],
        "overbooking": overbooking and {"cost": 500, "limit": overbooking},
    }


class Life:
    def __init__(self, workers, clock, outcomes):
        self._workers, self._clock, self._outcomes = workers, clock, outcomes
        self._turns = itertools.cycle(workers)
        self._id = uuid.uuid4().hex
        self._sale = f"/v1/sessions/{self._id}"
        self._answered = []
        self._orders = []
        self._model = Model()

    def open(self, mode, policy):
        definition = {
            "id": self._id,
            "mode": mode,
            "policy": {"name": policy},
            "horizon": {"periods": 30},
            "offer_seconds": OFFER_SECONDS,
            **_network(*DEFINITIONS[0]),
        }
        self._write("POST", "/v1/sessions", definition)
        self._mode = mode

    def ask(self, drawn, reference=None):
        request = self._request(*drawn) | {"reference": reference}
        if answer := self._write(
            "POST", f"{self._sale}/queries", request, lambda: self._model.admit([request])
        ):
            self._follow([request], [answer])

    def ask_in_a_batch(self, drawn):
        requests = [self._request(*each) for each in drawn]
        path = f"{self._sale}/queries/batch"
        if answer := self._write("POST", path, {"queries": requests}, lambda: self._model.admit(requests)):
            self._follow(requests, answer["results"])

    def spoil_a_batch(self, drawn):
        def refuse():
            self._model.require_open()
            raise Refused("invalid_input")

        request = self._request(*drawn)
        batch = {"queries": [request, request | {"product": "sofa"}]}
        self._write("POST", f"{self._sale}/queries/batch", batch, refuse)

    def confirm(self, back):
        path, query = self._recent(back)
        self._write("POST", f"{path}/confirm", None, lambda: self._model.confirm(query))

    def cancel(self, back, quantity, fee, no_show):
        path, query = self._recent(back)
        terms = {"quantity": quantity, "fee": fee, "no_show": no_show}
        self._write("POST", f"{path}/cancel", terms, lambda: self._model.cancel(query, **terms))

    def record(self, drawn):
        sales = [
            {"product": product, "quantity": quantity, "total": cents / 100, "reference": reference}
            for product, quantity, cents, reference in drawn
        ]
        if self._write(
            "POST", f"{self._sale}/bookings", {"bookings": sales}, lambda: self._model.record(sales)
        ):
            self._outcomes["recorded"] += 1

    def amend(self, back, product, quantity, cents, force, preview):
        def least(total):
            """Holds the service to the least total that it names itself."""
            answer = self._last.json()
            if "required_total" in answer:
                assert total < exact(answer["required_total"])
                enough = change | {"value": answer["required_total"], "preview": True}
                expect(next(self._turns)("POST", f"{path}/amend", enough), 200)
                raise Refused("below_threshold")
            assert self._last.is_success, answer
            self._outcomes["amended by the policy"] += 1
            if self._mode == "price" and cents is None:
                total = exact(answer["total"])
            assert total >= exact(answer["threshold"])
            return total

        path, query = self._recent(back)
        change = {"product": product, "quantity": quantity, "value": cents and cents / 100}
        change |= {"force": force, "preview": preview}
        if (
            self._write("POST", f"{path}/amend", change, lambda: self._model.amend(query, change, least))
            and preview
        ):
            self._answered.pop()

    def order(self, drawn, reference):
        hold, requests = drawn[0][3], [self._request(*each) | {"reference": reference} for each in drawn]
        lines = [
            {"session": self._id} | {name: each[name] for name in ("product", "quantity", "value")}
            for each in requests
        ]
        body = {"queries": lines, "hold_seconds": hold, "reference": reference}
        if answer := self._write("POST", "/v1/orders", body, lambda: self._model.admit(requests)):
            queries = self._model.order(requests, hold, answer["results"])
            assert {answer["status"]} == {query.status for query in queries}
            self._orders.append((answer["id"], queries))
            self._outcomes[f"order {answer['status']}"] += 1
            self.wait(INSTANT)

    def settle_order(self, back, step):
        if self._orders:
            order_id, queries = self._orders[-1 - back % len(self._orders)]
            in_the_model = getattr(self._model, f"{step}_order")
            if self._write("POST", f"/v1/orders/{order_id}/{step}", None, lambda: in_the_model(queries)):
                self._outcomes[f"{step} order"] += 1

    def shop(self, product, quantity, cents):
        model, value = self._model, cents / 100 if self._mode == "accept" else None
        page = {"items": [{"session": self._id, "product": product, "quantity": quantity, "value": value}]}
        [item] = expect(next(self._turns)("POST", "/v1/availability", page), 200)["items"]
        if model.closed or product not in model.products:
            assert (item["reason"], item["units"]) == (
                "session_closed" if model.closed else "product_retired",
                0,
            )
        else:
            sells = model.obstacle(product, quantity) is None and (
                value is None or value * quantity >= item["threshold"]
            )
            assert item["available"] == sells == (item["units"] >= quantity)
            assert not item["units"] or model.obstacle(product, item["units"]) is None

    def replace_definition(self, definition):
        self._write(
            "PUT", f"{self._sale}/definition", _network(*definition), lambda: self._model.define(*definition)
        )

    def set_capacity(self, resource, capacity):
        if resource not in self._model.capacity:
            return
        path = f"{self._sale}/resources/{resource}"
        if self._write("PATCH", path, {"capacity": capacity}, self._model.require_open):
            self._model.capacity[resource] = exact(capacity)

    def edit_product(self, product, probability, closed):
        if product not in self._model.products:
            return
        edit = {"probability": probability, "price_rules": {"closed": closed}}
        if self._write("PUT", f"{self._sale}/products/{product}", edit, self._model.require_open):
            (self._model.closed_products.add if closed else self._model.closed_products.discard)(product)

    def change_policy(self, policy):
        self._write("PATCH", self._sale, {"policy": {"name": policy}}, self._model.require_open)

    def wait(self, seconds):
        if self._clock:
            self._clock.advance(seconds=seconds)
        else:
            seconds = INSTANT
            time.sleep(seconds)
        self._model.wait(seconds)

    def retry(self, back):
        request, first = self._answered[-1 - back % len(self._answered)]
        again = next(self._turns)(*request)
        assert (again.status_code, again.content) == (first.status_code, first.content)
        self._outcomes["replayed"] += 1

    def close(self):
        self._write("POST", f"{self._sale}/close", None, self._model.close)

    def compare_with_the_model(self):
        model, session = self._model, self._read(self._sale)
        assert session["status"] == ("closed" if model.closed else "open")
        assert session["resources"] == list(model.resources())
        assert session["revenue"] == float(sum(query.revenue for query in model.queries))
        queries = self._read(f"{self._sale}/queries?limit=1000")["items"]
        shown = ("status", "product", "quantity", "cancelled_quantity", "reference", "no_show", "revenue")
        assert [tuple(map(each.get, shown)) for each in queries] == [
            (q.status, q.product, q.quantity, q.cancelled, q.reference, q.no_show, float(q.revenue))
            for q in model.queries
        ]

    def audit_and_delete(self, database):
        assert list(audit(database, [self._id])) == [(self._id, [])]
        assert next(self._turns)("DELETE", self._sale).status_code == 204
        for worker in self._workers:
            problem(worker("GET", self._sale), 404)

    def _request(self, product, quantity, cents, hold_seconds):
        value = cents / 100 if self._mode == "accept" else None
        return {"product": product, "quantity": quantity, "value": value, "hold_seconds": hold_seconds}

    def _follow(self, requests, answers):
        for request, answer in zip(requests, answers, strict=True):
            assert answer["reason"] == self._model.decide(request, answer["threshold"], answer["price"])
            assert answer["status"] == self._model.queries[-1].status
            self._outcomes[answer["reason"]] += 1
        self.wait(INSTANT)

    def _recent(self, back):
        """A query and its path. Rejections would crowd out the rest, so only the last may be one."""
        numbered = list(enumerate(self._model.queries, 1))
        choices = [each for each in numbered[:-1] if each[1].status != "rejected"] + numbered[-1:]
        number, query = choices[-1 - back % len(choices)]
        return f"{self._sale}/queries/q{number}", query

    def _read(self, path):
        return expect(next(self._turns)("GET", path), 200)

    def _write(self, method, path, body, in_the_model=lambda: None):
        """The answer; or None if the model refuses, as the service then must with the same code."""
        request = method, path, body, uuid.uuid4().hex
        answer = self._last = next(self._turns)(*request)
        try:
            in_the_model()
        except Refused as refusal:
            code = str(refusal)
        else:
            assert answer.is_success, answer.text
            self._answered.append((request, answer))
            return answer.json()
        assert answer.json().get("code") == code, answer.text
        self._outcomes[f"refused: {code}"] += 1
        return None
