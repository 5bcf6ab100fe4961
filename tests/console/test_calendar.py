"""A revenue manager's calendar: reading it, editing it, and taking its rates away."""

import re

from playwright.sync_api import expect

from tests.console.steps import (
    SALE,
    button,
    calendar_tab,
    field,
    figure,
    night,
    overflow,
    rows,
    show_tab,
    visit_guesthouse,
)


def edits(service):
    return service.get(f"{SALE}/calendar/edits").json()["edits"]


def test_a_night_shows_its_figures_and_opens_to_its_reason_and_curve(page, service):
    visit_guesthouse(page, service)
    # Three of five rooms, at 80, 100 and 180, on 20 of the month's last 29 nights.
    expect(figure(page, "Occupancy booked")).to_contain_text("41%")
    expect(figure(page, "Average rate")).to_contain_text("€120.00")
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("60% booked.*suite: sold out"))
    button(page, "double").click()
    expect(night(page, "7 March")).to_have_accessible_name(re.compile("50% booked"))

    night(page, "7 March").click()
    detail = service.get(f"{SALE}/calendar/days/2025-03-07", params={"type": "double"}).json()
    dialog = page.get_by_role("dialog", name="7 March 2025")
    expect(dialog).to_contain_text(detail["day"]["explanation"])
    expect(dialog).to_contain_text(detail["assumption"]["text"])
    dialog.get_by_role("group", name="Chart of rooms booked").press("End")
    expect(dialog.locator(".readout p").first).to_have_text("Last year2")
    page.keyboard.press("Escape")

    calendar_tab(page, "Advanced").click()
    expect(rows(page, "resources").first).to_contain_text("double_2025-03-03")
    show_tab(page, "Ledger")
    field(page, "Show").select_option("ledger")
    expect(rows(page, "Changes").first).to_be_visible()


def test_dates_dragged_over_are_edited_sent_in_a_feed_and_undone(page, service):
    visit_guesthouse(page, service)
    button(page, "double").click()
    night(page, "14 March").drag_to(night(page, "5 March"))
    button(page, "Edit").click()
    field(page, "Sat").uncheck()
    field(page, "Lowest rate").fill("333")
    button(page, "Save").click()
    expect(night(page, "14 March")).to_have_accessible_name(re.compile("€333;.*edited"))
    for untouched in ("4 March", "8 March", "15 March"):
        expect(night(page, untouched)).not_to_contain_text("€333")

    calendar_tab(page, "Rate settings").click()
    field(page, "Hotel code").fill("SEA1")
    field(page, "Code of double").fill("DBL")
    button(page, "Save the codes").click()
    expect(page.get_by_text("The settings are saved.")).to_be_visible()
    calendar_tab(page, "Publish rates").click()
    button(page, "Download without publishing").click()
    page.get_by_label("OpenTravel rates").check()
    with page.expect_download() as download:
        button(page, "Download").click()
    assert download.value.suggested_filename == "sale-rates.xml"
    assert all(part in download.value.path().read_text() for part in ('"SEA1"', '"DBL"', '"333'))

    calendar_tab(page, "Edits").click()
    expect(rows(page, "Edits")).to_contain_text(["At least €333"])
    page.get_by_role("button", name="Undo the edit of").click()
    button(page, "Undo the edit").click()
    expect(page.get_by_text("No edits yet.")).to_be_visible()
    calendar_tab(page, "Calendar").click()
    expect(night(page, "14 March")).not_to_contain_text("€333")


def test_the_keyboard_alone_selects_dates_across_months_and_closes_them(page, service):
    visit_guesthouse(page, service)
    night(page, "3 March").focus()
    for key in ("PageDown", "Shift+ArrowDown", "Shift+ArrowRight", "Enter"):
        page.keyboard.press(key)
    field(page, "Selling").select_option("closed")
    page.keyboard.press("Enter")
    expect(night(page, "8 April")).to_have_accessible_name(re.compile("Closed"))
    expect(night(page, "8 April")).to_be_focused()
    assert [(edit["from"], edit["to"], edit["closed"]) for edit in edits(service)] == [
        ("2025-03-31", "2025-04-08", True)
    ]


def test_on_a_phone_two_taps_select_and_a_long_name_with_markup_stays_text(page, service):
    suite = "<img src>" + "W" * 100
    page.set_viewport_size({"width": 320, "height": 640})
    visit_guesthouse(page, service, suite)
    button(page, "Select dates").tap()
    for date in ("10 March", "12 March"):
        night(page, date).tap()
    assert overflow(page) == 0
    button(page, "Edit").tap()
    field(page, "Room type").select_option(suite)
    field(page, "Rooms").fill("0")
    button(page, "Save").tap()
    expect(page.get_by_text("More is now booked than there are rooms on 3 nights")).to_be_visible()
    for tab, content in {
        "Edits": "0 rooms",
        "Import an export": "Drop today's",
        "Publish rates": "not published before",
        "Rate settings": "Code of <img",
        "Price response": "Busy nights",
        "Calendar": "1 booked of 0",
    }.items():
        calendar_tab(page, tab).tap()
        expect(page.get_by_text(content).first).to_be_visible()
        assert (overflow(page), page.locator("main img").count()) == (0, 0), tab


def test_the_policy_panel_says_when_boundary_charges_plain_bid_prices(page, service):
    visit_guesthouse(page, service)
    calendar_tab(page, "Advanced").click()
    show_tab(page, "Policy")
    expect(page.get_by_text("charges plain bid prices")).to_be_visible()
    service.patch(SALE, json={"policy": {"name": "boundary", "kappa": 0.25}}).raise_for_status()
    expect(page.get_by_text("charges plain bid prices")).to_have_count(0)


def test_every_oversold_night_needs_attention_and_a_reload_keeps_the_month_and_type(page, service):
    visit_guesthouse(page, service, capacity=["double=1", "suite=0"])
    # Both types are oversold on the 20 nights that are booked, which is more than the service lists.
    expect(button(page, "Show all 40")).to_be_visible()
    button(page, "suite").click()
    page.get_by_role("button", name="April 2025").click()
    page.reload()
    expect(page.get_by_role("grid", name="April 2025")).to_be_visible()
    expect(button(page, "Show all 20")).to_be_visible()
