"""From a product's cost to its threshold, and to the price in ticks that goes with it."""

import math

from app.engine.arrays import Floats, Indices, Record, Records
from app.engine.bell import tail
from app.engine.compiler import leaf
from app.engine.curves import bell_of, follow, locate
from app.engine.rounding import NOISE, clean, just_above

# What `settle` did to the cost.
AS_IT_WAS, TO_ACCEPT, TO_REJECT, POINT_MASS = range(4)
NO_SHARE = -1.0
NOT_SERVED = -1.0
SHARE_NOISE = 1e-8
TICK_NOISE = 1e-14  # 19.99 / 0.01 is a hair under 1999


@leaf
def bid_price_sum(
    use_start: Indices, use_resource: Indices, use_amount: Floats, product: int, bid_prices: Floats
) -> float:
    total = 0.0
    for u in range(use_start[product], use_start[product + 1]):
        total += use_amount[u] * bid_prices[use_resource[u]]
    return total


@leaf
def settle(
    shapes: Records, knots: Records, curve: int, cost: float, share: float, band: float, tick: float
) -> tuple[float, float, int]:
    """The threshold for one unit, the price in ticks (or NOT_SERVED), and the rule that applied.

    Given the relaxation's `share`, this is the paper's Algorithm 2: a share within `band` of all or of
    nothing is attracted there. With NO_SHARE the threshold is the cost itself, less its float noise.
    """
    shape = shapes[curve]
    first, last = shape["first"], shape["last"]
    k = locate(knots, first, last, cost * (1.0 - NOISE), 0.0, 0.0)
    on_knot = k >= first and knots[k]["cost"] <= cost * (1.0 + NOISE)
    threshold, rule = knots[k]["cost"] if on_knot else clean(cost), AS_IT_WAS
    whole = knots[last]["share"]
    if share != NO_SHARE and whole > 0.0:
        if share >= (1.0 - band - SHARE_NOISE) * whole:
            threshold, rule = min(threshold, knots[last]["cost"]), TO_ACCEPT
        elif share <= band * whole:
            threshold, rule = max(threshold, just_above(shape["top"])), TO_REJECT
        elif on_knot and k > first and knots[k - 1]["cost"] == threshold:
            rule = POINT_MASS
            if share < (knots[k - 1]["share"] + knots[k]["share"]) / 2 * (1.0 - SHARE_NOISE):
                threshold = just_above(threshold)
    return threshold, _ticks(shape, knots, threshold, tick) if shape["priced"] else NOT_SERVED, rule


@leaf
def _ticks(shape: Record, knots: Records, cost: float, tick: float) -> float:
    """The best price at this cost, rounded to the nearest tick, or down if up would fall off its segment.

    A segment ends at a ceiling, a point mass or a change of density, so rounding up never passes one.
    """
    k = locate(knots, shape["first"], shape["last"], cost, 0.0, 0.0)
    share, _, _, price = follow(shape, knots, k, cost)
    if share <= 0.0:
        return NOT_SERVED
    ticks = price / tick
    down = math.floor(ticks * (1.0 + TICK_NOISE)) * 1.0
    if ticks - down < 0.5 or (down + 1.0) * tick > knots[k]["price"] * (1.0 + TICK_NOISE):
        return down
    if k == shape["bell"]:  # a bell narrower than a tick can lose most of its buyers in one
        bell, low, high = bell_of(shape), down * tick, (down + 1.0) * tick
        gain_low = (low - cost) * tail(bell, max(low, bell.low))[0]
        if (high - cost) * tail(bell, min(high, bell.high))[0] < gain_low * (1.0 - NOISE):
            return down
    return down + 1.0
