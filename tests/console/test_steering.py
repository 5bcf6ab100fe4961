"""Trying, editing and comparing. With values uniform on [0, 100], 200 seats for 1,000 requests cost 80."""

import re

import pytest
from playwright.sync_api import expect

from tests.console.steps import SALE, button, field, figure, rows, seats, show_tab, visit
from tests.support.definitions import one_leg


def test_a_tried_query_is_answered_and_not_booked(page, service, expected_failures):
    expected_failures.add(422)
    visit(page, service, one_leg(), tab="try")
    field(page, "Product").fill("seet")
    field(page, "Value").fill("85")
    button(page, "Try it").click()
    expect(field(page, "Product")).to_have_accessible_description(re.compile("seet"))

    field(page, "Product").fill("seat")
    button(page, "Try it").click()
    expect(page.get_by_text("Would be accepted")).to_be_visible()
    expect(page.get_by_text("85.00 meets the threshold of 80.00.")).to_be_visible()

    field(page, "Value").fill("8,5")
    button(page, "Try it").click()
    expect(field(page, "Value")).to_have_accessible_description(re.compile("not a number"))
    expect(page.get_by_text("Would be accepted")).to_have_count(0)
    assert service.get(SALE).json()["query_count"] == 0


def test_a_new_capacity_moves_the_bid_price_and_a_shortfall_is_shown(page, service, expected_failures):
    expected_failures.add(422)
    visit(page, service, one_leg(), tab="resources")

    def set_capacity(text):
        button(page, "Edit capacity of leg").click()
        field(page, "Capacity").fill(text)
        button(page, "Save").click()

    set_capacity("-1")
    expect(field(page, "Capacity")).to_have_attribute("aria-invalid", "true")
    button(page, "Cancel").click()
    set_capacity("400")
    expect(rows(page, "resources")).to_contain_text(["60.00"])
    service.post(f"{SALE}/queries/batch", json={"queries": seats(99, 99, 99)})
    set_capacity("1")
    expect(page.get_by_text("leg is sold 2 past its capacity.")).to_be_visible()
    expect(rows(page, "resources")).to_contain_text(["Sold out"])


def test_price_rules_move_the_price_and_leave_the_forecast(page, service):
    definition = one_leg(mode="price", currency="EUR")
    visit(page, service, definition, tab="products")
    price = rows(page, "products").get_by_role("cell").first
    expect(price).to_have_text("€80.00")

    button(page, "Edit rules of seat").click()
    field(page, "Floor").fill("90")
    button(page, "Save").click()
    expect(price).to_have_text("€90.00")
    expect(page.get_by_text("At least €90.00")).to_be_visible()

    button(page, "Edit rules of seat").click()
    page.get_by_role("checkbox", name="Closed").check()
    button(page, "Save").click()
    expect(price).to_have_text("Unavailable")
    product = service.get(f"{SALE}/products/seat").json()
    assert (product["price_rules"]["floor"], product["price_rules"]["closed"]) == (90, True)
    assert product["value"] == definition["products"][0]["value"]


def test_policies_are_compared_in_a_chart_and_the_best_is_taken(page, service):
    visit(page, service, one_leg(capacity=20, periods=100, policy={"name": "first_come"}), tab="compare")
    for name in ("decomposition", "dual", "descent", "fixed"):
        field(page, name).uncheck()
    field(page, "Paths").fill("10")
    button(page, "Compare").click()

    expect(rows(page, "Policies compared").get_by_role("rowheader")).to_have_text(["boundary", "first_come"])
    expect(page.get_by_text(re.compile("boundary earned the most, .* more than first come"))).to_be_visible()
    bars = page.get_by_role("img", name="Revenue missed").locator("rect")
    expect(bars).to_have_count(2)
    best, worst = (float(bar.get_attribute("width")) for bar in bars.all())
    assert worst > 5 * best
    expect(page.get_by_text("Ranges are 95% sure.")).to_be_visible()

    button(page, "Use boundary").click()
    button(page, "Switch").click()
    expect(rows(page, "Policies compared").first).to_contain_text("In use")
    assert service.get(SALE).json()["policy"]["name"] == "boundary"


