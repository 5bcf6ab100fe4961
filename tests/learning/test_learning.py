"""What a rolling session learns, against the truth that made the bookings."""

import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from app.engine.demand import SPAN, ClockDemand
from app.engine.hedging import SHARES, hedged_curves
from app.engine.network import Network
from app.engine.relaxation import Relaxation
from app.forecast.learning.sold_out import censored_rate
from app.forecast.learning.tables import Forecast
from tests.learning.inns import LONGEST_LEAD, TODAY, forecast_from, joined, requests

TWO_YEARS = range(-730, 60)
UNSOLD = slice(LONGEST_LEAD + 1, None)  # the days for which nobody has asked yet


def mean_rate(forecast):
    return forecast.revenue()[UNSOLD].sum() / forecast.guests[UNSOLD].sum()


def test_steady_demand_is_forecast_with_its_booking_curve_and_its_rates():
    forecast = forecast_from(requests(TWO_YEARS))
    guests = forecast.guests[:, 0, 0]
    assert guests[UNSOLD].mean() == pytest.approx(20, rel=0.05)
    # Of a day so far ahead, one guest is still to ask on each day up to it.
    assert guests[:10].sum() == pytest.approx(sum(range(1, 11)), rel=0.1)
    assert mean_rate(forecast) == pytest.approx(100, rel=0.03)
    # No surer than Poisson's own noise allows, and not much less sure.
    assert 20**-0.5 < forecast.error[UNSOLD].mean() < 0.4


def test_a_busy_season_is_expected_again():
    def daily(days):
        return np.where((days - 30) % 364 < 30, 30.0, 10.0)

    guests = forecast_from(requests(TWO_YEARS, daily)).guests[:, 0, 0]
    assert guests[42:48].mean() > 24


def test_demand_that_has_halved_is_not_expected_back():
    bookings = requests(TWO_YEARS, lambda days: np.where(days > -120, 10.0, 20.0))
    assert forecast_from(bookings).guests[UNSOLD].mean() == pytest.approx(10, rel=0.25)


def test_rates_that_have_collapsed_are_followed():
    bookings = requests(TWO_YEARS, rate=lambda booked: np.where(booked > -150, 60.0, 100.0))
    assert mean_rate(forecast_from(bookings)) == pytest.approx(60, rel=0.12)


