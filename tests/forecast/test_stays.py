from datetime import date, timedelta

import pytest

from app.api.http.bodies import DEFINITION_LIMIT
from app.forecast.closed_sale import forecasting
from tests.forecast.samples import days, inn, stay, steady
from tests.forecast.support import capacities, left_out, mean, product, refusal, requests, run, warns

LAST_YEAR = steady("2025-01-01", "2025-12-31")


def test_a_steady_hotel_is_forecast_as_it_was():
    result = run(LAST_YEAR)
    assert result.definition.mode == "accept"
    assert capacities(result) == {str(night): 10 for night in days("2026-06-08", "2026-06-14")}
    night = product(result, "2026-06-10_1n")
    assert night.uses == {"2026-06-10": 1}
    assert requests(result, night.id) == pytest.approx(4, rel=0.01)
    assert mean(night.value) == pytest.approx(100, rel=0.01)
    assert requests(result) == pytest.approx(28, rel=0.01)


def test_requests_come_as_long_before_arrival_as_they_used_to():
    result = run(LAST_YEAR)
    assert requests(result, "2026-06-10_1n", until="2026-05-27T00:00Z") == 0
    assert requests(result, "2026-06-10_1n", until="2026-06-03T00:00Z") == pytest.approx(4, rel=0.01)


def test_every_stay_inside_the_window_can_be_asked_for_even_if_never_seen():
    result = run(LAST_YEAR)
    assert len(result.definition.products) == 7 * 8 // 2
    week = product(result, "2026-06-08_7n")
    assert set(week.uses) == set(capacities(result))
    assert requests(result, week.id) < 0.01
    assert mean(week.value) == pytest.approx(700, rel=0.01)


def test_weekdays_are_matched_and_not_dates():
    result = run(steady("2025-01-01", "2025-12-31", count=lambda day: 20 if day.weekday() == 5 else 4))
    assert requests(result, "2026-06-13_1n") == pytest.approx(20, rel=0.1)
    assert requests(result, "2026-06-14_1n") == pytest.approx(4, rel=0.1)


def test_the_season_sets_demand_and_rates():
    def by_season(summer, winter):
        return lambda day: summer if 4 <= day.month <= 8 else winter

    result = run(steady("2025-01-01", "2025-12-31", by_season(12, 2), by_season(200, 50)))
    assert requests(result, "2026-06-10_1n") == pytest.approx(12, rel=0.05)
    assert mean(product(result, "2026-06-10_1n").value) == pytest.approx(200, rel=0.1)


def test_easter_is_matched_with_easter():
    holiday = set(days("2025-04-12", "2025-04-22"))
    history = steady("2025-01-01", "2025-12-31", count=lambda day: 30 if day in holiday else 10)
    result = run(history, **{"from": "2026-04-01", "to": "2026-04-21"})
    assert requests(result, "2026-04-03_1n") > 22
    assert requests(result, "2026-04-17_1n") < 13


def rising_rates():
    return steady("2024-01-01", "2025-12-31", rate=lambda day: 100 * 1.2 ** (day.year - 2025))


def test_part_of_a_yearly_rise_in_rates_is_expected_again():
    assert 105 < mean(product(run(rising_rates()), "2026-06-10_1n").value) < 120


@pytest.mark.parametrize(("before", "least", "most"), [(12, 8.3, 9.5), (9, 10.1, 11.1), (2, 7, 12)])
def test_part_of_a_yearly_change_in_demand_is_expected_again_unless_it_was_a_leap(before, least, most):
    history = steady("2024-01-01", "2025-12-31", count=lambda day: 10 if day.year == 2025 else before)
    assert least < requests(run(history), "2026-06-10_1n") < most


def test_an_old_history_is_called_old_and_its_trend_is_not_run_on_for_years():
    result = run(rising_rates(), **{"from": "2036-06-09", "to": "2036-06-15", "as_of": "2036-01-01"})
    assert mean(product(result, "2036-06-11_1n").value) < 144
    assert warns(result, "ends on 2025-12-31")


