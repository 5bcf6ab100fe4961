"""When to stop turning away a fare that ties with its cost.

`boundary` refuses a fare of which the relaxation serves under half, and counts on later requests at that
fare to fill the room. With few units they may never come. So near the end it weighs the two risks, as
Littlewood's rule does: that dearer requests need the unit, and that nobody takes it.
"""

import math

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import kernel, subroutine
from app.engine.curves import respond
from app.engine.rounding import NOISE

NEGLIGIBLE_RISK = 1e-6
STOPGAP = 0.5  # a request that falls short of its cost by less than this part of the bid price will do


@kernel
def is_too_risky_to_wait(
    uses: Indices,
    use_product: Indices,
    use_amount: Floats,
    stream_start: Indices,
    stream_curve: Indices,
    shapes: Records,
    knots: Records,
    requests: Floats,
    costs: Floats,
    remaining: float,
    bid_price: float,
    amount: float,
) -> bool:
    """On the one resource whose `uses` these are, for a sale that takes `amount` of it."""
    dearer = willing = surplus = 0.0
    for u in uses:
        cost = costs[use_product[u]]
        for s in range(stream_start[use_product[u]], stream_start[use_product[u] + 1]):
            if requests[s] > 0.0:
                share, gain, _ = respond(shapes, knots, stream_curve[s], cost * (1 + NOISE))
                dearer += use_amount[u] * requests[s] * share
                surplus += requests[s] * gain
                least = cost - STOPGAP * use_amount[u] * bid_price
                share = respond(shapes, knots, stream_curve[s], max(least, 0.0))[0]
                willing += use_amount[u] * requests[s] * share
    unsold = _chance_past(remaining / amount, willing / amount)
    needed = _chance_past(dearer / amount, remaining / amount)
    return unsold > NEGLIGIBLE_RISK and (1 - STOPGAP) * bid_price * unsold * dearer >= surplus * needed


@subroutine
def _chance_past(low: float, high: float) -> float:
    """That a Poisson count whose mean is one of these falls beyond the other. Its root has variance 1/4."""
    return math.erfc(math.sqrt(2 * high) - math.sqrt(2 * low)) / 2
