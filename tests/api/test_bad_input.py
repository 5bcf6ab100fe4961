"""Bad input gets a problem that points at its field, and changes nothing."""

import json

import pytest

from tests.support.definitions import UNIFORM, by_clock, one_leg
from tests.support.service import SALE, expect, problem

JSON = {"Content-Type": "application/json"}
SEAT = one_leg()["products"][0]
LEG = {"id": "leg", "capacity": 1}


def valued(**value):
    return one_leg(product={"value": value})


def ruled(**rules):
    return one_leg(mode="price", product={"price_rules": rules})


BAD_DEFINITIONS = [
    (one_leg(float("nan")), "/resources/0/capacity", "finite"),
    (one_leg(float("inf")), "/resources/0/capacity", "finite"),
    (one_leg(10**400), "/resources/0/capacity", "finite"),
    (one_leg(-1), "/resources/0/capacity", "greater than or equal to 0"),
    (one_leg(True), "/resources/0/capacity", "expected a number"),
    (one_leg("5"), "/resources/0/capacity", "expected a number"),
    (one_leg(periods=True), "/horizon/periods", "whole number"),
    (one_leg(periods=1.5), "/horizon/periods", "whole number"),
    (one_leg(horizon={"period": 5}), "/horizon/period", "unknown field"),
    (one_leg(mode="sell"), "/mode", "'accept' or 'price'"),
    (one_leg(polcy={}), "/polcy", "unknown field"),
    (one_leg(policy={"name": "best"}), "/policy/name", "'boundary'"),
    (one_leg(policy={"kappa": "book"}), "/policy/kappa", "'paper'"),
    (one_leg(policy={"name": "dual", "kappa": 1}), "/policy/kappa", "boundary policy only"),
    (one_leg(1e12, periods=10**9, policy={"name": "decomposition"}), "/policy/name", "decomposition"),
    (one_leg(currency="euro"), "/currency", "at most 3"),
    (one_leg(currency="EUX"), "/currency", "ISO 4217"),
    (one_leg(id="a/b"), "/id", "'/'"),
    (one_leg(id="a\x00"), "/id", "control characters"),
    (one_leg(id="\ud800"), "/id", ""),
    (one_leg(resources=[]), "/resources", "at least 1"),
    (one_leg(resources=[LEG, LEG]), "/resources/1/id", "duplicate"),
    (one_leg(resources=[LEG] * 4001), "/resources", "at most 4000"),
    (one_leg(products=[SEAT, SEAT]), "/products/1/id", "duplicate"),
    (
        one_leg(products=[SEAT, SEAT | {"id": "b", "probability": 0.001}]),
        "/products/1/probability",
        "1.001, past 1",
    ),
    (
        one_leg(
            periods=2, products=[SEAT | {"probability": 0.5}, SEAT | {"id": "b", "probability": [0.5, 0.6]}]
        ),
        "/products/1/probability/1",
        "period 2",
    ),
    (one_leg(product={"probability": [0.5]}), "/products/0/probability", "expected 1000"),
    (
        one_leg(periods=2, product={"probability": [0.5, True]}),
        "/products/0/probability/1",
        "expected a number",
    ),
    (one_leg(product={"probability": None}), "/products/0/probability", "required"),
    (one_leg(product={"demand": 5}), "/products/0/demand", "takes `probability`"),
    (one_leg(product={"uses": {"lge/": 1}}), "/products/0/uses/lge~1", "unknown resource"),
    (one_leg(product={"uses": {"legg": 1}}), "/products/0/uses/legg", "did you mean 'leg'"),
    (
        one_leg(resources=[{"id": "caf\u00e9", "capacity": 1}], product={"uses": {"cafe\u0301": 1}}),
        "/products/0/uses/cafe\u0301",
        "another Unicode form",
    ),
    (one_leg(product={"uses": {"leg": -1}}), "/products/0/uses/leg", "greater than or equal to 0"),
    (one_leg(product={"price_rules": {"floor": 1}}), "/products/0/price_rules/floor", "price mode only"),
    (valued(kind="uniform", low=2, high=1), "/products/0/value/low", "above high"),
    (valued(kind="uniform", low=2), "/products/0/value/high", "required"),
    (valued(kind="gamma"), "/products/0/value/kind", "'uniform'"),
    (valued(low=0, high=1), "/products/0/value/kind", "required"),
    (valued(kind="truncated_normal", mean=1, sd=0, low=0, high=2), "/products/0/value/sd", "greater than 0"),
    (valued(kind="discrete", values=[1, 2], weights=[1]), "/products/0/value/weights", "expected 2"),
    (valued(kind="discrete", values=[1], weights=[0]), "/products/0/value/weights", "above 0"),
    (
        valued(kind="histogram", edges=[1, 1], weights=[1]),
        "/products/0/value/edges/1",
        "above the one before",
    ),
    (valued(kind="empirical", samples=[]), "/products/0/value/samples", "at least 1"),
    (ruled(floor=5, ceiling=4), "/products/0/price_rules/floor", "above the ceiling"),
    (ruled(floor=5.001, ceiling=5.009), "/products/0/price_rules/floor", "no multiple"),
    (ruled(ladder=[5, 5.001]), "/products/0/price_rules/ladder/1", "not a multiple"),
    (ruled(ladder=[5], floor=6), "/products/0/price_rules/ladder", "no price of the ladder"),
    (ruled(override=5, ceiling=4), "/products/0/price_rules/override", "outside"),
    (by_clock(opens_at="2027-03-01T00:00:00"), "/horizon/opens_at", "no UTC offset"),
    (by_clock(opens_at=1800000000), "/horizon/opens_at", "expected a date and time"),
    (by_clock(closes_at="2027-03-01T01:00:00+01:00"), "/horizon/closes_at", "after opens_at"),
    (by_clock([{"until": "2028-01-01T00:00Z", "requests": 1}]), "/products/0/demand/0/until", "closes_at"),
    (
        by_clock([{"until": "2027-03-02T00:00Z", "requests": 1}] * 2),
        "/products/0/demand/1/until",
        "before it",
    ),
]

