"""A manager's rules in the console: limits on stays, the end of the day, and new room types."""

import re

from playwright.sync_api import expect

from tests.console.steps import SALE, button, calendar_tab, field, night, rows, visit_guesthouse


def edit_night(page, name):
    night(page, name).focus()
    for key in ("Space", "Enter"):
        page.keyboard.press(key)


def test_rules_are_edited_and_show_on_their_own_day_alone(page, service):
    visit_guesthouse(page, service, capacity=["double=40", "suite=10"])
    button(page, "double").click()
    edit_night(page, "7 March")
    field(page, "Minimum stay").fill("2")
    field(page, "Departures").select_option("closed")
    button(page, "Save").click()
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("; Min 2; No departure;"))
    expect(night(page, "5 March").locator(".tag")).to_have_count(0)

    night(page, "5 March").click()
    lengths = page.get_by_role("list", name="Lengths of stay").get_by_role("listitem")
    expect(lengths.nth(1)).to_have_accessible_name("2 nights: closed")
    expect(page.get_by_role("dialog")).to_contain_text(
        "No stay may end on a day that you closed to departure."
    )
    page.keyboard.press("Escape")
    night(page, "7 March").click()
    expect(page.get_by_role("dialog")).to_contain_text("You ask for at least 2 nights.")
    button(page, "Edit double").click()
    field(page, "Arrivals").select_option("closed")
    button(page, "Save").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    button(page, "All rooms").click()
    expect(night(page, "7 March")).to_have_accessible_name(
        re.compile("double: no arrival; double: no departure")
    )
    calendar_tab(page, "Edits").click()
    expect(rows(page, "Edits")).to_contain_text(
        ["Closed to arrival", "Closed to departure, minimum stay of 2 nights"]
    )


def test_rules_that_contradict_are_refused_in_the_forms_own_words(page, service, expected_failures):
    expected_failures.add(422)
    visit_guesthouse(page, service)
    service.patch(f"{SALE}/calendar", json={"from": "2025-03-07", "to": "2025-03-07", "max_stay": 1})
    edit_night(page, "7 March")
    for nights, words in {"2": "“Minimum stay” and “Maximum stay”", "4": "“Longest stay” of 3"}.items():
        field(page, "Minimum stay").fill(nights)
        button(page, "Save").click()
        expect(field(page, "Minimum stay")).to_have_accessible_description(re.compile(words))
    assert len(service.get(f"{SALE}/calendar/edits").json()["edits"]) == 1


def test_an_edit_that_is_being_saved_cannot_seem_to_be_cancelled(page, service):
    visit_guesthouse(page, service)
    edit_night(page, "7 March")
    field(page, "Demand, in %").fill("150%")
    held = []
    page.route(
        "**/calendar", lambda route: held.append(route) if route.request.post_data else route.fallback()
    )
    with page.expect_request(lambda request: request.method == "PATCH"):
        button(page, "Save").click()
    page.keyboard.press("Escape")
    expect(button(page, "Cancel")).to_be_disabled()
    held[0].continue_()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert service.get(f"{SALE}/calendar/edits").json()["edits"][0]["demand_factor"] == 1.5


def test_a_room_type_is_added_and_the_day_ends_at_the_audit(page, service, expected_failures):
    expected_failures.add(409)
    visit_guesthouse(page, service)
    calendar_tab(page, "Setup").click()
    button(page, "Add a room type").click()
    field(page, "Name").fill("Suite")
    field(page, "Rooms").fill("3")
    field(page, "Most like").select_option("suite")
    button(page, "Add").click()
    expect(field(page, "Name")).to_have_accessible_description(re.compile("already has the type"))
    field(page, "Name").fill("loft")
    button(page, "Add").click()
    expect(rows(page, "Room types")).to_contain_text(["double4", "suite1", "loft3"])

    button(page, "Change the time").click()
    field(page, "Sell a night until").fill("04:30")
    with page.expect_request(lambda request: request.method == "PATCH") as saving:
        button(page, "Save").click()
    assert saving.value.post_data_json == {"day_ends_at": "04:30"}
    expect(page.get_by_text("04:30 on the next morning")).to_be_visible()
    calendar_tab(page, "Calendar").click()
    button(page, "loft").click()
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("€[1-9].*; 0% booked"))


def test_the_house_gives_the_range_of_its_types_rules_and_a_closed_night_marks_no_earlier_one(page, service):
    visit_guesthouse(page, service, capacity=["double=40", "suite=10"])
    for room, nights in {"double": 2, "suite": 3}.items():
        edit = {"from": "2025-03-04", "to": "2025-03-04", "type": room, "min_stay": nights}
        service.patch(f"{SALE}/calendar", json=edit)
    service.patch(f"{SALE}/calendar", json={"from": "2025-03-12", "to": "2025-03-12", "closed": True})
    expect(night(page, "12 March").locator(".tag")).to_have_text(["Closed"])
    expect(night(page, "4 March").locator(".tag")).to_have_text(["Min 2\N{EN DASH}3"])
    expect(night(page, "11 March").locator(".tag")).to_have_count(0)


def cap_a_tight_night(page, service):
    """One double is left for two guests, so 28 March is worth far more than the ceiling that it is given."""
    visit_guesthouse(page, service, capacity=["double=1", "suite=5"])
    button(page, "double").click()
    edit_night(page, "28 March")
    field(page, "Highest rate").fill("20")
    button(page, "Save").click()
    warning = page.get_by_role("dialog", name="Your edit has closed some stays")
    expect(warning.get_by_role("listitem").last).to_contain_text("28 Mar · double: 1")
    return warning


def one_night_is_open(service):
    day = service.get(f"{SALE}/calendar/days/2025-03-28", params={"type": "double"}).json()["day"]
    return day["stays"].startswith("Y")


def test_the_stays_that_a_ceiling_closes_are_named_and_can_be_kept_open(page, service):
    warning = cap_a_tight_night(page, service)
    assert not one_night_is_open(service)
    expect(night(page, "28 March").locator(".tag")).to_have_text([re.compile("^Min [23]|^Held back")])
    warning.get_by_label("Keep them open").check()
    button(warning, "Done").click()
    expect(page.get_by_text("The stays are open.")).to_be_visible()
    assert one_night_is_open(service)
    calendar_tab(page, "Edits").click()
    expect(rows(page, "Edits")).to_have_text([re.compile("At most €20, stays kept open")])


def test_an_edit_that_closes_stays_can_be_undone_from_its_warning(page, service):
    warning = cap_a_tight_night(page, service)
    warning.get_by_label("Undo the edit").check()
    button(warning, "Done").click()
    expect(page.get_by_text("The edit is undone.")).to_be_visible()
    assert service.get(f"{SALE}/calendar/edits").json()["edits"] == []
