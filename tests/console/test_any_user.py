"""Whatever the ids, the screen or the means of pointing."""

import csv

from playwright.sync_api import expect

from tests.console.steps import SALE, button, field, overflow, rows, seats, show_tab, visit
from tests.support.definitions import UNIFORM, one_leg

TABS = {
    "Overview": "meets the threshold",
    "Resources": "Edit capacity",
    "Products": "Edit rules",
    "Ledger": "meets the threshold",
    "Try a query": "Try it",
    "Compare policies": "Paths",
    "Policy": "Suggested:",
}


def visit_named(page, service, session, resource, product, tab=""):
    definition = one_leg(
        id=session,
        resources=[{"id": resource, "capacity": 200}],
        products=[{"id": product, "uses": {resource: 1}, "probability": 1, "value": UNIFORM}],
    )
    visit(page, service, definition, [{"product": product, "value": 99}], tab)


def each_tab(page):
    """Yields once the tab has its content."""
    for name, content in TABS.items():
        show_tab(page, name)
        expect(page.get_by_text(content)).to_be_visible()
        yield name


def test_ids_that_hold_markup_show_as_text(page, service):
    session, resource, product = "<img src=x> #1?", "<b>房/間</b> 100%", "<img src=y>&amp;"
    visit_named(page, service, session, resource, product)
    expect(page.get_by_role("heading", level=1)).to_have_text(session)
    shown = {"Overview": product, "Resources": resource, "Products": product, "Ledger": product}
    for name in each_tab(page):
        expect(page.locator("main")).to_contain_text(shown.get(name, session))
        expect(page.locator("main img")).to_have_count(0)

    show_tab(page, "Resources")
    button(page, f"Edit capacity of {resource}").click()
    field(page, "Capacity").fill("7")
    button(page, "Save").click()
    expect(page.get_by_text(f"Saved the capacity of {resource}.")).to_be_visible()
    page.get_by_role("link", name="Sessions", exact=True).click()
    page.get_by_role("link", name=session).click()
    expect(page).to_have_title(f"{session} · bidprice")


def test_an_id_that_looks_like_a_formula_is_text_in_the_export(page, service):
    visit_named(page, service, "sale", "leg", "=1+1", "ledger")
    with page.expect_download() as download:
        button(page, "Export CSV").click()
    assert download.value.suggested_filename == "sale-ledger.csv"
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        assert [(row["product"], row["status"]) for row in csv.DictReader(file)] == [("'=1+1", "booked")]


def test_nothing_scrolls_sideways_on_a_phone_even_with_the_longest_ids(page, service):
    page.set_viewport_size({"width": 320, "height": 640})
    visit_named(page, service, "S" * 200, "R" * 200, "P" * 200)
    assert {name: overflow(page) for name in each_tab(page)} == dict.fromkeys(TABS, 0)
    for address, content in {
        "": "On pace",
        "new": "Hotel example",
        "forecast": "Last night",
        "import": "Drop the file here",
    }.items():
        page.goto(f"/#/{address}")
        expect(page.get_by_text(content)).to_be_visible()
        assert overflow(page) == 0, address


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"the Tab key never reaches {target}")


def test_the_keyboard_alone_reads_a_chart_and_edits_a_capacity(page, service):
    visit(page, service, one_leg(), seats(99, 99, 99))
    chart = page.get_by_role("group", name="Chart of remaining capacity")
    expect(chart.locator("polyline")).to_have_count(1)
    tab_to(page, chart)
    page.keyboard.press("End")
    expect(chart.locator(".readout b")).to_have_text("197")
    page.keyboard.press("Home")
    expect(chart.locator(".readout b")).to_have_text("200")

    tab_to(page, page.get_by_role("link", name="Resources"))
    page.keyboard.press("Enter")
    edit = button(page, "Edit capacity of leg")
    tab_to(page, edit)
    page.keyboard.press("Enter")
    expect(field(page, "Capacity")).to_be_focused()
    page.keyboard.type("250")
    page.keyboard.press("Enter")
    expect(rows(page, "resources")).to_contain_text(["247"])
    expect(edit).to_be_focused()

    service.post(f"{SALE}/queries", json=seats(99)[0])
    expect(rows(page, "resources")).to_contain_text(["246"])
    expect(edit).to_be_focused()