BAD_QUERIES = [
    ('{"product": "seat", "value": NaN}', "/value"),
    ('{"product": "seat", "value": -Infinity}', "/value"),
    ('{"product": "seat", "value": 1e999}', "/value"),
    ('{"product": "seat", "value": -1}', "/value"),
    ('{"product": "seat", "value": true}', "/value"),
    ('{"product": "seat", "value": 1, "value": 99}', "/value"),
    ('{"product": "seat"}', "/value"),
    ('{"product": "saet", "value": 99}', "/product"),
    ('{"product": "seat", "vaule": 99}', "/vaule"),
    ('{"product": "seat", "value": 99, "quantity": 0}', "/quantity"),
    ('{"product": "seat", "value": 99, "quantity": true}', "/quantity"),
    ('{"product": "seat", "value": 99, "hold_seconds": 0}', "/hold_seconds"),
    ('{"product": "seat", "value": 99, "period": 5}', "/period"),
    ('{"product": "seat", "value": 99, "at": "2027-01-01T00:00Z"}', "/at"),
    ("[]", ""),
]


def first_error(response):
    return problem(response, 422)["errors"][0]


def test_a_bad_definition_is_refused_at_its_field(api):
    for definition, pointer, cause in BAD_DEFINITIONS:
        error = first_error(api.post("/v1/sessions", content=json.dumps(definition), headers=JSON))
        assert (error["pointer"], cause in error["detail"]) == (pointer, True), error
    assert expect(api.get("/v1/sessions"), 200)["items"] == []


def test_a_bad_query_is_refused_at_its_field_and_takes_its_batch_with_it(api):
    api.open(one_leg())
    api.ask(value=99, period=5)
    before = api.read()
    for query, pointer in BAD_QUERIES:
        assert first_error(api.post(f"{SALE}/queries", content=query, headers=JSON))["pointer"] == pointer
        batch = f'{{"queries": [{{"product": "seat", "value": 99}}, {query}]}}'
        refused = api.post(f"{SALE}/queries/batch", content=batch, headers=JSON)
        assert first_error(refused)["pointer"] == f"/queries/1{pointer}"
    assert api.read() == before