def test_a_noisy_hotel_is_forecast_near_what_it_then_gets():
    history = [row for row in inn("2024-01-01", "2026-07-31", arrivals=20) if row["cancelled"] == "no"]
    result = run(history, to="2026-07-05", max_nights=14)
    window = set(days("2026-06-08", "2026-07-05"))
    nights = [
        row["revenue"] / row["nights"]
        for row in history
        for night in range(row["nights"])
        if row["arrival"] + timedelta(night) in window and row["booked_at"] >= date(2026, 1, 1)
    ]
    spans = [(each, span) for each in result.definition.products for span in each.demand]
    assert sum(span.requests * len(each.uses) for each, span in spans) == pytest.approx(len(nights), rel=0.08)
    revenue = sum(span.requests * mean(span.value or each.value) for each, span in spans)
    assert revenue == pytest.approx(sum(nights), rel=0.08)


def test_those_who_book_late_are_known_to_pay_more():
    early = [stay(day, revenue=60, lead=100) for day in days("2025-01-01", "2025-12-31") for _ in range(4)]
    late = [stay(day, revenue=150, lead=2) for day in days("2025-01-01", "2025-12-31") for _ in range(4)]
    night = product(run(early + late), "2026-06-10_1n")
    means = [mean(span.value or night.value) for span in night.demand if span.requests]
    assert means == pytest.approx([60, 150], rel=0.15)


def test_a_stay_that_crosses_an_edge_counts_as_its_part_inside():
    result = run([stay(day, nights=3, revenue=300) for day in days("2025-01-01", "2025-12-31")])
    for night in capacities(result):
        wanted = sum(requests(result, each.id) for each in result.definition.products if night in each.uses)
        assert wanted == pytest.approx(3, rel=0.01)
    assert requests(result, "2026-06-08_1n") == pytest.approx(1, rel=0.01)
    assert mean(product(result, "2026-06-08_1n").value) == pytest.approx(100, rel=0.01)


def test_rows_booked_on_or_after_as_of_are_not_seen():
    later = [stay("2026-06-10", revenue=9_999) | {"booked_at": date(2026, 1, 1)}] * 50
    result = run(LAST_YEAR + later)
    assert result.definition == run(LAST_YEAR).definition
    assert left_out(result) == {"it was booked on or after `as_of`": 50}


def test_as_of_is_today_unless_given():
    today = date.today()  # noqa: DTZ011
    night = today + timedelta(30)
    history = steady(str(today - timedelta(60)), str(today - timedelta(2)))
    history += [stay(night, lead=33), stay(night, lead=27)]
    assert capacities(run(history, **{"from": night, "to": night, "as_of": None})) == {str(night): 9}


def test_stays_already_booked_come_off_the_capacity():
    booked = [
        stay("2026-06-06", nights=4, lead=200),
        stay("2026-06-09", nights=2, lead=200),
        stay("2026-06-14", nights=20, lead=200),
        stay("2026-06-07", nights=1, lead=200),
        stay("2026-06-12", revenue=0, lead=200),
    ]
    result = run(LAST_YEAR + booked)
    assert list(capacities(result).values()) == [9, 8, 9, 10, 9, 10, 9]
    assert result.report.already_booked == 4


def test_stays_that_lie_ahead_set_the_rates_only_of_a_room_type_without_a_past():
    history = [row | {"room_type": "old"} for row in LAST_YEAR]
    ahead = [
        stay(day, revenue=revenue, lead=200, room_type=room_type)
        for day in days("2026-06-01", "2026-06-30")
        for room_type, revenue in (("old", 60), ("new", 250))
    ]
    alone = run(history, capacity=["old=10"])
    beside = run(history + ahead[::2], capacity=["old=10"])
    assert product(beside, "old_2026-06-10_1n").value == product(alone, "old_2026-06-10_1n").value
    both = run(history + ahead, capacity=["old=10", "new=5"])
    assert mean(product(both, "new_2026-06-10_1n").value) > 150


