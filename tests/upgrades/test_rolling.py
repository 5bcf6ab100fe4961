"""A hotel's room types on a ladder: importing, the calendar, refreshes and the backtest."""

from datetime import date
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from app.backtest.live import prepare
from app.backtest.options import BacktestOptions
from app.channels.feeds import Feeds
from app.forecast.learning.tables import by_night
from app.rolling.edits import CalendarSettings
from app.rolling.pieces import BLOCK_NIGHTS, Pieces
from tests.forecast.samples import as_csv
from tests.support.calendars import Inn, history
from tests.support.rolling import booking, day, first_import, opened, product, refresh
from tests.support.service import SALE, expect, problem
from tests.upgrades.cabins import unhoused

pytestmark = pytest.mark.usefixtures("quick_jobs")

ROOMS = ["Plain=2", "View=2", "Suite=1"]
LADDER = ["Plain", "View", "Suite"]


def stays(arrival, **counts):
    rates = {"Plain": 80, "View": 120, "Suite": 200}
    return [
        booking(
            f"{name}{arrival}-{number}",
            arrival,
            booked=min(arrival, 0) - 5,
            revenue=rates[name],
            room_type=name,
        )
        for name, count in counts.items()
        for number in range(count)
    ]


UPGRADED = [*stays(-3, Suite=1, Plain=3, View=1), *stays(2, Plain=3, Suite=1)]


def night(api, number, *fields):
    calendar = api.read("/calendar", **{"from": day(number), "to": day(number)})
    return [[each[name] for name in fields] for each in calendar["days"]], calendar


def test_a_type_booked_past_its_rooms_is_upgraded_and_not_oversold(stored_api):
    report = opened(stored_api, UPGRADED, capacity=ROOMS, upgrades="Plain, View,Suite")["report"]
    assert not any("booked" in warning for warning in report["warnings"])
    days, calendar = night(stored_api, 2, "capacity", "booked", "available", "upgrades_needed")
    assert days == [[2, 3, 1, 1], [2, 0, 1, 0], [1, 1, 0, 0]]
    [house] = calendar["house"]
    assert [house[name] for name in ("capacity", "booked", "available", "upgrades_needed", "oversold")] == [
        5,
        4,
        1,
        1,
        0,
    ]
    assert (house["revenue"], calendar["upgrades"]) == (440, [LADDER])
    assert "oversold" not in [each["reason"] for each in calendar["attention"]]
    answers = [
        stored_api.ask(product=f"{name}_{product(2)}", value=500)["status"] for name in ("Plain", "View")
    ]
    assert answers == ["booked", "rejected"]


def test_an_import_without_a_ladder_says_that_the_file_shows_one(api):
    warnings = opened(api, UPGRADED, capacity=["Suite=1", "View=2", "Plain=2"])["report"]["warnings"]
    [warning] = [each for each in warnings if "`upgrades`" in each]
    assert "'Plain' has 3 booked of 2" in warning
    assert warning.endswith("the order is Plain,View,Suite.")


def test_a_ladder_given_later_keeps_bookings_and_capacities_and_outlasts_a_refresh(stored_api, clock):
    api = stored_api
    opened(api, UPGRADED, capacity=ROOMS)
    expect(api.patch(f"{SALE}/resources/View_{day(2)}", json={"capacity": 3}), 200)
    assert night(api, 2, "available")[0] == [[0], [3], [0]]
    assert expect(api.patch(f"{SALE}/calendar/settings", json={"upgrades": [LADDER]}), 200)["upgrades"] == [
        LADDER
    ]
    clock.advance(days=1, hours=12)
    expect(refresh(api), 200)
    assert night(api, 2, "capacity", "booked", "available")[0] == [[2, 3, 2], [3, 0, 2], [1, 1, 0]]
    assert night(api, 10, "available")[0] == [[5], [3], [1]]


@pytest.mark.parametrize(
    ("upgrades", "words"),
    [("Plain,Loft", "unknown type 'Loft'"), ("Plain,View,Plain", "twice"), ("Plain", "two")],
)
def test_a_bad_ladder_of_types_is_refused(api, upgrades, words):
    assert words in problem(first_import(api, UPGRADED, capacity=ROOMS, upgrades=upgrades), 422)["detail"]
    version = opened(api, UPGRADED, capacity=ROOMS)["version"]
    response = api.patch(f"{SALE}/calendar/settings", json={"upgrades": [upgrades.split(",")]})
    assert words in problem(response, 422)["detail"]
    assert api.read()["version"] == version


