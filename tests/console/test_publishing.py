import csv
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


def download_rates(page):
    """Download from the open dialog, and return the rows of the spreadsheet."""
    with page.expect_download() as download:
        button(page.get_by_role("dialog"), "Download").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_a_manager_looks_at_the_changes_publishes_and_restores(page, service):
    visit_guesthouse(page, service)
    calendar_tab(page, "Publish rates").click()
    expect(figure(page, "New")).to_have_text("120")
    button(page, "Publish").click()
    first = download_rates(page)
    published = service.get(f"{SALE}/publications/p1").json()["days"]
    assert [float(row["rate"]) for row in first] == [day["rate"] for day in published]

    service.patch(
        f"{SALE}/calendar", json={"from": "2025-04-20", "to": "2025-04-20", "type": "suite", "rate": 900}
    )
    expect(rows(page, "changed rates").first).to_contain_text(re.compile("20 Apr 2025.*suite.*€900"))
    button(page, "Publish").click()
    assert "900" in [row["rate"] for row in download_rates(page)]

    button(page, "Restore p1").click()
    expect(page.get_by_role("dialog")).to_contain_text("lowered")
    button(page, "Restore").click()
    expect(page.get_by_role("dialog", name="Published as p3")).to_be_visible()
    assert [row["rate"] for row in download_rates(page)] == [row["rate"] for row in first]
    expect(rows(page, "Publications").first).to_contain_text("restores p1")


def test_a_new_hotel_gives_its_rates_turns_the_experiment_off_and_adds_a_plan(
    page, service, expected_failures
):
    expected_failures.add(422)
    page.goto("/#/import")
    button(page, "I have no bookings yet").click()
    dialog = page.get_by_role("dialog")
    field(dialog, "Name").fill("sale")
    field(dialog, "Rooms").fill("Double=8\nSuite=2")
    button(dialog, "Open the calendar").click()

    drop = field(page, "Drop a rate sheet here, or choose it")
    expect(drop).to_be_visible()
    calendar = service.get(f"{SALE}/calendar").json()
    sheet = f"from;to;Double;Suite\n{calendar['first']};{calendar['last']};90;"
    drop.set_input_files(upload("rates.csv", sheet + "dear\n"))
    button(page, "Upload the sheet").click()
    expect(page.get_by_role("alert")).to_contain_text("Line 2")
    drop.set_input_files(upload("rates.csv", sheet + "200\n"))
    button(page, "Upload the sheet").click()
    expect(page.get_by_text("Your sheet has 730 rates")).to_be_visible()

    field(page, "Run the experiment").uncheck()
    button(page, "Save the experiment").click()
    expect(page.get_by_text("The settings are saved.")).to_be_visible()
    button(page, "Add a plan").click()
    field(dialog, "Code").fill("NRF")
    field(dialog, "By").fill("10")
    button(dialog, "Add").click()
    expect(rows(page, "Rate plans")).to_contain_text(["10% less"])

    calendar_tab(page, "Publish rates").click()
    button(page, "Publish").click()
    sent = {(row["type"], row["rate"], float(row["rate_plan_NRF"])) for row in download_rates(page)}
    assert sent == {("Double", "90", 81), ("Suite", "200", 180)}

    calendar_tab(page, "Price response").click()
    expect(page.get_by_text("Nothing has been measured yet")).to_be_visible()
    expect(page.get_by_text("The experiment is off")).to_be_visible()
    expect(page.locator(".chart polygon")).to_have_count(2)


def test_the_rails_are_typed_in_per_cent(page, service):
    visit_guesthouse(page, service)
    calendar_tab(page, "Rate settings").click()
    highest = field(page, "Highest, in % of the base rate")
    highest.fill("1.2")
    button(page, "Save the rails").click()
    expect(highest).to_have_accessible_description(re.compile("from 100 to 1000"))
    highest.fill("120")
    button(page, "Save the rails").click()
    expect(page.get_by_text("The settings are saved.")).to_be_visible()
    settings = service.get(f"{SALE}/calendar/settings").json()
    assert (settings["lowest_multiple"], settings["highest_multiple"]) == (0.7, 1.2)


def test_a_rehearsal_of_the_rates_is_labelled_a_simulation(page, service):
    # One year of each market is simulated, which halves the wait.
    page.route("**/v1/backtests?*", lambda route: route.continue_(url=f"{route.request.url}&market_years=1"))
    page.goto("/#/import")
    field(page, "Drop the file here, or choose it").set_input_files(upload("inn.csv", guesthouse_export()))
    button(page, "Rehearse the rates").click()
    expect(page.get_by_role("heading", name="A simulation")).to_be_visible()
    for guests in ("keen", "indifferent"):
        expect(rows(page, f"Simulated revenue with {guests} guests")).to_have_count(1, timeout=600_000)
    expect(page.get_by_text("not what your own guests would do")).to_be_visible()
