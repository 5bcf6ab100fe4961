"""From an export to a calendar, and the export of the day after."""

import re

from playwright.sync_api import expect

from tests.console.steps import button, calendar_tab, field, figure, guesthouse_export, rows, upload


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
