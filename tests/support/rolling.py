"""An inn's exports, and the rolling session `sale` that they open. The test clock starts on day 0."""

from datetime import date, timedelta

from tests.forecast.samples import as_csv
from tests.support.service import SALE, expect

TODAY = date(2027, 3, 1)


def day(number):
    return (TODAY + timedelta(number)).isoformat()


def product(arrival, nights=1):
    return f"{day(arrival)}_{nights}n"


def booking(
    reference, arrival, nights=1, *, booked=-5, revenue=100, status="confirmed", cancelled=None, **more
):
    return {
        "reference": reference,
        "booked_at": day(booked),
        "arrival": day(arrival),
        "nights": nights,
        "revenue": revenue,
        "status": "cancelled" if cancelled is not None else status,
        "cancelled_at": "" if cancelled is None else day(cancelled),
    } | more


def past(days=60, daily=4):
    """Stays that are over, of which every tenth was cancelled."""
    arrivals = [arrival for arrival in range(-days - 2, -2) for _ in range(daily)]
    return [
        booking(
            f"P{number}",
            arrival,
            1 + number % 2,
            booked=arrival - 2 - number % 7,
            revenue=(1 + number % 2) * (80 + 10 * (number % 5)),
            cancelled=None if number % 10 else arrival - 1,
        )
        for number, arrival in enumerate(arrivals)
    ]


def upload(api, path, rows, headers=None, **options):
    content = rows if isinstance(rows, bytes) else as_csv(rows)
    return api.post(
        path, params=options, content=content, headers={"Content-Type": "text/csv"} | (headers or {})
    )


def first_import(api, rows, headers=None, **options):
    return upload(
        api, "/v1/imports", rows, headers, **{"id": "sale", "capacity": 4, "days_ahead": 10} | options
    )


def opened(api, rows, **options):
    return expect(first_import(api, rows, **options), 201)


def later_import(api, rows, headers=None, **options):
    return upload(api, f"{SALE}/imports", rows, headers, **options)


def refresh(api, headers=None, **body):
    return api.post(f"{SALE}/refresh", json=body, headers=headers)


def reconciled(api, rows, **options):
    """The counts that are not 0."""
    found = expect(later_import(api, rows, **options), 200)
    names = ("new", "changed", "cancelled", "no_shows", "outdated", "absent")
    return {name: found[name] for name in names if found[name]}


def entries(api, kind):
    return [entry for entry in api.read("/ledger", limit=500)["items"] if entry["kind"] == kind]