def test_a_history_of_wild_weeks_is_trusted_less():
    luck = np.random.default_rng(1).lognormal(0, 0.6, 200)
    wild = forecast_from(requests(TWO_YEARS, lambda days: 20 * luck[days // 7]))
    assert wild.error[UNSOLD].mean() > 1.5 * forecast_from(requests(TWO_YEARS)).error[UNSOLD].mean()


def test_each_segment_has_its_own_chance_to_come():
    forecast = forecast_from(requests(TWO_YEARS, cancels={"flexible": 0.5, "prepaid": 0.05}))
    for name, cancels in (("flexible", 0.5), ("prepaid", 0.05)):
        segment, lead = np.array([forecast.segments.index(name)]), np.array([LONGEST_LEAD])
        assert forecast.cancellations.chance_to_come(segment, lead, lead) == pytest.approx(
            1 - cancels, abs=0.04
        )
        # Three quarters of its days have passed, and with them as many of the cancellations.
        later = forecast.cancellations.chance_to_come(segment, lead, np.array([4]))
        assert later == pytest.approx((1 - cancels) / (1 - 0.75 * cancels), abs=0.04)
    assert forecast.guests[UNSOLD].mean() == pytest.approx(20 * 0.725, rel=0.06)


def test_a_refused_request_is_demand_but_says_nothing_of_cancelling():
    bookings = requests(TWO_YEARS, cancels={"": 0.4})
    forecast = forecast_from(replace(bookings, sold=np.arange(len(bookings)) % 2 == 0))
    assert forecast.guests[UNSOLD].mean() == pytest.approx(20 * 0.6, rel=0.08)


def test_demand_is_believed_only_as_the_evidence_grows():
    expected = [forecast_from(requests(range(-days, 60))).guests[UNSOLD].mean() for days in (10, 40, 120)]
    assert expected[0] == 0 < expected[1] < 15
    assert expected[2] == pytest.approx(20, rel=0.1)


def test_the_censored_rate_is_scipys_fit():
    """The waits between requests are exponential, and each night's last is cut short when it closes."""
    rng, waits, cut_short, counts = np.random.default_rng(0), [], [], []
    open_days = rng.uniform(1, 12, 40)
    for days in open_days:
        times = np.cumsum(rng.exponential(1 / 1.7, 200))
        seen = times[times < days]
        waits += np.diff(seen, prepend=0).tolist()
        cut_short.append(days - seen.max(initial=0))
        counts.append(seen.size)
    _, mean_wait = stats.expon.fit(stats.CensoredData(uncensored=waits, right=cut_short), floc=0)
    ours = censored_rate(np.array(counts, float), open_days, np.ones(open_days.size))
    assert ours == pytest.approx(1 / mean_wait, rel=1e-3)


def test_guests_who_found_the_inn_full_are_counted():
    bookings = requests(TWO_YEARS, 60.0)
    bookings = bookings[np.lexsort([bookings.booked_at, bookings.day])]
    place = np.arange(len(bookings)) - np.searchsorted(bookings.day, bookings.day)
    sold = bookings[place < 54]
    corrected, plain = (
        forecast_from(sold, 54, has_hidden_demand=on).guests[UNSOLD].mean() for on in (True, False)
    )
    assert plain < 55
    assert corrected == pytest.approx(60, rel=0.04)


@pytest.mark.parametrize("capacity", [15, 200])
def test_a_capacity_that_the_history_did_not_have_hid_nobody(capacity):
    bookings = requests(TWO_YEARS)
    assert (
        forecast_from(bookings, capacity).guests == forecast_from(bookings, has_hidden_demand=False).guests
    ).all()


def test_ignored_days_teach_nothing():
    """A festival last year trebled the demand and doubled the rates for a week."""
    week = range(TODAY - 330, TODAY - 323)
    bookings = requests(TWO_YEARS, lambda days: np.where(np.isin(days + TODAY, week), 60, 20))
    bookings = replace(bookings, value=bookings.value * (1 + np.isin(bookings.day, week)))
    learned, ignored = forecast_from(bookings), forecast_from(bookings, ignored_days=week)
    again = slice(35, 41)
    assert learned.guests[again].mean() > 28
    assert learned.revenue()[again].sum() / learned.guests[again].sum() > 150
    assert ignored.guests[again].mean() == pytest.approx(20, rel=0.12)
    assert ignored.revenue()[again].sum() / ignored.guests[again].sum() == pytest.approx(100, rel=0.1)


def test_the_rates_of_a_yearly_event_are_not_taken_for_slips():
    bookings = requests(TWO_YEARS)
    is_event = (bookings.day - TODAY - 40) % 365 < 3
    forecast = forecast_from(replace(bookings, value=np.where(is_event, 8, 1) * bookings.value))
    assert forecast.revenue()[41].sum() / forecast.guests[41].sum() > 300


def test_strangers_who_book_on_one_day_are_no_group():
    """Most passengers buy on the day, and three weeks of each year are three times as busy."""
    bookings = requests(TWO_YEARS, lambda days: np.where((days - 30) % 364 < 21, 120, 40))
    booked_at = np.where(np.arange(len(bookings)) % 3, bookings.day, bookings.booked_at)
    assert forecast_from(replace(bookings, booked_at=booked_at)).guests[38:43].mean() > 90


@pytest.mark.parametrize(("cancels", "least", "most"), [(0.98, 0, 6), (0.5, 20, 40)])
def test_only_a_block_whose_fate_is_in_doubt_makes_cancellations_lumpy(cancels, least, most):
    """Blocks of 40 rooms book 15 days ahead, and cancel 3 days ahead. One stands for the tenth night."""
    singles, rng = requests(TWO_YEARS), np.random.default_rng(3)
    days = TODAY + np.r_[-700:0:3, 10]
    blocks = replace(
        singles[np.arange(days.size)],
        day=days,
        booked_at=days - 15.0,
        quantity=np.full(days.size, 40),
        cancelled_at=np.where(rng.random(days.size) < cancels, days - 3, np.inf),
        reference=np.array([f"G{day}" for day in days], object),
        segment=np.full(days.size, "blocks", object),
    )
    forecast = forecast_from(joined(singles, blocks))
    assert least < forecast.lumpiness[10] * 40 * cancels < most


def test_a_forecast_stored_without_the_houses_figures_loads():
    """Release 0.2.0 stored none, and one lumpiness for all days."""
    forecast = forecast_from(requests(TWO_YEARS))
    with np.load(io.BytesIO(forecast.to_bytes())) as arrays:
        tables = {name: each for name, each in arrays.items() if not name.startswith("house")}
    np.savez(stream := io.BytesIO(), **tables | {"lumpiness": np.float32(0.5)})
    loaded = Forecast.from_bytes(stream.getvalue())
    assert loaded.lumpiness.tolist() == [0.5] * 60
    assert loaded.house_error == pytest.approx(forecast.house_error)
    assert loaded.house_busiest == pytest.approx(forecast.house_busiest)


def test_nothing_from_today_on_is_learned():
    bookings = requests(TWO_YEARS, cancels={"": 0.3})
    known = bookings[bookings.booked_at < TODAY]
    known = replace(known, cancelled_at=np.where(known.cancelled_at < TODAY, known.cancelled_at, np.inf))
    assert forecast_from(known).to_bytes() == forecast_from(bookings).to_bytes()


@pytest.mark.parametrize("error", [0.1, 0.35, 0.8])
@pytest.mark.parametrize("room", [30, 70, 100, 130])
def test_one_solve_gives_the_expected_bid_price(error, room):
    """100 requests are forecast, with values even between 50 and 150."""
    spans = np.zeros(1, SPAN)
    spans["end"], spans["requests"] = 1.0, 100.0
    demand = ClockDemand(spans, 1, 1.0)
    curves = hedged_curves((150 - 100 * SHARES)[None], np.array([error]))
    network = Network.of_arrays(1, (np.array([0, 1]), np.array([0]), np.array([1.0])), curves, demand, 0.01)
    solution = Relaxation(network).solve(np.array([float(room)]), demand.after(0.0))
    sigma = np.sqrt(np.log1p(error**2))
    factor = stats.lognorm(sigma, scale=np.exp(-(sigma**2) / 2))
    expected, _ = integrate.quad(lambda x: (150 - room / x) * factor.pdf(x), room / 100, np.inf)
    assert solution.bid_prices[0] == pytest.approx(expected, abs=4)
