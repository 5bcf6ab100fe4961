"""The kinds of guest in the simulated market. How they answer to price is made up."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from app.backtest.options import MarketName
from app.engine.arrays import Floats
from app.pricing.demand import DemandCurve

# How many book at some multiples of the hotel's own rate, for each who books at that rate itself.
Response = Callable[[Floats], Floats]


class Guests(NamedTuple):
    description: str
    quiet: Response
    busy: Response

    def elasticities(self) -> tuple[float, float]:
        """Return the true elasticities of quiet and of busy nights at the hotel's own rate."""
        quiet, busy = (
            round(np.ptp(each(np.array([0.999, 1.001]))) / 0.002, 2) for each in (self.quiet, self.busy)
        )
        return float(quiet), float(busy)


def straight(elasticity: float) -> Response:
    return DemandCurve(elasticity).demand


def logistic(elasticity: float) -> Response:
    """Return the response of guests of whom half book at the hotel's own rate."""
    return lambda multiples: 2 * expit(2 * elasticity * (1 - multiples))


def with_cliff(response: Response, rival: float) -> Response:
    """Return the response if four guests in five go to a rival as soon as the multiple passes the rival's."""
    return lambda multiples: response(multiples) * (0.2 + 0.8 * expit((rival - multiples) / 0.01))


GUESTS: dict[MarketName, Guests] = {
    "keen": Guests("Guests are keen on price: 10% more loses 20% of them.", straight(2.0), straight(2.0)),
    "usual": Guests(
        "Guests are as the rates assume: 10% more loses 10% of them.", straight(1.0), straight(1.0)
    ),
    "indifferent": Guests(
        "Guests mind the price little: 10% more loses 6% of them.", straight(0.6), straight(0.6)
    ),
    "mixed": Guests(
        "Guests are keen on quiet nights and indifferent on busy ones.", logistic(1.8), logistic(0.6)
    ),
    "cliff": Guests(
        "Guests mind the price little, but most go to a rival above 1.2 times your rate.",
        with_cliff(straight(0.6), 1.2),
        with_cliff(straight(0.6), 1.2),
    ),
}
