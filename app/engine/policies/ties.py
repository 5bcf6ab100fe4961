"""This module decides when to stop turning away a fare that ties with its cost.

`boundary` refuses a fare of which the relaxation serves under half, and counts on later requests at that
fare to fill the room. With few units they may never come. So near the end it weighs the two risks, as
Littlewood's rule does: that dearer requests need the unit, and that nobody takes it.
"""

import math
from typing import NamedTuple

from app.engine.arrays import Floats, Indices
from app.engine.compiler import kernel, subroutine
from app.engine.curves import respond
from app.engine.network import KernelArrays
from app.engine.rounding import NOISE

# A smaller chance than this of a unit going unsold is ignored. It is a judgement.
NEGLIGIBLE_RISK = 1e-6
# A later request counts as able to fill the unit if its value falls short of its cost by less than this share
# of the bid price. It is a judgement.
TOLERATED_SHORTFALL = 0.5


class Tie(NamedTuple):
    """A sale whose value ties with its cost, as one of its resources sees it."""

    remaining: float  # the capacity that is left of the resource
    bid_price: float
    amount: float  # how much of the resource the sale takes


@kernel
def is_too_risky_to_wait(
    network: KernelArrays, uses: Indices, requests: Floats, costs: Floats, tie: Tie
) -> bool:
    """Return whether refusing the sale risks more than it can gain, on the resource with these `uses`."""
    _, _, use_product, use_amount, stream_start, stream_curve, shapes, knots = network
    remaining, bid_price, amount = tie
    dearer = willing = surplus = 0.0
    for u in uses:
        cost = costs[use_product[u]]
        for s in range(stream_start[use_product[u]], stream_start[use_product[u] + 1]):
            if requests[s] > 0.0:
                share, gain, _ = respond(shapes, knots, stream_curve[s], cost * (1 + NOISE))
                dearer += use_amount[u] * requests[s] * share
                surplus += requests[s] * gain
                least = cost - TOLERATED_SHORTFALL * use_amount[u] * bid_price
                share = respond(shapes, knots, stream_curve[s], max(least, 0.0))[0]
                willing += use_amount[u] * requests[s] * share
    unsold = _chance_past(remaining / amount, willing / amount)
    needed = _chance_past(dearer / amount, remaining / amount)
    return (
        unsold > NEGLIGIBLE_RISK
        and (1 - TOLERATED_SHORTFALL) * bid_price * unsold * dearer >= surplus * needed
    )


@subroutine
def _chance_past(low: float, high: float) -> float:
    """Return the chance that a Poisson count whose mean is one of these numbers falls beyond the other.

    The square root of the count is taken to be normal, with variance 1/4.
    """
    return math.erfc(math.sqrt(2 * high) - math.sqrt(2 * low)) / 2