def test_a_booking_takes_its_number_of_rooms():
    history = [row | {"rooms": 1} for row in LAST_YEAR] + [stay("2026-06-08", lead=200, rooms=3)]
    assert capacities(run(history))["2026-06-08"] == 7


def test_a_cancellation_frees_the_room_only_once_it_is_known():
    history = [row | {"cancelled_at": ""} for row in LAST_YEAR] + [
        stay("2026-06-08", lead=200, cancelled_at="2025-12-31"),
        stay("2026-06-09", lead=200, cancelled_at="2026-01-01"),
    ]
    assert list(capacities(run(history)).values())[:2] == [10, 9]


def test_an_overbooked_night_is_left_with_nothing_and_a_warning():
    result = run(LAST_YEAR + [stay("2026-06-09", lead=200)] * 12)
    assert capacities(result)["2026-06-09"] == 0
    assert warns(result, "'2026-06-09' by 2")


def test_room_types_are_sold_apart_when_each_has_a_capacity():
    history = [row | {"room_type": "Double"} for row in LAST_YEAR]
    history += [stay(day, revenue=300, room_type="suite") for day in days("2025-01-01", "2025-12-31")]
    history += [stay("2026-06-10", lead=200, room_type="suite"), stay("2025-06-10", room_type="tent")]
    result = run(history, capacity=["double=6", "suite=2"])
    assert (capacities(result)["double_2026-06-10"], capacities(result)["suite_2026-06-10"]) == (6, 1)
    assert requests(result, "suite_2026-06-10_1n") == pytest.approx(1, rel=0.02)
    assert mean(product(result, "suite_2026-06-10_1n").value) == pytest.approx(300, rel=0.03)
    assert left_out(result) == {"the room type has no `capacity`": 1}
    assert warns(run(history), "share one pool")


def test_every_row_is_used_or_left_out_for_a_reason():
    odd = [
        stay("2025-06-01", cancelled="yes"),
        stay("2025-06-01", nights=0),
        stay("2025-06-01", nights=8),
        stay("2025-06-01", nights=1.5),
        stay("2025-06-01", revenue=-5),
        stay("2025-06-01", revenue="#N/A"),
        stay("2025-06-01", lead=-30),
        stay("2025-06-01") | {"arrival": "2025-02-30"},
    ]
    result = run([row | {"cancelled": "no"} for row in LAST_YEAR] + odd)
    assert left_out(result) == {
        "it was cancelled": 1,
        "the stay has no nights": 1,
        "the stay is longer than `max_nights`": 1,
        "nights is not a whole number from 0 to 3,660": 1,
        "the amount is not a number above 0": 2,
        "booked_at is after arrival": 1,
        "arrival is not a date": 1,
    }
    assert (result.report.rows_read, result.report.rows_used) == (len(LAST_YEAR) + 8, len(LAST_YEAR))
    [undated] = (entry for entry in result.report.left_out if "not a date" in entry.reason)
    assert (undated.first_line, undated.example) == (len(LAST_YEAR) + 9, "2025-02-30")
    assert result.definition == run(LAST_YEAR).definition


def test_the_user_is_told_what_a_history_cannot_show():
    result = run(LAST_YEAR, capacity=4)
    assert warns(result, "Paid prices are not valuations")
    assert warns(result, "Sold-out dates hide demand")
    assert warns(result, "365 of its 365 nights reached")
    assert len(result.report.warnings) == 2
    short = run(steady("2025-11-01", "2025-11-10"))
    assert warns(short, "only 40 rows")
    assert warns(short, "For 7 of the 7 days")
    assert requests(short) == pytest.approx(28, rel=0.01)


def test_a_closed_season_is_not_taken_for_days_without_demand():
    history = steady("2025-06-01", "2025-09-30") + steady("2024-06-01", "2024-09-30")
    assert requests(run(history)) == pytest.approx(28, rel=0.01)


