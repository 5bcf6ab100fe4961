import numpy as np
import pytest
from scipy import stats

from app.selling.catalogs.listed import ListedCatalog
from app.simulation.virtual_values import virtual_values
from tests.simulation.definitions import Json, define, fare, uniform


def virtual(value: Json, valuations: list[float], mode: str = "price", **rules: object) -> list[float]:
    products = [
        {"probability": 0, "value": fare(7)},
        {"probability": 1, "value": value, "price_rules": rules},
    ]
    network = ListedCatalog(define(products, 1, 1, mode=mode)).network
    return virtual_values(network, np.ones(len(valuations), np.int64), np.array(valuations, float)).tolist()


def test_a_uniform_valuation_counts_twice_itself_less_the_top_and_never_below_zero() -> None:
    assert virtual(uniform(0, 100), [0, 49, 50, 80, 100]) == pytest.approx([0, 0, 0, 60, 100])


def test_a_truncated_normal_valuation_counts_less_its_inverse_hazard() -> None:
    law = stats.truncnorm(-2.5, 2.5, loc=50, scale=20)
    valuations = np.linspace(1, 99, 25)
    value = {"kind": "truncated_normal", "mean": 50, "sd": 20, "low": 0, "high": 100}
    expected = np.maximum(valuations - law.sf(valuations) / law.pdf(valuations), 0)
    assert virtual(value, list(valuations)) == pytest.approx(expected, abs=1e-8)


def test_irregular_valuations_are_ironed() -> None:
    # Revenue is 10, 12 and 40 at shares 0.1, 0.2 and 1: the middle point lies under the hull.
    value = {"kind": "discrete", "values": [100, 60, 40], "weights": [1, 1, 8]}
    assert virtual(value, [100, 60, 40]) == pytest.approx([100, 30 / 0.9, 30 / 0.9])


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"ceiling": 70}, [0, 10, 30, 70, 70]),
        ({"floor": 70}, [0, 0, 0, 50, 90]),
        # Revenue is 9 at the share 0.1 and 24 at 0.4.
        ({"ladder": [60, 90]}, [0, 0, 50, 50, 90]),
        ({"override": 30}, [30, 30, 30, 30, 30]),
        ({"closed": True}, [0, 0, 0, 0, 0]),
    ],
)
def test_price_rules_shape_what_a_valuation_counts(rules: Json, expected: list[float]) -> None:
    assert virtual(uniform(0, 100), [40, 55, 65, 75, 95], **rules) == pytest.approx(expected)


def test_in_accept_mode_a_request_counts_its_value_unless_the_product_is_closed() -> None:
    assert virtual(uniform(0, 100), [3, 90], mode="accept") == [3, 90]
    assert virtual(uniform(0, 100), [3, 90], mode="accept", closed=True) == [0, 0]
