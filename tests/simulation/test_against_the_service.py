"""What is measured is what is served."""

from collections.abc import Callable
from typing import Any

import pytest

from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import Policy, SessionDefinition
from app.selling.session import Session
from app.simulation import SimulationRequest, simulate
from app.simulation.paths import Sampler, requests_of
from tests.simulation.definitions import ALL_POLICIES, by_clock, triangle
from tests.support.service import Api, expect

SEED = 5

Decided = tuple[str, float | None, float | None]


def simulated(definition: SessionDefinition) -> tuple[list[Decided], float]:
    """Each decision with its threshold and price, and the revenue."""
    queries, decide = [], Session.decide

    def watched(*arguments: Any) -> Any:
        queries.append(decide(*arguments))
        return queries[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Session, "decide", watched)
        report = simulate(definition, SimulationRequest(policies=[definition.policy], paths=1, seed=SEED))
    decisions = [(query.decision, query.threshold, query.price and float(query.price)) for query in queries]
    return decisions, report.policies[definition.policy.name].revenue


def served(api: Api, definition: SessionDefinition) -> tuple[list[Decided], float]:
    session = "/v1/sessions/" + api.open(definition.model_dump(mode="json", exclude_none=True))["id"]
    catalog, decisions = ListedCatalog(definition), []
    for customer in requests_of(catalog, Sampler(catalog.network, 0).sample(SEED, 0)):
        request = customer.query(definition.mode).model_dump(mode="json", exclude_none=True)
        query = expect(api.post(f"{session}/queries", json=request), 201)
        decisions.append((query["decision"], query["threshold"], query["price"]))
        if query["decision"] == "offer" and customer.value >= query["price"]:
            expect(api.post(f"{session}/queries/{query['id']}/confirm"), 200)
    return decisions, expect(api.get(session), 200)["revenue"]


@pytest.mark.parametrize("make", [triangle, by_clock])
@pytest.mark.parametrize("mode", ["accept", "price"])
def test_every_policy_decides_as_the_service_does_on_the_same_requests(
    api: Api, make: Callable[[str], SessionDefinition], mode: str
) -> None:
    for name in ALL_POLICIES:
        definition = make(mode).model_copy(update={"policy": Policy(name=name)})
        decisions, revenue = simulated(definition)
        assert (decisions, revenue) == served(api, definition), name
        assert len(decisions) > 15
        assert revenue > 0
