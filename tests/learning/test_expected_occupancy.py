"""The calendar's expected occupancy, against the nights that a history really had."""

import numpy as np
import pytest

from tests.support.calendars import Inn
from tests.support.rolling import booking

ROOMS = 20


def test_a_house_that_was_often_full_is_expected_to_be_as_full_again():
    """Every guest books on the day, so the history cannot show that any were turned away."""
    sold = np.minimum(np.random.default_rng(0).poisson(ROOMS + 2, 200), ROOMS)
    rows = [booking(f"{at}-{n}", at, booked=at) for at, count in enumerate(sold, -200) for n in range(count)]
    expected = [day.expected_occupancy for day in Inn(rows, [str(ROOMS)]).calendar().days[1:]]
    assert np.mean(expected) == pytest.approx(sold.mean() / ROOMS, abs=0.03)
