"""What the service holds for the console: its files, the examples and sampled requests. No browser."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from tests.support.definitions import by_clock, one_leg
from tests.support.service import SALE, expect, problem


def test_the_page_may_load_nothing_from_elsewhere(api):
    policy = api.get("/").headers["content-security-policy"]
    sources = {word for directive in policy.split(";") for word in directive.split()[1:]}
    assert policy.startswith("default-src 'none'")
    assert sources == {"'none'", "'self'", "'script'"}


def test_every_script_is_imported_and_none_in_a_circle():
    folder = Path(__file__).parents[2].resolve() / "app" / "console" / "scripts"
    imports = {
        path: {(path.parent / name).resolve() for name in re.findall(r'from "(\.[^"]+)"', path.read_text())}
        for path in folder.rglob("*.js")
    }
    TopologicalSorter(imports).prepare()
    assert set().union(*imports.values()) == set(imports) - {folder / "main.js"}


def test_an_unchanged_file_is_not_sent_again(api):
    first = api.get("/console/scripts/main.js")
    assert first.headers["content-type"].startswith("text/javascript")
    cached = {"If-None-Match": first.headers["etag"]}
    assert api.get("/console/scripts/main.js", headers=cached).status_code == 304
    assert api.get("/console/scripts/api.js", headers=cached).status_code == 200


@pytest.mark.parametrize("name", ["missing.js", "scripts", "..%2Fsettings.py"])
def test_only_the_consoles_own_files_are_served(api, name):
    problem(api.get(f"/console/{name}"), 404)


def test_every_example_opens_as_it_is(api):
    listed = expect(api.get("/v1/examples"), 200)["items"]
    assert [example["name"] for example in listed] == ["airline", "hotel", "pricing"]
    for example in listed:
        session = api.open(expect(api.get(f"/v1/examples/{example['name']}"), 200))
        assert (session["mode"], len(session["products"])) == (example["mode"], example["product_count"])
    assert "hotel" in problem(api.get("/v1/examples/hotle"), 404)["detail"]


def test_sampled_requests_run_from_the_next_period_to_the_last_and_change_nothing(api):
    api.open(one_leg(periods=10))
    api.ask(value=1, period=6)
    before = api.read()
    drawn = api.read("/sampled-requests", seed=1)["items"]
    assert [request["period"] for request in drawn] == [7, 8, 9, 10]
    assert api.read("/sampled-requests", seed=1)["items"] == drawn
    assert api.read("/sampled-requests", seed=2)["items"] != drawn
    assert api.read() == before


def test_requests_sampled_by_clock_can_be_sent_as_they_are(api):
    api.open(by_clock())
    drawn = api.read("/sampled-requests", count=50)["items"]
    results = expect(api.post(f"{SALE}/queries/batch", json={"queries": drawn}), 200)["results"]
    moments = [result["at"] for result in results]
    assert len(set(moments)) == 50
    assert moments == sorted(moments)


def test_a_forecast_too_large_to_sample_is_refused(api):
    api.open(by_clock(demand=1e9))
    assert problem(api.get(f"{SALE}/sampled-requests"), 409)["code"] == "forecast_too_large"