def test_an_export_by_date_of_booking_is_not_taken_for_a_fall_in_demand_at_its_ends():
    stays = [stay(day, lead=lead) for day in days("2025-01-01", "2025-12-31") for lead in (0, 10, 40, 80)]
    for first, last in (("2025-05-25", "2025-12-31"), ("2024-01-01", "2025-06-12")):
        exported = [row for row in stays if first <= str(row["booked_at"]) <= last]
        assert requests(run(exported)) == pytest.approx(28, rel=0.06)


def test_bookings_all_entered_on_one_day_are_counted_as_they_are():
    result = run(row | {"booked_at": "2025-04-01"} for row in steady("2025-05-01", "2025-07-31"))
    assert requests(result) == pytest.approx(28, rel=0.01)
    assert warns(result, "exported by date of booking")


def test_one_absurd_amount_hardly_moves_the_rates():
    result = run([*LAST_YEAR, stay("2025-06-10", revenue=1e11)])
    assert mean(product(result, "2026-06-10_1n").value) == pytest.approx(100, rel=0.15)


def test_a_definition_that_the_service_would_refuse_is_not_made(monkeypatch):
    assert forecasting.MAX_DEFINITION_BYTES < DEFINITION_LIMIT
    monkeypatch.setattr(forecasting, "MAX_DEFINITION_BYTES", 1_000)
    assert "more than the service takes" in refusal(LAST_YEAR).message


@pytest.mark.parametrize("length", [3, 20, 45, 69, 70, 100])
@pytest.mark.parametrize("nights", [1, 3])
def test_a_history_of_a_few_weeks_is_believed_in_full(length, nights):
    first = date(2026, 6, 1) - timedelta(length)
    history = [stay(day, nights, 100 * nights, lead=1) for day in days(str(first), "2026-05-31")] * 4
    result, name = run(history, as_of="2026-06-01"), f"2026-06-10_{nights}n"
    assert requests(result, name) == pytest.approx(4, rel=0.1)
    assert mean(product(result, name).value) == pytest.approx(100 * nights, rel=0.02)


def test_a_history_with_no_day_over_is_taken_as_it_stands():
    result = run([stay(day, lead=300) for day in days("2026-03-01", "2026-09-30")], as_of="2026-01-01")
    assert warns(result, "No day of the history is over")
    assert mean(product(result, "2026-06-10_1n").value) == pytest.approx(100, rel=0.02)


def test_many_room_types_keep_their_own_demand_and_rates():
    year = list(days("2025-01-01", "2025-12-31"))
    history = [stay(day, room_type="t0") for day in year]
    history += [stay(day, revenue=300, room_type="t13") for day in year * 2]
    result = run(history, capacity=[f"t{number}=5" for number in range(26)], max_nights=1)
    expected = [requests(result, f"t{number}_2026-06-10_1n") for number in (0, 1, 13, 25)]
    assert expected == pytest.approx([1, 0, 2, 0], abs=0.05)
    assert mean(product(result, "t13_2026-06-10_1n").value) == pytest.approx(300, rel=0.02)
    assert 100 < mean(product(result, "t25_2026-06-10_1n").value) < 300


def test_a_single_row_still_gives_a_session():
    assert mean(product(run([stay("2025-06-10")]), "2026-06-10_1n").value) == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "option", "cause"),
    [
        ({"mode": "price"}, "mode", "Paid prices alone are not valuations"),
        ({"as_of": "2026-06-15"}, "as_of", "nothing is left to sell"),
        ({"as_of": "2024-01-01"}, "as_of", "no usable row booked before 2024-01-01"),
        ({"capacity": []}, "capacity", "the number of rooms"),
        ({"capacity": ["suite=2"]}, "column", "No room_type column"),
        ({"to": "2028-06-01", "max_nights": 300}, "to", "Shorten the window"),
    ],
)
def test_a_refusal_names_the_option_and_the_cause(changes, option, cause):
    error = refusal(LAST_YEAR, **changes)
    assert error.option == option
    assert cause in error.message