def test_periods_within_a_batch_must_rise(api):
    api.open(one_leg())
    queries = [{"product": "seat", "value": 1, "period": 3}, {"product": "seat", "value": 1, "period": 3}]
    assert (
        first_error(api.post(f"{SALE}/queries/batch", json={"queries": queries}))["pointer"]
        == "/queries/1/period"
    )


def test_a_query_in_price_mode_brings_no_value(api):
    api.open(one_leg(mode="price"))
    assert (
        first_error(api.post(f"{SALE}/queries", json={"product": "seat", "value": 1}))["pointer"] == "/value"
    )


@pytest.mark.parametrize("probabilities", [[0.1] * 10, [0.166667] * 6, [0.1, 0.2, 0.7000000000000001]])
def test_probabilities_may_miss_1_by_rounding(api, probabilities):
    products = [SEAT | {"id": str(number), "probability": each} for number, each in enumerate(probabilities)]
    assert api.open(one_leg(products=products))["product_count"] == len(probabilities)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_is_read_as_windows_saves_it(api, encoding):
    text = json.dumps(one_leg(id="vôo", periods=1000.0), ensure_ascii=False, indent=1).replace("\n", "\r\n")
    assert expect(api.post("/v1/sessions", content=text.encode(encoding), headers=JSON), 201)["id"] == "vôo"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "empty"),
        (b'{"id": }', "line 1, column 8"),
        ('{"id": "vôo"}'.encode("cp1252"), "not valid UTF-8"),
        (b"[" * 100_000, "nested more than 32"),
        (b"[" + b"0," * 5_000_001 + b"0]", "more than 5000000 values"),
        (json.dumps(dict.fromkeys(range(10_001))).encode(), "more than 10000 members"),
    ],
    ids=["empty", "syntax", "encoding", "nesting", "values", "members"],
)
def test_a_body_that_cannot_be_read_says_why(api, body, cause):
    assert cause in problem(api.post("/v1/sessions", content=body, headers=JSON), 422)["detail"]


def test_brackets_inside_strings_are_not_nesting(api):
    name = '\\"[{' * 40
    assert api.open(one_leg(product={"id": name, "value": UNIFORM}))["products"][0]["id"] == name


def test_a_body_past_its_limit_is_refused_whether_declared_or_streamed(api):
    api.open(one_leg())
    for content in (b" " * (2**21 + 1), iter([b" " * 2**20] * 3)):
        assert (
            problem(api.post(f"{SALE}/queries", content=content, headers=JSON), 413)["code"]
            == "body_too_large"
        )
    many = {"queries": [{"product": "seat", "value": 1}] * 1001}
    assert first_error(api.post(f"{SALE}/queries/batch", json=many))["pointer"] == "/queries"


def test_bad_parameters_are_named(api):
    api.open(one_leg())
    api.ask(value=1)
    for path, name in [
        ("/queries?limit=0", "limit"),
        ("/queries?cursor=x", "cursor"),
        ("/queries?staus=booked", "staus"),
        ("/queries?product=%00", "product"),
        ("/bid-prices?period=1", "period"),
        ("/history?resource=lg", "resource"),
    ]:
        assert first_error(api.get(SALE + path))["parameter"] == name
    dry_run = api.post(f"{SALE}/queries?dry_run=1", json={"product": "seat", "value": 99})
    assert first_error(dry_run)["parameter"] == "dry_run"


def test_what_does_not_exist_is_a_404_problem(stored_api):
    stored_api.open(one_leg())
    for path in ("/v1/sessions/x", "/v1/sessions/%00", "/v1/sessions/x/queries?format=csv", "/nothing"):
        problem(stored_api.get(path), 404)
    for path in ("/queries/q1", "/queries/1", f"/queries/q{10**30}", "/products/x"):
        problem(stored_api.get(SALE + path), 404)
    problem(stored_api.post("/v1/sessions/x/queries", json={"product": "seat"}), 404)
    problem(stored_api.patch(f"{SALE}/resources/x", json={"capacity": 1}), 404)


def test_a_wrong_method_lists_the_right_ones(api):
    response = api.put(SALE)
    problem(response, 405)
    assert response.headers["allow"] == "GET, PATCH, DELETE"
