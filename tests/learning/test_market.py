"""The simulated market: its hotel, the session that prices it, and the ways to ask for it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from app.backtest.market.hotel import Hotel
from app.backtest.market.rehearsal import compared_years, prepare_rehearsal
from app.backtest.market.seller import Seller
from app.backtest.options import BacktestOptions
from app.calendar.price_response import price_response
from app.cli.main import main
from app.history import HistoryError
from app.rolling.request_log import as_evidence
from tests.forecast.samples import as_csv
from tests.support.calendars import history
from tests.support.rolling import day, upload

OPTIONS = {"capacity": ["40"], "from": day(-364), "to": day(-1), "max_nights": 5}


@pytest.fixture(scope="module")
def year():
    return as_csv(history(days=364, daily=12, ahead=1))


@pytest.fixture(scope="module")
def rehearsal(year):
    return prepare_rehearsal(year, BacktestOptions.model_validate(OPTIONS | {"market_years": 1}))


def test_the_hotel_never_oversells_and_gains_nothing_at_its_own_rates(rehearsal):
    hotel = Hotel(replace(rehearsal.market("keen"), size=3.0))
    hotel.sell_until(hotel.today + 364)
    rows = hotel.bookings()
    assert (
        np.unique(as_evidence(rows[np.isinf(rows["cancelled_on"])]).by_night()[1], return_counts=True)[
            1
        ].max()
        == 40
    )
    assert [each.gain for each in compared_years(hotel)] == [0]


def test_a_tenth_more_loses_keen_guests_a_fifth_of_their_bookings(rehearsal):
    usual, dear = Hotel(rehearsal.market("keen")), Hotel(rehearsal.market("keen"))
    start = usual.today
    dear.rates *= 1.1
    for hotel in (usual, dear):
        hotel.sell_until(start + 364)
    assert len(dear.bookings(start)) / len(usual.bookings(start)) == pytest.approx(0.8, abs=0.02)


def test_a_session_learns_that_guests_are_indifferent_and_earns_by_it(rehearsal):
    seller = Seller(Hotel(rehearsal.market("indifferent")))
    for week in range(1, 53):
        seller.set_rates()
        seller.hotel.sell_until(seller.hotel.today + 7)
        if week % 4 == 0:
            seller.refresh()
    [simulated] = compared_years(seller.hotel)
    response = price_response(seller.catalog, seller.request_log)
    assert response.quiet.low <= 0.6 <= response.quiet.high < 2
    assert simulated.gain > 0
    assert response.gain.low <= simulated.gain <= response.gain.high
    assert seller.catalog.rates.card.base.mean() == pytest.approx(100, rel=0.02)


def test_a_window_that_is_no_year_is_refused(year):
    with pytest.raises(HistoryError, match="needs 364 days"):
        prepare_rehearsal(year, BacktestOptions.model_validate(OPTIONS | {"to": day(-300)}))


def test_the_route_and_the_command_give_the_same_labelled_simulation(api, tmp_path):
    rows = as_csv(history(days=364, daily=1, ahead=1))
    options = {
        "capacity": 4,
        "from": day(-364),
        "to": day(-1),
        "max_nights": 2,
        "market": "keen",
        "market_years": 1,
    }
    *progress, last = map(json.loads, upload(api, "/v1/backtests", rows, **options).text.splitlines())
    assert progress[-1:] == [{"done": 52, "of": 52}], str(last)
    assert last["simulation"]["label"].startswith("This is a simulation.")
    (file := tmp_path / "history.csv").write_bytes(rows)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    printed = CliRunner().invoke(main, ["backtest", str(file), *flags]).stdout
    [outcome] = last["simulation"]["markets"]
    assert f"{outcome['years'][0]['gain']:+.1%}" in printed
    assert last["simulation"]["label"] in printed
