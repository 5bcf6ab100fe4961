import json
import re
from pathlib import Path

import pytest

from app.runtime import bundled
from tests.support.service import expect

COMMITTED = Path(__file__).parents[2] / "docs" / "openapi.json"


def example_request(path, operation):
    for parameter in operation.get("parameters", []):
        if parameter["in"] == "path":
            [example] = parameter["examples"].values()
            path = path.replace(f"{{{parameter['name']}}}", example["value"])
    content = operation.get("requestBody", {}).get("content")
    if not content:
        return path, {}
    media_type, body = next(iter(content.items()))
    [example] = body["schema"]["examples"]
    text = json.dumps(example) if media_type == "application/json" else example
    return path, {"content": text, "headers": {"Content-Type": media_type}}


def test_the_prefilled_examples_succeed_from_top_to_bottom(api):
    document = expect(api.get("/openapi.json"), 200)
    operations = [(path, *each) for path, methods in document["paths"].items() for each in methods.items()]
    tags = [tag["name"] for tag in document["tags"]]
    for path, method, operation in sorted(operations, key=lambda each: tags.index(each[2]["tags"][0])):
        url, options = example_request(path, operation)
        required = [
            each for each in operation.get("parameters", []) if each["in"] == "query" and "examples" in each
        ]
        parameters = {each["name"]: next(iter(each["examples"].values()))["value"] for each in required}
        response = api.request(method, url, params=parameters, **options)
        assert response.is_success, (method, url, response.text)
        assert str(response.status_code) in operation["responses"]


def test_the_docs_page_needs_nothing_from_elsewhere(api):
    assets = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(assets) == 3
    assert all("//" not in asset and api.get(asset).is_success for asset in assets)


def test_the_committed_document_is_the_codes(api):
    assert json.loads(COMMITTED.read_text()) == api.get("/openapi.json").json(), "run `make openapi`"


@pytest.mark.parametrize("name", ["airline", "hotel", "pricing"])
def test_an_example_opens_a_session_with_scarce_capacity(api, name):
    api.open(json.loads((bundled.EXAMPLES / f"{name}.json").read_text()))
    bid_prices = expect(api.get(f"/v1/sessions/{name}/bid-prices"), 200)["resources"]
    assert max(each["bid_price"] for each in bid_prices) > 0