@pytest.mark.parametrize("paths", ["1", "3"])
def test_a_few_simulated_sales_name_no_winner(page, service, paths):
    visit(page, service, one_leg(capacity=20, periods=100), tab="compare")
    field(page, "Paths").fill(paths)
    button(page, "Compare").click()
    expect(page.get_by_text("Too few simulated sales to tell the policies apart.")).to_be_visible()
    expect(page.get_by_text(re.compile("95%|±|earned the most"))).to_have_count(0)


def test_a_sale_that_has_run_its_course_has_nothing_to_compare(page, service):
    visit(page, service, one_leg(periods=1), seats(50), "compare")
    field(page, "decomposition").uncheck()
    button(page, "Compare").click()
    expect(page.get_by_text("No more requests are expected.")).to_be_visible()


def test_the_decomposition_policy_brings_bid_price_curves(page, service):
    visit(page, service, one_leg(capacity=5, periods=20), tab="policy")
    expect(page.get_by_role("radio", name="boundary")).to_be_checked()
    page.get_by_role("radio", name="decomposition").check()
    button(page, "Save the policy").click()
    expect(page.get_by_text("decomposition policy")).to_be_visible()
    show_tab(page, "Resources")
    curve = page.get_by_role("group", name="bid prices by units left").locator("polyline")
    expect(curve).to_have_attribute("points", re.compile(r"^(\S+ ){9}\S+$"))


def test_playing_into_a_real_session_asks_first(page, service):
    visit(page, service, one_leg(periods=5))
    button(page, "Play demand").click()
    expect(page.get_by_role("dialog")).to_contain_text("really booked")
    button(page, "Cancel").click()
    assert service.get(SALE).json()["query_count"] == 0
    button(page, "Play demand").click()
    button(page, "Play and book").click()
    expect(page.get_by_text("from 5 queries")).to_be_visible()


def test_a_write_whose_answer_is_lost_is_made_once(page, service, expected_failures):
    expected_failures.add("ERR_FAILED")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    visit(page, service, one_leg(periods=5))
    page.route("**/queries/batch", lose_the_answer, times=1)
    button(page, "Play demand").click()
    button(page, "Play and book").click()
    expect(page.get_by_text("The forecast expects no more requests.")).to_be_visible()
    assert service.get(SALE).json()["query_count"] == 5


def test_a_sale_is_closed_and_then_deleted_by_its_name(page, service, expected_failures):
    expected_failures.add(404)
    visit(page, service, one_leg())
    button(page, "Close sale").click()
    button(page, "Close the sale").click()
    expect(figure(page, "Time left")).to_have_text("Closed")

    button(page, "Delete").click()
    page.get_by_label("Type the session's id").fill("sail")
    button(page, "Delete for good").click()
    expect(page.get_by_text("That is not this session's id.")).to_be_visible()
    page.get_by_label("Type the session's id").fill("sale")
    button(page, "Delete for good").click()
    expect(page.get_by_text("No sessions yet.")).to_be_visible()
    assert service.get("/v1/sessions").json()["items"] == []


def test_a_comparison_shows_what_overbooking_oversells_and_what_that_costs(page, service):
    risky, overbooking = {"cancellation": {"no_show": 0.2}}, {"cost": 1000, "limit": 1}
    definition = one_leg(10, 60, risky, overbooking=overbooking, policy={"name": "first_come"})
    visit(page, service, definition, tab="compare")
    field(page, "Paths").fill("10")
    button(page, "Compare").click()
    first_come = rows(page, "Policies compared").filter(has_text="first_come")
    oversold, cost = (
        float(first_come.locator(f"[data-label='{title}']").inner_text().replace(",", ""))
        for title in ("Units oversold", "Their cost")
    )
    assert cost == pytest.approx(1000 * oversold)
    assert oversold > 0
