import pytest

from app.engine.policies import POLICY_NAMES
from tests.support.definitions import one_leg
from tests.support.service import SALE, expect, problem

NIGHTS = ("mon", "tue", "wed", "thu")


def hotel(policy="boundary", capacities=(10, 20, 30, 40)):
    """Stays of one and two nights, worth up to 100 a night."""
    stays = [NIGHTS[first : first + nights] for nights in (1, 2) for first in range(5 - nights)]
    products = [
        {
            "id": "+".join(stay),
            "uses": dict.fromkeys(stay, 1),
            "probability": 0.125,
            "value": {"kind": "uniform", "low": 0, "high": 100 * len(stay)},
        }
        for stay in stays
    ]
    resources = [{"id": night, "capacity": rooms} for night, rooms in zip(NIGHTS, capacities, strict=True)]
    return one_leg(periods=200, resources=resources, products=products, policy={"name": policy})


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_a_narrowed_read_is_a_part_of_the_whole(api, policy):
    api.open(hotel(policy))
    whole = api.read("/bid-prices")
    products, resources = ({each["id"]: each for each in whole[kind]} for kind in ("products", "resources"))
    for parameters, product_ids, resource_ids in [
        ({"product": ["wed+thu", "mon", "mon"]}, ["wed+thu", "mon"], ["mon", "wed", "thu"]),
        ({"resource": "tue"}, ["tue", "mon+tue", "tue+wed"], ["tue"]),
        ({"product": "mon", "resource": ["thu", "wed"]}, ["mon"], ["thu", "wed"]),
        ({"resource": "tue", "include_products": False}, [], ["tue"]),
        ({"include_products": False}, [], NIGHTS),
    ]:
        assert api.read("/bid-prices", **parameters) == whole | {
            "products": [products[each] for each in product_ids],
            "resources": [resources[each] for each in resource_ids],
        }


@pytest.mark.parametrize("parameter", ["product", "resource"])
@pytest.mark.parametrize(("ids", "cause"), [(["mon", "fri"], "fri"), (["mon"] * 401, "400")])
def test_an_unknown_id_or_too_many_are_refused_by_parameter(api, parameter, ids, cause):
    api.open(hotel())
    (error,) = problem(api.get(f"{SALE}/bid-prices", params={parameter: ids}), 422)["errors"]
    assert error["parameter"] == parameter
    assert cause in error["detail"]


def test_sold_out_nights_show_their_least_bid_prices_now_and_in_the_history(api):
    api.open(hotel(capacities=(0, 0, 0, 1000)))
    expect(api.post(f"{SALE}/queries", json={"product": "thu", "value": 50}), 201)
    # A stay into Thursday, which has room, would pay all of its 200 for Wednesday.
    least = [100, 100, 200, 0]
    assert [night["bid_price"] for night in api.read("/bid-prices")["resources"]] == least
    assert [night["bid_prices"][0] for night in api.read("/history")["resources"]] == least
