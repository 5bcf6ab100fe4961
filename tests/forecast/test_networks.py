import json

import pytest

from tests.forecast.samples import NETWORK, days, flights
from tests.forecast.support import capacities, left_out, mean, product, refusal, requests, run, warns

FILE = json.dumps(NETWORK).encode()
TABLE = (
    "Product;Resource;Capacity\nLIS-MAD;LIS-MAD;100\nMAD-ROM;MAD-ROM;80\nLIS-ROM;MAD-ROM;\nLIS-ROM;LIS-MAD;\n"
)
FRIDAY = {"from": "2026-06-12", "to": "2026-06-12"}


def sales(product_id="LIS-MAD", daily=3, value=50):
    return [
        {"booked_at": day, "product": product_id, "value": value}
        for day in days("2025-01-01", "2025-12-31")
        for _ in range(daily)
    ]


def test_without_departures_the_window_is_the_time_on_sale():
    result = run(sales() + sales("LIS-ROM", daily=1, value=120), FILE)
    horizon = result.definition.horizon
    assert (str(horizon.opens_at.date()), str(horizon.closes_at.date())) == ("2026-06-08", "2026-06-15")
    assert requests(result, "LIS-MAD") == pytest.approx(21, rel=0.01)
    assert requests(result, "LIS-ROM") == pytest.approx(7, rel=0.01)
    assert product(result, "LIS-ROM").uses == {"LIS-MAD": 1, "MAD-ROM": 1}
    assert product(result, "LIS-ROM").value.amount == 120


def test_with_departures_the_fares_and_their_order_are_learned():
    result = run(flights("2025-04-04", "2025-08-29"), FILE, **FRIDAY)
    assert requests(result, "LIS-MAD") == pytest.approx(70, rel=0.12)
    leg = product(result, "LIS-MAD")
    assert leg.value.values == [59, 179]
    early, *_, late = (mean(span.value or leg.value) for span in leg.demand if span.requests)
    assert early == pytest.approx(0.9 * 59 + 0.1 * 179, rel=0.15)
    assert late == pytest.approx(0.2 * 59 + 0.8 * 179, rel=0.15)


def test_a_weekly_flight_keeps_its_weekday_in_a_season_never_seen():
    result = run(flights("2025-10-03", "2025-12-26"), FILE, **FRIDAY)
    assert requests(result, "LIS-MAD") == pytest.approx(70, rel=0.12)


def test_a_networks_growth_is_shared_among_its_products():
    def year(number, daily):
        every_day = list(days(f"{number}-01-01", f"{number}-12-31"))
        sold = ["LIS-MAD", "LIS-MAD", "LIS-ROM"] * daily
        return [{"booked_at": day, "product": name, "value": 50} for day in every_day for name in sold]

    result = run(year(2024, 4) + year(2025, 5), FILE)
    assert 7 * 10 < requests(result, "LIS-MAD") < 7 * 12.5
    assert requests(result, "LIS-ROM") == pytest.approx(requests(result, "LIS-MAD") / 2, rel=0.01)


def test_sales_so_far_come_off_every_resource_they_use():
    so_far = [{"booked_at": "2026-06-09", "product": "LIS-ROM", "value": 120}] * 5
    result = run(sales() + so_far, FILE, as_of="2026-06-10")
    assert capacities(result) == {"LIS-MAD": 95, "MAD-ROM": 75}
    assert requests(result, "LIS-MAD") == pytest.approx(15, rel=0.1)


def test_a_thin_product_borrows_its_spread_and_an_unseen_one_its_value():
    common = [row | {"value": 50 + at % 101} for at, row in enumerate(sales())]
    result = run([*common, {"booked_at": "2025-06-10", "product": "MAD-ROM", "value": 200}], FILE)
    thin = product(result, "MAD-ROM").value
    assert thin.edges[0] < 130 < 270 < thin.edges[-1]
    assert mean(product(result, "LIS-ROM").value) == pytest.approx(200, rel=0.1)
    assert requests(result, "LIS-ROM") < 0.1


def test_a_table_serves_as_the_network_file():
    assert run(sales(), TABLE.encode("utf-16")).definition == run(sales(), FILE).definition


def test_a_guess_at_the_network_files_encoding_is_reported():
    assert warns(run(sales(), TABLE.replace("MAD-ROM", "Málaga").encode("cp1252")), "`network` file")


def test_a_named_capacity_beats_the_files():
    assert capacities(run(sales(), FILE, capacity=["5", "MAD-ROM=7"])) == {"LIS-MAD": 100, "MAD-ROM": 7}


def test_rows_of_an_unknown_product_are_left_out_with_a_warning():
    result = run(sales() + sales("LIS-OPO", daily=1), FILE)
    assert left_out(result) == {"the product is not in `network`": 365}
    assert warns(result, "'LIS-OPO'")


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (None, "must give the file of resources and products"),
        (b"{", "not valid JSON"),
        (FILE.replace(b'{"MAD-ROM": 1}', b'{"MAD-RON": 1}'), "MAD-RON"),
        (FILE.replace(b'"id": "LIS-ROM"', b'"id": "LIS-MAD"'), "twice"),
        (
            b"product,resource,amount\nLIS-MAD,LIS-MAD,n/a\n",
            "'n/a' (line 2, column 'amount') is not a number",
        ),
        (b"product,resource,capacity\nLIS-MAD,leg,5\nother,leg,6\n", "line 3 gives 'leg' a second capacity"),
        (b"product,resource\nother,leg\n", "the product is not in `network`"),
    ],
)
def test_a_bad_network_file_is_refused_with_the_cause(network, cause):
    error = refusal(sales(), network)
    assert error.option == "network"
    assert cause in error.message
