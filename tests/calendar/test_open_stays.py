"""The letters of `stays` against the decisions themselves."""

import json
from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pytest

from app.calendar.reader import CalendarReader
from app.forecast import ForecastOptions
from app.forecast.closed_sale.forecasting import forecast
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import SessionDefinition
from app.selling.operations import confirming
from app.selling.requests import QueryRequest
from app.selling.session import Session
from tests.forecast.samples import as_csv
from tests.support.calendars import Inn, history
from tests.support.rolling import TODAY, day

OVERBOOKED = {"oversale_cost": 90, "overbooking_limit": 0.25}


def compared(calendar, preview):
    """How often each reason was given, once every letter has been found to agree with it."""
    rates, reasons = {(each.type, each.date.toordinal()): each.rate for each in calendar.days}, Counter()
    for each in calendar.days:
        for nights, letter in enumerate(each.stays, 1):
            total = float(
                sum(Decimal(str(rates[each.type, each.date.toordinal() + night])) for night in range(nights))
            )
            name = f"{each.resource}_{nights}n"
            query = preview(name, value=total) if calendar.mode == "accept" else preview(name)
            assert (query.decision != "reject") == (letter == "Y"), (name, query)
            if query.price is not None:
                assert float(query.price) == total, name
            reasons[str(query.reason)] += 1
    return reasons


def stir(inn, rng):
    """Sales, and edits of every kind. Rates at about the hurdle make the close calls."""
    for _ in range(12):
        name = f"{rng.choice(['A', 'B'])}_{day(int(rng.integers(11)))}_{rng.integers(1, 4)}n"
        query = inn.ask(name, **({"value": 900} if inn.session.catalog.mode == "accept" else {}))
        if query.status == "offered":
            confirming.confirm(inn.session, query, inn.now)
    inn.edit(int(rng.integers(14)), type="A", closed=True)
    inn.edit(int(rng.integers(14)), type="B", capacity=1)
    inn.edit(int(rng.integers(14)), demand_factor=4)
    inn.edit(int(rng.integers(14)), ceiling=20)
    inn.edit(int(rng.integers(14)), floor=300)
    for each in inn.calendar().days[int(rng.integers(3)) :: 3]:
        if each.hurdle:
            rate = max(round(each.hurdle + rng.choice([-0.5, -0.005, 0.005, 0.5]), 2), 0.01)
            inn.edit((each.date - TODAY).days, type=each.type, rate=rate)


@pytest.mark.parametrize(
    "options",
    [
        {},
        OVERBOOKED,
        {"mode": "price"},
        {"mode": "price"} | OVERBOOKED,
        {"policy": "fixed"},
        {"policy": "descent"},
    ],
    ids=str,
)
def test_a_stay_is_open_exactly_if_a_query_at_its_rates_would_be_served(options):
    reasons = Counter()
    for seed in range(3):
        inn = Inn(history(seed, daily=12, types=["A", "B"]), ["A=9", "B=8"], **options)
        stir(inn, np.random.default_rng(seed))
        reasons += compared(inn.calendar(), inn.preview)
    # Price mode knows what its edits let it charge, so its hurdles keep under that.
    judged = ["priced"] if options.get("mode") else ["meets_threshold", "below_threshold"]
    assert min(reasons[name] for name in (*judged, "no_capacity", "product_closed")) >= 5


def test_a_day_that_has_passed_or_a_closed_session_has_no_open_stay():
    inn = Inn(history(), ["30"])
    inn.now = inn.now.replace(day=3)
    assert [set(inn.on(number).stays) for number in (1, 2)] == [{"N"}, {"Y"}]
    assert compared(inn.calendar(), inn.preview)["resource_passed"] == 14
    inn.session.close([], inn.now)
    assert {letter for each in inn.calendar().days for letter in each.stays} == {"N"}


def test_a_session_that_a_forecast_wrote_has_a_calendar_too():
    window = {"from": day(1), "to": day(8), "as_of": day(0), "capacity": ["7"], "max_nights": 4}
    catalog = ListedCatalog(forecast(as_csv(history()), ForecastOptions(**window)).definition)
    now = datetime(2027, 3, 1, 9, tzinfo=UTC)
    session = Session.open(catalog, now)
    calendar = CalendarReader(session, None, now).calendar(None, None, None)
    reasons = compared(
        calendar, lambda name, value: session.preview(QueryRequest(product=name, value=value), now)
    )
    assert reasons["meets_threshold"] > 0
    assert [len(each.stays) for each in calendar.days] == [4, 4, 4, 4, 4, 3, 2, 1]
    assert all(each.reference_rate == pytest.approx(100, rel=0.1) for each in calendar.days)
    assert (calendar.editable, calendar.days[0].pickup) == (False, None)


def test_a_listed_session_in_price_mode_shows_the_prices_it_posts():
    """Valuations on [0, 100], and room for a quarter of the requests: the price is 75."""
    definition = {
        "mode": "price",
        "horizon": {"periods": 400},
        "policy": {"name": "fixed"},
        "resources": [{"id": "leg", "capacity": 100, "date": day(5)}, {"id": "crew", "capacity": 1}],
        "products": [
            {
                "id": "seat",
                "uses": {"leg": 1},
                "probability": 1,
                "value": {"kind": "uniform", "low": 0, "high": 100},
            }
        ],
    }
    now = datetime(2027, 3, 1, tzinfo=UTC)
    session = Session.open(ListedCatalog(SessionDefinition.model_validate(definition)), now)
    [only] = CalendarReader(session, None, now).calendar(None, None, None).days
    assert (only.rate, only.hurdle, only.reference_rate) == pytest.approx((75, 50, 50))
    assert (only.stays, only.expected_occupancy) == ("Y", 1)


@pytest.mark.parametrize("mode", ["accept", "price"])
def test_a_network_has_a_day_for_each_leg_and_departure(mode):
    fares = {"out": ({"A-B": 1}, 80), "through": ({"A-B": 1, "B-C": 1}, 200)}
    network = {
        "resources": [{"id": leg, "capacity": 50} for leg in ("A-B", "B-C")],
        "products": [{"id": name, "uses": uses} for name, (uses, _) in fares.items()],
    }
    rows = [
        {"booked_at": day(departure - lead), "departure": day(departure), "product": name, "price": fare}
        for departure in range(-90, 0)
        for name, (_, fare) in fares.items()
        for lead in (0, 3)
    ]
    inn = Inn(rows, [], json.dumps(network).encode(), mode=mode)
    inn.edit(2, type="B-C", closed=True)
    first, second = inn.on(2, "A-B"), inn.on(2, "B-C")
    assert (inn.calendar().kind, first.date) == ("departures", date(2027, 3, 3))
    assert (first.stays, first.rate) == ("Y", pytest.approx(80, rel=0.03))
    assert (second.stays, second.rate, second.closed) == (None, None, True)
    asked = {"value": 999} if mode == "accept" else {}
    assert inn.preview(f"through_{day(2)}", **asked).reason == "product_closed"
    assert float(inn.preview(f"through_{day(3)}", **asked).total) == pytest.approx(
        asked.get("value", 200), rel=0.03
    )
