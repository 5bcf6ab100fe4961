"""From an export to a calendar, and the export of the day after."""

import re

from playwright.sync_api import expect

from tests.console.steps import (
    SALE,
    button,
    calendar_tab,
    field,
    figure,
    guesthouse_export,
    rows,
    upload,
    visit_guesthouse,
)


def test_the_hotel_example_opens_on_its_calendar_and_takes_todays_export(page, service):
    page.goto("/")
    button(page, "Open its calendar").click()
    expect(figure(page, "RevPAR")).to_have_text(re.compile("€[1-9].*%"))
    before = service.get("/v1/sessions/hotel").json()["query_count"]

    calendar_tab(page, "Import an export").click()
    button(page, "Use the made-up hotel's").click()
    new = int(figure(page, "New").inner_text())
    assert service.get("/v1/sessions/hotel").json()["query_count"] == before
    button(page, "Apply").click()
    expect(page.get_by_role("grid")).to_be_visible()
    assert service.get("/v1/sessions/hotel").json()["query_count"] == before + new > before

    page.get_by_role("link", name="Sessions", exact=True).click()
    expect(rows(page, "Calendars")).to_contain_text([re.compile("hotel.*365 days.*€[1-9]")])


def test_an_old_export_is_backtested_and_opens_as_a_replay(page, service):
    page.goto("/#/import")
    field(page, "Drop the file here, or choose it").set_input_files(
        upload("inn.csv", guesthouse_export(nights=40))
    )
    expect(figure(page, "Rows understood")).to_have_text("120")
    expect(field(page, "double rooms")).to_have_value("2")
    expect(field(page, "Replay as of")).to_have_value("2024-01-21")

    field(page, "double rooms").fill("1")
    field(page, "suite rooms").fill("")
    page.get_by_text("More options").click()
    field(page, "Longest stay").fill("1")
    button(page, "What would this have earned last year?").click()
    # The 20 nights that were over when the export was made, each to the guest who pays 100.
    expect(figure(page, "With perfect foresight")).to_have_text("2,000")
    assert service.get("/v1/sessions").json()["items"] == []

    button(page, "Open the calendar").click()
    expect(page.get_by_role("grid", name="January 2024")).to_be_visible()
    session = service.get("/v1/sessions/inn").json()
    assert (session["rolling"]["replay"], session["resources"][-1]["id"]) == (True, "double_2024-02-09")
    assert {resource["capacity"] for resource in session["resources"]} == {1}


def drop(page, content):
    field(page, "Drop today's export here, or choose it").set_input_files(upload("export.csv", content))


def test_another_hotels_export_is_stopped_and_can_be_forced_and_undone(page, service):
    visit_guesthouse(page, service)
    revenue = service.get(SALE).json()["revenue"]
    calendar_tab(page, "Import an export").click()
    drop(page, guesthouse_export().replace("\n2", "\nX2"))
    expect(page.get_by_role("alert")).to_contain_text("another property")
    expect(button(page, "Apply")).to_have_count(0)
    button(page, "Import it anyway").click()
    button(page, "Import it").click()
    expect(page.get_by_role("grid")).to_be_visible()
    assert service.get(SALE).json()["revenue"] > revenue

    calendar_tab(page, "Import an export").click()
    button(page, "Undo import 1").click()
    button(page, "Undo the import").click()
    expect(rows(page, "Earlier imports")).to_contain_text([re.compile("Undone.*another property")])
    assert service.get(SALE).json()["revenue"] == revenue


def test_a_later_export_takes_the_setting_it_needs_and_shows_earlier_values(page, service, expected_failures):
    expected_failures.add(422)
    visit_guesthouse(page, service)
    calendar_tab(page, "Import an export").click()
    drop(page, " ")
    expect(page.get_by_role("alert")).to_have_text(re.compile("^The file is empty"))
    drop(
        page,
        "reference,booked_at,arrival,nights,room_type,revenue\n25064-0,03/03/2025,05/03/2025,2,double,170\n",
    )
    expect(page.get_by_role("alert")).to_contain_text("Set “Date order”")
    field(page, "Date order").select_option("dmy")
    page.get_by_text("The bookings (").click()
    expect(rows(page, "bookings").first).to_contain_text(re.compile("2 nights.*was .*1 night.*170.*was €80"))


def test_dates_are_left_out_of_the_forecast_and_taken_back(page, service):
    visit_guesthouse(page, service)
    calendar_tab(page, "Edits").click()
    button(page, "Leave out dates").click()
    field(page, "First date").fill("2024-06-01")
    field(page, "Last date").fill("2024-06-09")
    button(page, "Leave out").click()
    expect(rows(page, "Left out of the forecast")).to_have_count(1)
    assert service.get(f"{SALE}/exclusions").json()["exclusions"][0]["to"] == "2024-06-09"
    page.get_by_role("button", name=re.compile("Take back 1")).click()
    button(page, "Take back").click()
    expect(page.get_by_text("Nothing is left out.")).to_be_visible()
