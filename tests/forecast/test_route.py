import json
import subprocess
import sys

import pytest

from tests.forecast.samples import NETWORK, as_csv, flights, steady
from tests.forecast.support import WEEK_IN_JUNE, run
from tests.support.service import Clock, expect, problem, running_api

HISTORY = as_csv(steady("2025-06-01", "2025-06-30"))


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """One for all, since starting its job process is most of the work."""
    with running_api(f"sqlite:///{tmp_path_factory.mktemp('forecasts') / 'bidprice.db'}", Clock()) as client:
        yield client


def upload(api, content=HISTORY, media_type="text/csv", **changes):
    headers = {"Content-Type": media_type}
    return api.post("/v1/forecasts", params=WEEK_IN_JUNE | changes, content=content, headers=headers)


def test_an_upload_gives_the_commands_result_and_stores_nothing(api):
    before = expect(api.get("/v1/sessions"), 200)
    assert expect(upload(api), 200) == run(HISTORY).model_dump(mode="json", exclude_none=True)
    assert expect(api.get("/v1/sessions"), 200) == before


def test_a_form_brings_the_network_file_too(api):
    files = {"history": as_csv(flights("2025-06-06", "2025-06-20")), "network": json.dumps(NETWORK)}
    parameters = WEEK_IN_JUNE | {"capacity": ["LIS-MAD=5", "MAD-ROM=6"]}
    result = expect(api.post("/v1/forecasts", params=parameters, files=files), 200)
    assert [resource["capacity"] for resource in api.open(result["definition"])["resources"]] == [5, 6]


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


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"from": "June"}, {"parameter": "from"}),
        ({"to": "2026-01-01"}, {"parameter": "to"}),
        ({"to": ["2026-06-14", "2026-06-15"]}, {"parameter": "to"}),
        ({"capacity": "-1"}, {"parameter": "capacity"}),
        ({"asof": "2026-01-01"}, {"parameter": "asof"}),
        ({"mode": "price"}, {"parameter": "mode"}),
        ({"content": b""}, {"pointer": "/history"}),
    ],
)
def test_bad_input_is_a_problem_that_points_at_it(api, changes, place):
    [error] = problem(upload(api, **changes), 422)["errors"]
    assert place.items() <= error.items()


def test_a_form_without_the_history_and_a_json_body_are_refused(api):
    form = api.post("/v1/forecasts", params=WEEK_IN_JUNE, files={"network": b"{}"})
    assert problem(form, 422)["errors"][0]["pointer"] == "/history"
    assert "CSV" in problem(upload(api, b"{}", "application/json"), 415)["detail"]


def test_a_worker_does_not_load_the_readers():
    script = "import sys, app.api.application; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "app.forecast.options" in loaded.split()
    assert not {"app.history.reader", "python_calamine", "pandas"} & set(loaded.split())
