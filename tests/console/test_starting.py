"""The ways from an empty console to a session."""

import json
import re

from playwright.sync_api import expect

from tests.console.steps import button, field, figure, night, rows, upload
from tests.support.definitions import one_leg


def open_example(page, name, action):
    heading = page.get_by_role("heading", name=f"{name} example")
    button(page.locator("section", has=heading), action).click()


def test_an_empty_console_plays_an_example_to_its_end(page, service):
    page.goto("/")
    open_example(page, "Airline", "Open and play demand")
    field(page, "Speed of play").select_option("1000")
    expect(page.get_by_text("The forecast expects no more requests.")).to_be_visible()

    session = service.get("/v1/sessions/airline").json()
    assert session["load_factor"] > 0.8
    expect(figure(page, "Revenue")).to_have_text(f"€{int(session['revenue'] + 0.5):,}")
    expect(page.get_by_role("group", name="Chart of bid prices").locator("polyline")).to_have_count(3)


def test_played_customers_buy_at_posted_prices_until_paused(page, service):
    page.goto("/")
    open_example(page, "Pricing", "Open and play demand")
    expect(figure(page, "Revenue")).to_have_text(re.compile("€[1-9]"))
    button(page, "Pause demand").click()
    expect(button(page, "Play demand")).to_be_visible()
    booked = service.get("/v1/sessions/pricing/queries", params={"status": "booked"}).json()["items"]
    assert {query["decision"] for query in booked} == {"offer"}


def test_an_example_takes_another_id_where_its_own_is_in_use(page, service, expected_failures):
    expected_failures.add(409)
    service.post("/v1/sessions", json=one_leg(id="airline"))
    page.goto("/#/new")
    open_example(page, "Airline", "Just open")
    expect(page.get_by_role("heading", level=1)).to_have_text("airline-2")
    expect(page.get_by_text("No queries yet.")).to_be_visible()


def test_a_definition_file_is_refused_with_its_fault_or_opened(page, expected_failures):
    expected_failures.add(422)
    page.goto("/#/new")
    field(page, "Definition file").set_input_files(upload("sale.json", json.dumps(one_leg(capacity=-1))))
    button(page, "Open the session").click()
    expect(page.get_by_role("alert")).to_contain_text("capacity")
    field(page, "Definition file").set_input_files(upload("sale.json", json.dumps(one_leg())))
    button(page, "Open the session").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("sale")


def test_a_history_becomes_a_forecast_and_then_a_session(page, service):
    page.goto("/#/forecast")
    button(page, "Fill in a sample").click()
    expect(field(page, "Currency")).to_have_value("EUR")
    field(page, "Last night").fill("2027-06-09")
    button(page, "Make the forecast").click()

    expect(rows(page, "resources")).to_have_count(6)
    expect(rows(page, "Rows left out").filter(has_text="cancelled")).to_have_count(1)
    expect(page.get_by_text("Sold-out dates hide demand")).to_be_visible()
    assert service.get("/v1/sessions").json()["items"] == []

    field(page, "Session id").fill("june")
    button(page, "Start the session").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("june")
    expect(night(page, "8 June")).to_have_accessible_name(re.compile("from €.*0% booked"))
    expect(button(page, "Select dates")).to_have_count(0)
    session = service.get("/v1/sessions/june").json()
    assert sorted(resource["capacity"] for resource in session["resources"]) == [2, 2, 2, 6, 6, 6]


def test_an_ambiguous_history_leads_to_the_option_that_settles_it(page, expected_failures):
    expected_failures.add(422)
    history = "booked_at,arrival,nights,rate\n01/02/2026,05/06/2026,1,90\n02/03/2026,06/07/2026,1,95\n"
    page.goto("/#/forecast")
    field(page, "History file").set_input_files(upload("stays.csv", history))
    for label, text in {"First night": "2099-06-05", "Last night": "2099-06-06", "Capacity": "4"}.items():
        field(page, label).fill(text)
    button(page, "Make the forecast").click()
    expect(field(page, "Date order")).to_be_focused()
    expect(field(page, "Date order")).to_have_attribute("aria-invalid", "true")
