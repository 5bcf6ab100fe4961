import json
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.optimize import linprog

from app.backtest.closed_sale import DEFAULT_POLICIES, backtest
from app.forecast import ForecastError
from tests.forecast.samples import NETWORK, as_csv, days, flights, inn, offers, stay, steady
from tests.forecast.support import options, replayed

HISTORY = [row for row in inn("2025-04-01", "2026-07-15", arrivals=6) if row["cancelled"] == "no"]
NIGHTS = list(days("2026-06-08", "2026-06-14"))


def nights_of(row):
    return [row["arrival"] + timedelta(night) for night in range(row["nights"])]


INSIDE = [row for row in HISTORY if set(nights_of(row)) <= set(NIGHTS)]


@pytest.fixture(scope="module")
def result():
    return backtest(as_csv(HISTORY), options(capacity=8, as_of=None))


def test_as_of_is_300_days_before_the_first_night(result):
    assert result.as_of == date(2025, 8, 12)


def test_hindsight_is_the_best_choice_among_the_stays_wholly_inside(result):
    usage = [[night in nights_of(row) for row in INSIDE] for night in NIGHTS]
    best = linprog([-row["revenue"] for row in INSIDE], np.array(usage, float), [8] * 7, bounds=(0, 1))
    assert result.bookings == len(INSIDE)
    assert result.hindsight == pytest.approx(-best.fun, abs=0.01)


def test_first_come_takes_whatever_fits_in_the_order_of_booking(result):
    left, revenue = dict.fromkeys(NIGHTS, 8), 0.0
    for row in INSIDE:
        if all(left[night] for night in nights_of(row)):
            left |= {night: left[night] - 1 for night in nights_of(row)}
            revenue += row["revenue"]
    assert result.policies["first_come"].revenue == pytest.approx(revenue)
    assert result.policies["first_come"].load_factor == pytest.approx(1 - sum(left.values()) / 56)


def test_the_default_policy_keeps_rooms_for_those_who_pay_more(result):
    assert tuple(result.policies) == DEFAULT_POLICIES
    assert (
        1.1 * result.policies["first_come"].revenue < result.policies["boundary"].revenue < result.hindsight
    )


def test_the_order_of_the_file_is_not_the_order_of_booking():
    late, early = stay("2026-06-08", revenue=300, lead=1), stay("2026-06-08", revenue=70, lead=2)
    history = as_csv([*steady("2025-06-01", "2025-06-30"), late, early])
    result = backtest(history, options(capacity=1), policies=[])
    assert (result.hindsight, result.policies["first_come"].revenue) == (300, 70)


def test_bookings_before_as_of_are_taken_first_come_by_every_policy():
    cheap, dear = stay("2026-06-08", revenue=1, lead=200), stay("2026-06-08", revenue=300)
    result = backtest(as_csv([*steady("2025-06-01", "2025-06-30"), cheap, dear]), options(capacity=1))
    assert (result.hindsight, result.booked_before) == (300, 1)
    assert {outcome.revenue for outcome in result.policies.values()} == {1}


def answers(history, policy, before):
    return [
        (query.product, query.value, query.threshold, query.decision)
        for query in replayed(history, policy, capacity=8)
        if query.at.date() < before
    ]


@pytest.mark.parametrize("policy", [name for name in DEFAULT_POLICIES if name != "first_come"])
@pytest.mark.parametrize("cut", [date(2026, 4, 15), date(2026, 6, 3)])
def test_nothing_booked_after_a_decision_informs_it(policy, cut):
    known = [row for row in HISTORY if row["booked_at"] < cut]
    other_future = [row | {"revenue": 5 * row["revenue"]} for row in HISTORY if row["booked_at"] >= cut] * 3
    expected = answers(HISTORY, policy, cut)
    assert len(expected) >= 5
    assert any(threshold for _, _, threshold, _ in expected)
    assert answers(known, policy, cut) == expected
    assert answers(other_future + known, policy, cut) == expected


def test_what_was_booked_before_as_of_does_inform_decisions():
    dearer = [
        row | {"revenue": 5 * row["revenue"]} if row["arrival"].year == 2025 else row for row in HISTORY
    ]
    assert answers(dearer, "boundary", date(2026, 4, 15)) != answers(HISTORY, "boundary", date(2026, 4, 15))


def test_a_policy_that_cannot_take_the_network_is_skipped_with_the_reason():
    products = [{"id": "box", "uses": {"hold": 1}}, {"id": "bag", "uses": {"hold": 0.123456789}}]
    network = {"resources": [{"id": "hold", "capacity": 5}], "products": products}
    history = [{"booked_at": day, "product": "box", "value": 5} for day in days("2025-06-01", "2026-06-14")]
    result = backtest(as_csv(history), options(), json.dumps(network).encode())
    assert list(result.skipped) == ["decomposition"]
    assert result.policies["first_come"].revenue == 25


def test_a_network_is_replayed_too():
    history = flights("2025-05-02", "2025-07-25") + flights("2026-06-12", "2026-06-12", seed=5)
    friday = options(**{"from": "2026-06-12", "to": "2026-06-12"})
    result = backtest(as_csv(history), friday, json.dumps(NETWORK).encode(), ["boundary"])
    assert (
        1.1 * result.policies["first_come"].revenue < result.policies["boundary"].revenue < result.hindsight
    )


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        (steady("2025-06-01", "2025-06-30"), "no booking that lies wholly inside 2026-06-08 to 2026-06-14"),
        (offers("2025-06-01", "2025-06-30"), "prices cannot be backtested"),
    ],
)
def test_what_cannot_be_replayed_is_refused(history, cause):
    with pytest.raises(ForecastError, match=cause):
        backtest(as_csv(history), options())
