"""No one enquiry, booking, cancellation or slip of the keyboard moves the rates of other dates."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from app.selling.operations.cancelling import CancellationTerms, cancel
from app.selling.operations.recording import record
from app.selling.requests import Sale
from tests.learning.inns import requests
from tests.support.calendars import Inn, history
from tests.support.rolling import day

ROOMS, DAYS, ARRIVAL = 130, 60, 40
STAY = f"{day(ARRIVAL)}_3n"
MOST_MOVE = 0.02


def with_bookings(hotel, count, arrival, total):
    """Return a copy of the hotel whose history has so many more bookings of three nights, made together."""
    inn, first = deepcopy(hotel), hotel.session.catalog.today + arrival
    rows = requests(range(10))[np.arange(count)]
    same = {
        "day": first,
        "booked_at": min(first - 15.0, first - arrival - 1),
        "nights": 3,
        "value": float(total),
    }
    rows = replace(rows, **{name: np.full(count, each) for name, each in same.items()})
    inn.memory = inn.memory.with_history(rows, hotel.session.catalog.today)
    return inn


def figures(inn):
    """Refresh, and return the rates, the hurdles and the expected occupancy by day."""
    inn.refresh(0)
    days = inn.calendar().days
    table = np.array([(each.rate, each.hurdle, each.expected_occupancy) for each in days], float)
    return table.T


@pytest.fixture(scope="module")
def hotel():
    inn = Inn(history(days=400, daily=105, ahead=20), [str(ROOMS)], days_ahead=DAYS)
    # With a coarser tick, rounding alone could move a rate by a per cent.
    inn.configure(tick=0.01)
    return inn


@pytest.fixture(scope="module")
def usual(hotel):
    rates, hurdles, occupancy = figures(deepcopy(hotel))
    assert hurdles[ARRIVAL] > 30, "the nights must be sought after, or their demand would not move a rate"
    return rates, hurdles, occupancy


@pytest.mark.parametrize("nightly", [10, 60, 300])
def test_a_refused_enquiry_for_a_large_group_changes_next_to_nothing(hotel, usual, nightly):
    inn, rooms = deepcopy(hotel), 100 if nightly < 100 else 2 * ROOMS
    assert not inn.ask(STAY, quantity=rooms, value=3 * rooms * nightly).stands
    assert figures(inn)[0] == pytest.approx(usual[0], rel=MOST_MOVE)


@pytest.mark.parametrize(("sales", "rooms"), [(1, 100), (100, 1)])
def test_a_group_that_cancels_leaves_things_as_they_were(hotel, usual, sales, rooms):
    inn = deepcopy(hotel)
    block = [Sale(product=STAY, quantity=rooms, total=rooms * 150, reference=f"G{n}") for n in range(sales)]
    queries = record(inn.session, block, inn.now)
    assert figures(inn)[1][ARRIVAL + 1] > usual[1][ARRIVAL + 1]
    for query in queries:
        cancel(inn.session, query, inn.now, CancellationTerms())
    rates, hurdles, occupancy = figures(inn)
    assert rates == pytest.approx(usual[0], rel=MOST_MOVE)
    assert hurdles[ARRIVAL] == pytest.approx(usual[1][ARRIVAL], rel=0.05)
    assert occupancy == pytest.approx(usual[2], abs=0.01)


@pytest.mark.parametrize(("arrival", "total"), [(ARRIVAL, 3), (ARRIVAL, 300_000), (ARRIVAL - 364, 300_000)])
def test_a_mistyped_amount_moves_no_rate(hotel, usual, arrival, total):
    assert figures(with_bookings(hotel, 1, arrival, total))[0] == pytest.approx(usual[0], rel=MOST_MOVE)


@pytest.mark.parametrize("arrival", [-5, ARRIVAL - 364])
def test_a_block_that_once_stayed_moves_no_rate(hotel, usual, arrival):
    assert figures(with_bookings(hotel, 100, arrival, 150))[0] == pytest.approx(usual[0], rel=MOST_MOVE)
