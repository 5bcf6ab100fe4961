"""A wrong guess about an export is mended from a drop-down, with nothing typed."""

from playwright.sync_api import expect

from tests.console.steps import field, figure, rows
from tests.history.support import GROUPS, STANDING, table

EXPORT = table(
    "Hotel|Booked on|Arrival|Nights|Keys|Room type|ADR|Status",
    [
        (hotel, s.booked, s.arrival, s.nights, s.rooms, s.room, s.rate, s.says("OK", "<b>Struck</b>"))
        for hotel, stays in (("Quay", GROUPS), ("Hill", GROUPS[:9]))
        for s in stays
    ],
)


def test_an_export_is_mended_from_drop_downs(page):
    page.goto("/#/forecast")
    field(page, "History file").set_input_files({"name": "x.csv", "mimeType": "text/csv", "buffer": EXPORT})
    reading = page.get_by_role("region", name="How the file is read")

    expect(reading.get_by_role("alert")).to_contain_text("names 2 properties")
    field(reading, "Which is it?").select_option(label="Hotel is Quay")
    field(reading, "“<b>Struck</b>”").select_option(label="Cancelled")
    expect(figure(page, "Bookings that stand")).to_have_text(str(len(STANDING)))
    expect(figure(page, "Revenue")).to_have_text(f"{sum(stay.each for stay in STANDING):,.0f}")

    expect(reading.get_by_text("The column 'Keys' was not read")).to_be_visible()
    field(reading, "Number of rooms or seats").select_option("Keys")
    expect(figure(page, "Revenue")).to_have_text(f"{sum(stay.total for stay in STANDING):,.0f}")
    expect(field(reading, "Number of rooms or seats")).to_have_value("Keys")
    expect(field(reading, "Rows to read")).to_have_value("Hotel=Quay")
    expect(rows(page, "Totals by month").first).to_contain_text("2026-05")
