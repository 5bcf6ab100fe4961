"""Finding things on the console's pages as a user would: by role and name."""

import re
from datetime import date, timedelta
from urllib.parse import quote

SALE = "/v1/sessions/sale"


def session_path(session_id):
    return f"/v1/sessions/{quote(session_id, safe='')}"


def visit(page, service, definition, queries=(), tab=""):
    """Open the session, send it these queries, and show one of its tabs."""
    service.post("/v1/sessions", json=definition)
    if queries:
        service.post(f"{session_path(definition['id'])}/queries/batch", json={"queries": list(queries)})
    page.goto(f"/#/sessions/{quote(definition['id'], safe='')}/{tab}")


def seats(*values):
    return [{"product": "seat", "value": value} for value in values]


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def field(scope, label):
    return scope.get_by_label(label, exact=True)


def show_tab(page, name):
    page.get_by_role("navigation", name="Session").get_by_role("link", name=name, exact=True).click()


def figure(page, label):
    """The large figure of a tile."""
    return page.locator(".tile", has=page.get_by_text(label, exact=True)).locator(".figure")


def rows(page, table):
    return page.get_by_role("table", name=table).locator("tbody tr")


def calendar_tab(page, name):
    return page.get_by_role("navigation", name="Calendar").get_by_role("link", name=name, exact=True)


def night(page, name):
    """Such as "7 March"."""
    return page.get_by_role("gridcell", name=re.compile(rf"\b{name} "))


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def upload(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def guesthouse_export(suite="suite", nights=456):
    """Each night from 2024 on has two doubles and a suite booked, 20 days ahead."""
    arrivals = [date(2024, 1, 1) + timedelta(days) for days in range(nights)]
    rooms = [("double", 80), ("double", 100), (suite, 180)]
    return "reference,booked_at,arrival,nights,room_type,revenue\n" + "".join(
        f"{arrival:%y%j}-{number},{arrival - timedelta(20)},{arrival},1,{room},{rate}\n"
        for arrival in arrivals
        for number, (room, rate) in enumerate(rooms)
    )


def visit_guesthouse(page, service, suite="suite", **other_terms):
    """As it stood on 3 March 2025, with four doubles and one suite."""
    terms = {"capacity": ["double=4", f"{suite}=1"], "currency": "EUR", "days_ahead": 60, "max_nights": 3}
    options = {"id": "sale", "as_of": "2025-03-03", **terms, **other_terms}
    service.post("/v1/imports", params=options, files={"history": guesthouse_export(suite)})
    page.goto("/#/sessions/sale")


def inn_export():
    """Nights from 2024 on take turns: three doubles, one double and two twins, or two doubles and a suite.

    So the types' own peaks add up to six rooms, in a house that never holds more than three.
    """
    rates = {"double": 80, "twin, sea": 120, "suite": 200}
    turns = [["double"] * 3, ["double", "twin, sea", "twin, sea"], ["double", "double", "suite"]]
    arrivals = [date(2024, 1, 1) + timedelta(days) for days in range(42)]
    return "reference,booked_at,arrival,nights,room_type,revenue\n" + "".join(
        f'{arrival:%j}-{number},{arrival - timedelta(20)},{arrival},1,"{room}",{rates[room]}\n'
        for turn, arrival in enumerate(arrivals)
        for number, room in enumerate(turns[turn % 3])
    )
