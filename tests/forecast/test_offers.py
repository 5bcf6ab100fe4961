from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.selling.catalogs.listed import ListedCatalog
from app.selling.requests import QueryRequest
from app.selling.session import Session
from tests.forecast.samples import offers
from tests.forecast.support import capacities, left_out, product, refusal, requests, run, warns

# Valuations are uniform on [0, 100], and 40 customers come a day.
LOG = offers("2025-04-01", "2025-08-31", daily=40)


def opening_price(result, product_id):
    now = datetime(2026, 1, 1, tzinfo=UTC)
    session = Session.open(ListedCatalog(result.definition), now)
    return float(session.decide(QueryRequest(product=product_id), now).price)


def test_valuations_are_recovered_from_who_bought_at_what_price():
    result = run(LOG)
    assert result.definition.mode == "price"
    assert requests(result) == pytest.approx(7 * 40, rel=0.05)
    value = product(result, "item").value
    below = np.interp([30, 50, 80], value.edges[1:], np.cumsum(value.weights))
    assert below == pytest.approx([0.3, 0.5, 0.8], abs=0.04)


@pytest.mark.parametrize(("capacity", "best"), [(1_000, 50), (70, 75)])
def test_the_session_posts_about_the_best_price(capacity, best):
    assert opening_price(run(LOG, capacity=capacity), "item") == pytest.approx(best, abs=10)


def test_no_price_above_those_tried_is_posted():
    assert 89 <= opening_price(run(LOG, capacity=1), "item") <= 90.1


def test_offers_for_stays_are_priced_by_the_stay():
    log = [
        {"booked_at": row["booked_at"] - timedelta(5), "arrival": row["booked_at"], "nights": 2}
        | {"rate": row["price"], "sold": row["sold"]}
        for row in LOG
    ]
    assert opening_price(run(log, capacity=1_000), "2026-06-10_2n") == pytest.approx(2 * 50, abs=20)


def test_only_offers_that_sold_take_capacity():
    so_far = [{"booked_at": "2026-06-08", "price": 50, "sold": sold} for sold in ("yes", "no", "no")]
    assert capacities(run(LOG + so_far, as_of="2026-06-09")) == {"stock": 9}


def test_accept_mode_reads_the_sales_of_a_log():
    result = run(LOG, mode="accept")
    assert result.definition.mode == "accept"
    assert left_out(result) == {"the offer did not sell": sum(row["sold"] == "no" for row in LOG)}


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({}, "only between the lowest and the highest price"),
        ({"sold": "yes"}, "Paid prices alone are not valuations"),
        ({"sold": "no"}, "No offer in the log sold"),
        ({"price": 50}, "Hardly more than one price"),
    ],
)
def test_the_user_is_told_what_a_log_cannot_show(change, warning):
    assert warns(run([row | change for row in LOG[:500]]), warning)


def test_an_empty_column_is_not_read_as_nothing_sold():
    assert "'sold' is empty" in refusal([row | {"sold": ""} for row in LOG[:50]]).message
