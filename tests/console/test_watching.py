"""Seeing how sales go. With values uniform on [0, 100], 200 seats for 1,000 requests are worth 80 each."""

import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.console.steps import SALE, button, field, figure, rows, seats, show_tab, visit
from tests.support.definitions import UNIFORM, by_clock, first_come, one_leg


def test_sessions_show_revenue_load_time_left_and_pace(page, service):
    now = datetime.now(UTC)
    opens, closes = ((now + timedelta(days=days)).isoformat() for days in (-10, 10.5))
    service.post("/v1/sessions", json=by_clock(opens_at=opens, closes_at=closes, id="quiet"))
    service.post("/v1/sessions", json=one_leg(currency="EUR"))
    service.post(f"{SALE}/queries/batch", json={"queries": seats(99.5, 1, 2, 3, 4, 95, 1, 2, 3, 4)})
    page.goto("/")

    sale, quiet = (rows(page, "Sessions").nth(position).get_by_role("cell") for position in (0, 1))
    expect(sale).to_contain_text(["€194.50", "1%", "10", "990 periods", "On pace"])
    expect(quiet).to_contain_text(["10 days", "Behind"])
    field(page, "Search sessions").fill("QUI")
    expect(rows(page, "Sessions")).to_contain_text(["quiet"])
    expect(rows(page, "Sessions")).to_have_count(1)
    field(page, "Status").select_option("Closed")
    expect(page.get_by_text("No sessions match.")).to_be_visible()


def test_a_session_follows_queries_sent_from_elsewhere(page, service):
    visit(page, service, one_leg(currency="EUR"))
    expect(rows(page, "Products")).to_contain_text(["€80.00"])
    service.post(f"{SALE}/queries/batch", json={"queries": seats(90, 10)})
    expect(figure(page, "Revenue")).to_have_text("€90.00")
    expect(page.get_by_text("€90.00 meets the threshold of €80.00.")).to_be_visible()
    expect(page.get_by_text("€10.00 is below the threshold of €80.08.")).to_be_visible()


def test_the_ledger_pages_filters_and_explains(page, service):
    visit(page, service, first_come(2, currency="JPY"), seats(*[500] * 30), "ledger")
    decisions = rows(page, "Decisions")
    expect(decisions.first).to_contain_text(re.compile(r"^q30.*Not enough left of leg\."))
    button(page, "Older").click()
    expect(decisions.get_by_role("rowheader")).to_have_text(["q5", "q4", "q3", "q2", "q1"])

    field(page, "Status").select_option("Booked")
    expect(decisions.get_by_role("rowheader")).to_have_text(["q2", "q1"])
    button(page, "q1").click()
    expect(page.get_by_role("dialog")).to_contain_text("¥500 meets the threshold")
    button(page, "Close").click()

    field(page, "Find a query").fill("q17")
    expect(decisions.get_by_role("rowheader")).to_have_text(["q17"])
    field(page, "Find a query").fill("q31")
    expect(page.get_by_text("No decisions match.")).to_be_visible()


def test_the_ledger_has_words_for_a_bookings_whole_life(page, service):
    visit(page, service, first_come(2), seats(500), "ledger")
    sale = {"product": "seat", "total": 300, "reference": "AGENT-7"}
    order = {"queries": [{"session": "sale", "product": "seat", "value": 500}] * 2}
    more = first_come(9, resources=[{"id": "leg", "capacity": 9}, {"id": "back", "capacity": 9}])
    for method, url, body in [
        ("POST", "/v1/orders", order),
        ("POST", f"{SALE}/bookings", {"bookings": [sale]}),
        ("POST", f"{SALE}/queries/q1/amend", {"quantity": 2, "value": 900, "force": True}),
        ("POST", f"{SALE}/queries/q4/cancel", {"no_show": True, "fee": 100}),
        ("PUT", f"{SALE}/definition", more),
    ]:
        service.request(method, url, json=body).raise_for_status()
    reasons = ["Sold elsewhere", "Not enough left", "could not be sold as a whole", "to 2 × seat, for 900"]
    expect(rows(page, "Decisions")).to_contain_text(reasons)
    field(page, "Reference").fill("AGENT-7")
    field(page, "Reference").press("Enter")
    expect(rows(page, "Decisions")).to_have_text([re.compile("^q4.*no-show", re.IGNORECASE)])

    field(page, "Show").select_option("Every change")
    expect(rows(page, "Changes")).to_contain_text(
        [
            "The definition was replaced; 1 resource added; 1 resource changed in capacity.",
            "No-show: q4, seat; a fee of 100.00 stays",
            "Amended: q1, seat; was seat for 500.00; forced",
            "Recorded: q4, seat",
        ]
    )


def test_a_thousand_resources_are_drawn_and_fetched_a_few_at_a_time(page, service):
    ids = [f"night {number:03}" for number in range(1000)]
    definition = one_leg(
        periods=100_000,
        resources=[{"id": each, "capacity": 20} for each in ids],
        products=[{"id": each, "uses": {each: 1}, "probability": 0.001, "value": UNIFORM} for each in ids],
        policy={"name": "fixed"},
    )
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    visit(page, service, definition, [{"product": ids[777], "value": 99}] * 100)

    chart = page.get_by_role("group", name="Chart of remaining capacity")
    expect(chart.locator("polyline")).to_have_count(5)
    expect(button(page, "night 777")).to_have_attribute("aria-pressed", "true")
    field(page, "Add one of 1,000 resources").fill("night 500")
    page.keyboard.press("Enter")
    expect(chart.locator("polyline")).to_have_count(6)

    show_tab(page, "Resources")
    expect(rows(page, "resources")).to_have_count(25)
    button(page, "Load").click()
    expect(rows(page, "resources").first).to_contain_text("night 777")
    field(page, "Search resources").fill("99")
    expect(rows(page, "resources")).to_have_count(19)

    show_tab(page, "Ledger")
    expect(rows(page, "Decisions")).to_have_count(25)
    assert {re.search(r"limit=(\d+)", url)[1] for url in asked if "/queries" in url} == {"7", "25"}
    assert {url.count("resource=") for url in asked if "/history" in url} == {5, 6}


def test_the_console_says_when_the_service_is_away_and_recovers(page, service, expected_failures):
    expected_failures.add("ERR_FAILED")
    visit(page, service, one_leg())
    expect(figure(page, "Revenue")).to_have_text("0.00")
    page.route("**/v1/**", lambda route: route.abort())
    expect(page.get_by_role("alert")).to_contain_text("The service is not answering")
    service.post(f"{SALE}/queries", json=seats(90)[0])
    page.unroute("**/v1/**")
    expect(figure(page, "Revenue")).to_have_text("90.00")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_wrong_address_says_what_is_missing(page, expected_failures):
    expected_failures.add(404)
    page.goto("/#/sessions/nothing")
    expect(page.get_by_text("There is no session “nothing”.")).to_be_visible()
    page.goto("/#/%E0")
    expect(page.get_by_text("The console has no such page.")).to_be_visible()


def test_the_api_reference_runs_an_example_without_the_internet(page, service):
    page.goto("/docs")
    operation = page.locator("#operations-Sessions-create_session")
    operation.get_by_role("button").first.click()
    button(operation, "Execute").click()
    expect(operation.locator(".live-responses-table tbody .response-col_status")).to_have_text("201")
    assert service.get("/v1/sessions/flight-12").json()["status"] == "open"
