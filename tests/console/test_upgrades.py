"""Ladders of upgrades in the console: proposed at an import, read on the calendar, and changed later."""

import re

from playwright.sync_api import expect

from tests.console.steps import (
    SALE,
    button,
    calendar_tab,
    field,
    figure,
    inn_export,
    night,
    overflow,
    rows,
    upload,
    visit,
    visit_guesthouse,
)

ALLOW_UPGRADES = "Give guests a better room"
# The guesthouse's two doubles and one suite a night fill this house only if one double is upgraded.
TIGHT = {"capacity": ["double=1", "suite=3"], "upgrades": "double,suite"}


def choose_the_inns_export(page):
    page.goto("/#/import")
    field(page, "Drop the file here, or choose it").set_input_files(upload("inn.csv", inn_export()))
    page.get_by_text("More options").click()
    field(page, "Longest stay").fill("1")


def rungs(page):
    return page.get_by_role("list", name="from the plainest to the best").get_by_role("listitem")


def ladders(service, path=SALE):
    return service.get(f"{path}/calendar/settings").json()["upgrades"]


def test_the_proposed_ladder_and_rooms_house_everyone_and_declining_it_shows_the_loss(page, service):
    choose_the_inns_export(page)
    expect(rungs(page)).to_contain_text(["upgraded to twin, sea or better", "to suite", "never upgraded"])
    expect(page.get_by_text("3 rooms in all.")).to_be_visible()
    button(page, "What would this have earned last year?").click()
    # The 22 nights that were over when the export was made: eight at 240, seven at 320 and seven at 360.
    expect(figure(page, "You really earned")).to_have_text("6,680")
    expect(figure(page, "With perfect foresight")).to_have_text("6,680")
    expect(page.get_by_text("Even perfect foresight")).to_have_count(0)

    page.get_by_label(ALLOW_UPGRADES).uncheck()
    expect(page.get_by_text("6 rooms in all.")).to_be_visible()
    expect(page.get_by_text("You have changed the form")).to_be_visible()
    for room in ("double", "twin, sea"):
        field(page, f"{room} rooms").fill("1")
    button(page, "What would this have earned last year?").click()
    # Each of those nights loses two doubles, a twin, or one double.
    expect(page.get_by_text("Even perfect foresight earns 2,680 less than you did")).to_be_visible()
    expect(page.get_by_text("You have changed the form")).to_have_count(0)
    warning = page.locator(".notice", has_text="booked past its rooms")
    expect(warning).to_contain_text("On 1 Jan 2024, 'double' has 3 booked of 1.")
    expect(warning).to_contain_text("the order is double → twin, sea → suite.")
    expect(page.get_by_text("Nearly every booking")).to_have_count(0)
    expect(warning.locator("code")).to_have_count(0)


def test_a_ladder_is_reordered_and_split_by_keyboard_and_the_session_keeps_it(page, service):
    choose_the_inns_export(page)
    button(page, "Move suite earlier").focus()
    for _ in range(2):
        page.keyboard.press("Enter")
    expect(rungs(page).locator("b")).to_have_text(["suite", "double", "twin, sea"])
    button(page, "Split suite and double").click()
    field(page, "suite rooms").fill("2.5")
    button(page, "Open the calendar").click()
    expect(field(page, "suite rooms")).to_have_accessible_description(re.compile("whole number"))

    field(page, "suite rooms").fill("2")
    button(page, "Open the calendar").click()
    expect(page.get_by_role("grid")).to_be_visible()
    assert ladders(service, "/v1/sessions/inn") == [["double", "twin, sea"]]


