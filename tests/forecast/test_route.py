import subprocess
import sys

from tests.support.service import expect


def test_the_example_on_the_docs_page_gives_a_definition_that_opens(api):
    operation = expect(api.get("/openapi.json"), 200)["paths"]["/v1/forecasts"]["post"]
    parameters = {
        each["name"]: example["value"]
        for each in operation["parameters"]
        for example in each.get("examples", {}).values()
    }
    [history] = operation["requestBody"]["content"]["text/csv"]["schema"]["examples"]
    response = api.post(
        "/v1/forecasts", params=parameters, content=history, headers={"Content-Type": "text/csv"}
    )
    assert len(api.open(expect(response, 200)["definition"])["resources"]) == 7
