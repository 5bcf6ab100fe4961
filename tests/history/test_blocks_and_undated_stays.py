"""Blocks and stays without a day of booking take their rooms, and teach only what they can."""

from dataclasses import replace

import numpy as np
import pytest

from app.backtest.closed_sale import prepare
from app.history import HistoryError
from app.history.bookings import BLOCK, UNDATED
from tests.forecast.samples import as_csv, inn
from tests.forecast.support import capacities, options, run
from tests.learning.inns import forecast_from, requests
from tests.support.calendars import Inn, history
from tests.support.rolling import booking, first_import, opened, product, reconciled
from tests.support.service import SALE, expect


def without_day_of_booking(rows):
    return [{name: cell for name, cell in row.items() if name != "booked_at"} for row in rows]


def booked(hotel):
    return [hotel.on(day).booked for day in range(14)]


def test_a_block_takes_a_room_of_a_rolling_session_and_changes_no_forecast():
    blocks = [booking(f"O{day}", day, status="Owner", revenue=40) for day in range(-100, 14)]
    plain, blocked = Inn(history(), ["40"]), Inn(history() + blocks, ["40"])
    blocked.refresh(0)
    assert booked(blocked) == [rooms + 1 for rooms in booked(plain)]
    assert blocked.session.catalog.forecast.revenue() == pytest.approx(
        plain.session.catalog.forecast.revenue()
    )


def test_a_block_is_not_expected_to_cancel_so_its_room_is_not_overbooked(api, quick_jobs):
    blocks = [booking(f"O{room}", 9, status="Owner", revenue=0) for room in range(20)]
    opened(api, history(ahead=0) + blocks, capacity=20)
    expect(api.patch(SALE, json={"overbooking": {"limit": 0.2, "cost": 500}}), 200)
    assert api.ask(product=product(9), value=200)["status"] == "rejected"
    expect(api.record({"product": product(8), "quantity": 20, "total": 0, "segment": BLOCK}), 200)
    assert api.ask(product=product(8), value=200)["status"] == "rejected"


def test_a_block_takes_a_room_of_a_closed_sale_and_changes_no_forecast():
    rows = [row | {"cancelled": "no"} for row in inn("2025-05-01", "2025-07-31")]
    blocks = [
        row | {"cancelled": "Blocked"}
        for row in (*rows[::3], rows[0] | {"arrival": "2026-06-08", "nights": 1})
    ]
    plain, blocked = run(rows), run(rows + blocks)
    assert blocked.definition.products == plain.definition.products
    assert list(capacities(blocked).values()) == [9, 10, 10, 10, 10, 10, 10]


@pytest.mark.parametrize("zone", ["Pacific/Auckland", "America/Los_Angeles"])
def test_undated_stays_take_their_rooms_and_give_rates(zone):
    dated = Inn(history(), ["40"], timezone=zone)
    undated = Inn(without_day_of_booking(history()), ["40"], timezone=zone)
    undated.refresh(0)
    assert booked(undated) == booked(dated)
    forecast = undated.session.catalog.forecast
    assert forecast.revenue()[:, :, 0].sum() / forecast.guests[:, :, 0].sum() == pytest.approx(100, rel=0.1)


def test_undated_stays_leave_the_lead_times_of_the_others_as_they_are():
    dated = requests(range(-200, 60), cancels={"": 0.2})
    dated = dated[dated.booked_at < dated.day.min() + 200]
    is_undated = np.arange(len(dated)) % 2 == 0
    half = replace(dated, booked_at=np.where(is_undated, UNDATED, dated.booked_at))
    expected, found = (forecast_from(each).guests[:20].sum(axis=(1, 2)) for each in (dated, half))
    assert found.sum() == pytest.approx(expected.sum(), rel=0.05)
    assert found[:7].sum() == pytest.approx(expected[:7].sum(), rel=0.15)


def test_later_exports_without_days_of_booking_are_reconciled(api):
    first = [booking("A", 3), booking("B", 4), booking("L", -300, 800)]
    assert first_import(api, without_day_of_booking(first)).status_code == 201
    for nights, expected in ((2, {"changed": 1, "cancelled": 1, "new": 1}), (3, {"changed": 1})):
        later = [booking("A", 3, nights), first[1] | {"status": "cancelled"}, first[2], booking("C", 5)]
        assert reconciled(api, without_day_of_booking(later)) == expected


def test_a_backtest_needs_days_of_booking():
    with pytest.raises(HistoryError, match="does not say when"):
        prepare(as_csv(without_day_of_booking(inn("2025-05-01", "2026-06-30"))), options())
