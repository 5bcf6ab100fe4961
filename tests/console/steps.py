"""Finding things on the console's pages as a user would: by role and name."""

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
