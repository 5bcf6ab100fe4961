"""Random lives of a session, sent to several workers in turn and checked against the model at every step."""

import itertools
import time
import uuid
from collections import Counter

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from app.store.audit import audit
from tests.selling.model import CAPACITY, OFFER_SECONDS, USES, Model, Refused, exact
from tests.support.definitions import UNIFORM
from tests.support.service import expect, problem

# A hold this short can be waited out on a real clock; the others outlast any test.
INSTANT = 0.001
POLICIES = st.sampled_from(["first_come", "boundary", "dual", "fixed", "descent", "decomposition"])
PRODUCTS = st.sampled_from(list(USES))
CENTS = st.sampled_from([25_000, 30_001, 10_000, 9_999, 5])
HOLDS = st.sampled_from([None, 3600, 7200, INSTANT])
REQUESTS = st.tuples(PRODUCTS, st.integers(1, 3), CENTS, HOLDS)
# Counted back from the latest, which is the likeliest to be still open.
RECENT = st.integers(0, 4)

# The methods of Life, each with its weight and its arguments. Hypothesis's own state machines have no
# weights, and would spend most steps on edits.
STEPS = {
    "ask": (4, [REQUESTS]),
    "confirm": (4, [RECENT]),
    "cancel": (4, [RECENT, st.sampled_from([1, None, 2])]),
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
    @given(POLICIES, st.lists(STEP, min_size=35, max_size=45), st.lists(STEP, min_size=4, max_size=6))
    def check(mode, policy, while_open, once_closed):
        life = Life(workers, clock, outcomes)
        life.open(mode, policy)
        for name, *arguments in [("ask", ("local", 1, 25_000, 7200)), *while_open, ("close",), *once_closed]:
            getattr(life, name)(*arguments)
            life.compare_with_the_model()
        life.audit_and_delete(database)

    for mode in ("accept", "price"):
        check(mode)
    return outcomes


class Life:
    def __init__(self, workers, clock, outcomes):
        self._workers, self._clock, self._outcomes = workers, clock, outcomes
        self._turns = itertools.cycle(workers)
        self._id = uuid.uuid4().hex
        self._sale = f"/v1/sessions/{self._id}"
        self._answered = []
        self._model = Model()

    def open(self, mode, policy):
        definition = {
            "id": self._id,
            "mode": mode,
            "policy": {"name": policy},
            "horizon": {"periods": 30},
            "offer_seconds": OFFER_SECONDS,
            "resources": [{"id": name, "capacity": amount} for name, amount in CAPACITY.items()],
            "products": [
                {"id": name, "uses": uses, "probability": 0.3, "value": UNIFORM}
                for name, uses in USES.items()
            ],
        }
        self._write("POST", "/v1/sessions", definition)
        self._mode = mode

    def ask(self, drawn):
        request = self._request(*drawn)
        if answer := self._write("POST", f"{self._sale}/queries", request, self._model.require_open):
            self._follow([request], [answer])

    def ask_in_a_batch(self, drawn):
        requests = [self._request(*each) for each in drawn]
        path = f"{self._sale}/queries/batch"
        if answer := self._write("POST", path, {"queries": requests}, self._model.require_open):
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

    def cancel(self, back, quantity):
        path, query = self._recent(back)
        self._write(
            "POST", f"{path}/cancel", {"quantity": quantity}, lambda: self._model.cancel(query, quantity)
        )

    def set_capacity(self, resource, capacity):
        path = f"{self._sale}/resources/{resource}"
        if self._write("PATCH", path, {"capacity": capacity}, self._model.require_open):
            self._model.capacity[resource] = exact(capacity)

    def edit_product(self, product, probability, closed):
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
        assert [(each["status"], each["cancelled_quantity"], each["revenue"]) for each in queries] == [
            (query.status, query.cancelled, float(query.revenue)) for query in model.queries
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
        answer = next(self._turns)(*request)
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