def test_the_backtest_houses_the_upgraded_and_shows_what_was_really_earned():
    def result(**options):
        window = {"from": day(-3), "to": day(-3), "as_of": day(-10), "capacity": ROOMS}
        backtest = prepare(as_csv(UPGRADED), BacktestOptions.model_validate(window | options))
        return backtest.result({policy: backtest.under(policy) for policy in ("first_come", "boundary")})

    apart, ladder = result(), result(upgrades=[",".join(LADDER)])
    assert (apart.actual, apart.hindsight, ladder.actual, ladder.hindsight) == (560, 480, 560, 560)
    assert [(each.revenue, each.oversold) for each in ladder.policies] == [(560, 0), (560, 0)]
    assert apart.policies[0].share_of_actual == pytest.approx(480 / 560)


def test_dividing_stays_into_pieces_keeps_every_nights_demand_and_covers_each_stay():
    inn = Inn(history(days=10, types=LADDER), ROOMS, upgrades=["Plain,View"], days_ahead=70, max_nights=40)
    grid, rng = inn.session.catalog.grid, np.random.default_rng(0)
    guests = rng.exponential(size=len(grid)) ** 4
    pieces = Pieces(grid, guests)

    def nightly(products, amounts):
        table = np.zeros(grid.index.shape)
        np.add.at(table, (grid.item[products], grid.offset[products], grid.nights[products] - 1), amounts)
        return by_night(table.transpose(1, 0, 2))

    assert nightly(pieces.products, pieces.guests) == pytest.approx(nightly(np.arange(len(grid)), guests))
    for stay in rng.choice(len(grid), 200).tolist():
        assert (nightly(pieces.products[pieces.of(stay)], 1) == nightly([stay], 1)).all()
    on_the_ladder = pieces.products[grid.item[pieces.products] < 2]
    first = grid.offset[on_the_ladder] + date.fromisoformat(day(0)).toordinal()
    assert (first // BLOCK_NIGHTS == (first + grid.nights[on_the_ladder] - 1) // BLOCK_NIGHTS).all()


@pytest.mark.parametrize(("types", "days"), [(30, 365), (12, 731)])
def test_a_large_hotel_opens_on_defaults(types, days):
    names = [f"T{number}" for number in range(types)]
    inn = Inn(history(days=5, types=names), [f"{name}=2" for name in names], days_ahead=days, max_nights=28)
    assert inn.ask(f"T11_{product(days - 28, 28)}", value=5000).stands


@pytest.mark.parametrize("seed", range(5))
def test_the_limits_in_the_feed_can_all_be_sold_together_and_leave_no_room_out(seed):
    rng, rooms = np.random.default_rng(seed), [6, 3, 2]
    rows = [row for number in range(14) for row in stays(number, Plain=rng.integers(9), View=rng.integers(3))]
    capacity = [f"{name}={count}" for name, count in zip(LADDER, rooms, strict=True)]
    inn = Inn(rows, capacity, upgrades=[",".join(LADDER)])
    calendar = inn.calendar()
    feed = fromstring(
        Feeds(calendar, CalendarSettings(hotel_code="INN"), inn.now).make("ota_availability").body
    )
    limits = np.array([int(each.get("BookingLimit")) for each in feed[0]]).reshape(-1, 3)
    booked = np.array([int(each.booked) for each in calendar.days]).reshape(-1, 3)
    for night_limits, night_booked in zip(limits, booked, strict=True):
        assert unhoused(night_limits + night_booked, rooms) == 0
        assert (night_limits + night_booked).sum() == sum(rooms)
        assert night_limits[0] >= 1


def test_an_empty_hotel_offers_each_type_its_own_rooms():
    inn = Inn(stays(-3, Plain=1), ROOMS, upgrades=[",".join(LADDER)])
    assert [inn.on(3, name).allotment for name in LADDER] == [2, 2, 1]