def test_a_type_booked_past_its_rooms_shows_upgrades_and_the_house_counts_each_room_once(page, service):
    visit_guesthouse(page, service, **TIGHT)
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("75% booked.*1 upgrade"))
    night(page, "7 March").click()
    dialog = page.get_by_role("dialog")
    house = button(dialog, "All rooms 1 left 3 of 4 1 upgrade")
    house.click()
    expect(dialog).to_contain_text("1 upgrade: 1 from double.")
    dialog.get_by_role("button", name=re.compile("^suite")).click()
    expect(dialog).to_contain_text("Some of its free rooms are needed for guests who booked another type.")
    expect(button(dialog, "Edit suite")).to_be_visible()
    house.click()
    button(dialog, "Edit all rooms").click()
    expect(field(page, "Room type")).to_have_value("")
    for name in ("Cancel", "Close"):
        button(page, name).click()

    button(page, "double").click()
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("200% booked.*1 upgrade"))
    expect(page.get_by_role("gridcell", name=re.compile("oversold", re.IGNORECASE))).to_have_count(0)


def test_a_night_opens_on_its_oversold_type_and_shows_that_it_is_closed_too(page, service):
    visit_guesthouse(page, service)
    edit = {"from": "2025-03-07", "to": "2025-03-07", "type": "suite", "capacity": 0, "closed": True}
    service.patch(f"{SALE}/calendar", json=edit)
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("suite: oversold"))
    night(page, "7 March").click()
    chosen = page.get_by_role("dialog").get_by_role("button", pressed=True)
    expect(chosen).to_have_accessible_name(re.compile("suite.*Closed 1 of 0 Over.?sold"))
    page.keyboard.press("Escape")
    button(page, "suite").click()
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("; 1 booked; .*Oversold; Closed"))


def test_upgrades_are_allowed_later_without_touching_another_setting(page, service):
    visit_guesthouse(page, service, capacity=TIGHT["capacity"])
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("double: oversold"))
    calendar_tab(page, "Setup").click()
    button(page, "Change the upgrades").click()
    page.get_by_label(ALLOW_UPGRADES).check()
    with page.expect_request(lambda request: request.method == "PATCH") as saving:
        button(page, "Save").click()
    assert saving.value.post_data_json == {"upgrades": [["double", "suite"]]}
    expect(rows(page, "Room types")).to_contain_text(["May be upgraded to suite", "Is never upgraded"])
    calendar_tab(page, "Calendar").click()
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("75% booked(?!.*oversold).*1 upgrade"))


def test_thirty_types_fit_a_phone(page, service):
    types = ["double", "suite", *(f"type {number}" for number in range(28))]
    page.set_viewport_size({"width": 360, "height": 640})
    terms = {"capacity": [f"{name}=4" for name in types], "upgrades": ",".join(types), "days_ahead": 14}
    visit_guesthouse(page, service, **terms)
    field(page, "Room type shown").select_option("suite")
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("25% booked"))
    assert overflow(page) == 0
    night(page, "7 March").tap()
    page.get_by_role("dialog").get_by_role("button", name="type 27").tap()
    for name in ("Close", "Edit type 27"):
        expect(button(page, name)).to_be_in_viewport()


def test_a_plain_sessions_resources_and_calendar_show_upgrades_between_cabins(page, service):
    cabins, fares = ["economy", "business"], {"kind": "uniform", "low": 40, "high": 140}
    definition = {
        "id": "sale",
        "mode": "accept",
        "horizon": {"periods": 10},
        "policy": {"name": "first_come"},
        "resources": [{"id": cabin, "capacity": 2, "date": "2099-03-07", "type": cabin} for cabin in cabins],
        "products": [
            {"id": cabin, "uses": {cabin: 1}, "probability": 0.2, "value": fares} for cabin in cabins
        ],
        "upgrades": [cabins],
    }
    visit(page, service, definition, [{"product": "economy", "value": 100}] * 3, "resources")
    economy, business = (rows(page, "resources").nth(position) for position in range(2))
    expect(economy).to_contain_text(re.compile("May be upgraded to business.*1 to be upgraded"))
    expect(business.locator("[data-label=Remaining]")).to_have_text("1")
    expect(page.get_by_text("Oversold")).to_have_count(0)
    calendar_tab(page, "Calendar").click()
    expect(night(page, "7 March").locator(".tag")).to_contain_text(["1 upgrade"])
    expect(page.get_by_text("No date needs attention.")).to_be_visible()
