from dataclasses import replace

import numpy as np
import pytest

from app.history import HistoryError
from app.pricing.offers import learn_from_offers, tally_offers
from app.rolling.catalog import RollingCatalog
from app.rolling.refreshing import roll
from app.selling.operations import confirming
from tests.support.calendars import Inn, history
from tests.support.rolling import booking, day, product


def test_floor_and_ceiling_move_inwards_to_the_tick():
    inn = Inn(history(), ["99"])
    inn.configure(tick=5)
    inn.edit(1, floor=121)
    inn.edit(2, ceiling=79)
    assert [(inn.on(at).rate, inn.on(at).rate_basis) for at in (1, 2, 3)] == [
        (125, "floor"),
        (75, "ceiling"),
        (100, "model"),
    ]


def test_rates_stand_still_until_something_happens():
    inn = Inn(history())
    before = inn.calendar().days
    inn.now = inn.now.replace(minute=59)
    inn.ask(product(9), value=0.01)
    assert [each.rate for each in inn.calendar().days] == [each.rate for each in before]
    assert inn.ask(product(12), value=500).stands
    assert inn.on(12).rate > before[12].rate


def test_with_no_history_there_is_no_rate_until_one_is_set():
    inn = Inn([booking("only", 3)])
    first = inn.on(1)
    assert (first.reference_rate, first.rate, first.rate_basis, set(first.stays)) == (
        None,
        None,
        "unknown",
        {"N"},
    )
    assert "too few bookings" in first.explanation
    inn.edit(1, 2, rate=90)
    assert (inn.on(1).rate, inn.on(1).stays) == (90, "YYNNNNN")
    with pytest.raises(HistoryError, match="too few"):
        Inn([booking("only", 3)], mode="price")


def test_price_mode_charges_the_price_at_which_demand_fits():
    """Twelve would buy at 100 and there are six rooms, so with elasticity 1 the price is 150."""
    rows = [booking(f"{at}-{n}", at, booked=at - n % 3) for at in range(-100, 0) for n in range(12)]
    inn = Inn(rows, ["6"], mode="price")
    inn.configure(highest_multiple=2)
    catalog = inn.session.catalog
    certain = replace(catalog.forecast, error=0 * catalog.forecast.error)
    roll(inn.session, RollingCatalog(catalog.terms, certain.to_bytes()), inn.memory, inn.now)
    assert float(inn.preview(product(10)).price) == pytest.approx(150, rel=0.03)
    assert inn.preview(product(10), quantity=4).price > inn.preview(product(10)).price
    # With the price held at 100, all twelve compete, and a room is worth nearly all of it.
    inn.edit(10, ceiling=100)
    assert inn.on(10).hurdle == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(("truth", "conversion"), [(0.5, 0.6), (2.0, 0.3), (2.0, 0.03)])
def test_offers_at_different_prices_correct_the_elasticity(truth, conversion):
    rng = np.random.default_rng(1)
    markups = rng.uniform(0.9, 1.4, int(20_000 / conversion))
    sold = rng.random(markups.size) < conversion * (1 - truth * (markups - 1))
    learned = learn_from_offers(tally_offers(markups, sold), 1.0)
    assert learned[:2] == pytest.approx((truth, conversion), rel=0.1)


def test_shoppers_who_only_look_do_not_talk_the_price_down():
    sold = np.arange(5_000) % 50 == 0
    assert learn_from_offers(tally_offers(np.ones(sold.size), sold), 1.5).elasticity == 1.5


def test_a_session_learns_from_its_offers_and_their_confirmations():
    inn = Inn(history(), ["999"], mode="price")
    inn.edit(6, rate=130)
    # 60% buy at about 100, and 20% at 130: an elasticity of 2.2.
    for arrival, fifths in ((5, 3), (6, 1)):
        for number in range(300):
            offer = inn.ask(product(arrival), reference=f"{arrival}-{number}")
            if number % 5 < fifths:
                confirming.confirm(inn.session, offer, inn.now)
    inn.refresh(1)
    assumption = inn.calendar().assumption
    assert (assumption.stated_elasticity, assumption.learned_from) == (1, 600)
    assert assumption.elasticity == pytest.approx(2.2, rel=0.2)
    assert inn.on(12).rate < 0.8 * inn.on(12).reference_rate


@pytest.mark.parametrize("since", [day(0), None])
def test_sales_at_the_sessions_own_rates_do_not_raise_the_base_rate(since):
    inn = Inn(history(), ["999"])
    inn.configure(elasticity=0.5, rates_in_use_since=since)
    for today in range(6):
        for each in inn.calendar().days * 2:
            inn.ask(f"{each.resource}_1n", value=each.rate)
        inn.refresh(today + 1)
    assert inn.on(12).rate > 140
    assert inn.on(12).base_rate == pytest.approx(100, rel=0.05)


def test_shoppers_who_were_made_no_offer_say_nothing_of_the_elasticity():
    inn = Inn(history(), ["999"], mode="price")
    inn.edit(6, closed=True)
    confirming.confirm(inn.session, inn.ask(product(5)), inn.now)
    for number in range(50):
        assert inn.ask(product(6), reference=str(number)).price is None
    inn.refresh(1)
    assert inn.calendar().assumption.learned_from == 1
