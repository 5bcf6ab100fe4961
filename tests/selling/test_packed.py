"""A packed catalog sells exactly as the listed catalog of the same definition does."""

import gc
import random
import weakref

import numpy as np
import pytest

from app.engine.policies import POLICY_NAMES
from app.selling.catalogs import packed
from app.selling.catalogs.listed import ListedCatalog
from app.selling.catalogs.packs import Pack
from app.selling.definitions.definition import Product, SessionDefinition
from app.selling.requests import QueryRequest
from app.selling.session import Session
from tests.support.hotel import FIRST_NIGHT, moment
from tests.support.large import DAYS, a_forecast, a_product, large


@pytest.fixture(autouse=True)
def _pack_small_ones_too(monkeypatch):
    monkeypatch.setattr(packed, "PACKED_FROM", 1)


def edited(rng, mode, products=60, **changes):
    """Return a packed catalog after two edits and an addition, and the definition that they lead to."""
    definition = large(rng, products, mode) | changes
    catalog = packed.compile_definition(SessionDefinition.model_validate(definition))
    by_id = {product["id"]: product for product in definition["products"]}
    for name in ("p3 é", "added", "p7 é"):
        some = dict(rng.sample(sorted(a_forecast(rng, mode).items()), rng.randint(1, 4)))
        by_id[name] = by_id[name] | some if name in by_id else a_product(rng, name, mode)
        catalog = catalog.with_product(Product.model_validate(by_id[name]))
    return catalog, SessionDefinition.model_validate(definition | {"products": list(by_id.values())})


def curves(network):
    """Return each stream's curve, without the positions at which the network happens to keep it."""
    found = []
    for shape in network.shapes[network.stream_curve]:
        first, last, bell, *rest = shape.tolist()
        found.append((network.knots[first : last + 1].tolist(), bell - first if bell >= 0 else None, rest))
    return found


@pytest.mark.parametrize("mode", ["accept", "price"])
@pytest.mark.parametrize("seed", range(6))
def test_it_has_the_products_curves_demand_and_findings_of_its_definition(mode, seed):
    catalog, definition = edited(random.Random(seed), mode)
    whole = ListedCatalog(definition)
    for each in (catalog, packed.PackedCatalog(Pack.from_bytes(catalog.to_pack()))):
        assert isinstance(each, packed.PackedCatalog)
        assert (each.listed(), each.heading) == (definition, whole.heading)
        assert list(each.products.items()) == list(whole.products.items())
        assert tuple(each.network.products) == whole.network.products
        assert [each.network.products[j].rules for j in range(len(whole.products))] == [
            product.rules for product in whole.network.products
        ]
        for name in ("use_start", "use_resource", "use_amount", "use_product", "stream_start", "stream_top"):
            np.testing.assert_array_equal(getattr(each.network, name), getattr(whole.network, name))
        np.testing.assert_equal(curves(each.network), curves(whole.network))
        np.testing.assert_equal(each.chances(), whole.chances())
        for time in np.arange(0, DAYS + 1, 0.5) * 86_400:
            np.testing.assert_array_equal(each.network.demand.after(time), whole.network.demand.after(time))
            for product in range(len(whole.products)):
                assert each.network.stream_at(product, time) == whole.network.stream_at(product, time)
        assert each.assess(whole.capacity) == whole.assess(whole.capacity)


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("mode", ["accept", "price"])
def test_it_answers_as_its_definition_does(mode, policy):
    rng = random.Random(0)
    catalog, definition = edited(rng, mode, products=20, policy={"name": policy})
    sessions = [Session.open(each, FIRST_NIGHT) for each in (catalog, ListedCatalog(definition))]
    for number in range(40):
        request = QueryRequest(
            product=rng.choice(definition.products).id,
            value=rng.uniform(20, 400) if mode == "accept" else None,
            quantity=rng.choice([1, 1, 2]),
            at=moment(0, 4 * number),
            hold_seconds=60,
            segment=rng.choice([None, "firm"]),
        )
        ours, theirs = (session.decide(request, FIRST_NIGHT) for session in sessions)
        assert (ours.status, ours.reason, ours.lacking) == (theirs.status, theirs.reason, theirs.lacking)
        assert (ours.threshold, ours.price) == (pytest.approx(theirs.threshold), theirs.price)
    assert any(sessions[0].state.inventory.held)


def test_a_catalog_that_an_edit_replaces_is_freed_without_a_garbage_collection():
    catalog, definition = edited(random.Random(0), "accept")
    gc.disable()
    try:
        network = weakref.ref(catalog.network)
        catalog = catalog.with_product(definition.products[0])
        assert network() is None
    finally:
        gc.enable()
