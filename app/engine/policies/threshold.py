"""These kernels turn a product's cost into its threshold, and into the price in ticks that goes with it."""

import numpy as np

from app.engine.arrays import Floats, Indices, Record, Records
from app.engine.bell import tail
from app.engine.compiler import kernel, subroutine
from app.engine.curves import bell_of, follow, locate
from app.engine.network import KernelArrays
from app.engine.rounding import NOISE, clean, just_above

# These are the rules that `threshold_and_price` can apply to a cost. The last is for a highest value that is
# a point mass and ties with the cost.
UNCHANGED, TO_ACCEPT, TO_REJECT, POINT_MASS, TOP_TURNED_AWAY = range(5)
NO_SHARE = -1.0
NOT_SERVED = -1.0
# Shares that differ by less than this, relatively, differ only by the solver's error.
SHARE_NOISE = 1e-8
TICK_NOISE = 1e-14  # the rounding error in a count of ticks: 19.99 / 0.01 is just under 1999

# These are the `share`, `band` and `spread` of `threshold_and_price`. numba is slower to take a named tuple.
Attraction = tuple[float, float, float]
NO_ATTRACTION = (NO_SHARE, 0.0, 0.0)


@kernel
def bid_price_sum(
    use_start: Indices, use_resource: Indices, use_amount: Floats, product: int, bid_prices: Floats
) -> float:
    total = 0.0
    for u in range(use_start[product], use_start[product + 1]):
        total += use_amount[u] * bid_prices[use_resource[u]]
    return total


@kernel
def mark_awaited(
    network: KernelArrays,
    stream_product: Indices,
    tops: Floats,
    shares: Floats,
    bid_prices: Floats,
    awaited: Floats,
) -> None:
    """Set `awaited` to 1 for each resource that a request to come may pay more than its cost for."""
    use_start, use_resource, use_amount = network.use_start, network.use_resource, network.use_amount
    for stream in range(len(shares)):
        product = stream_product[stream]
        if shares[stream] > 0.0:
            cost = bid_price_sum(use_start, use_resource, use_amount, product, bid_prices)
            if tops[stream] > cost * (1.0 + NOISE):
                for u in range(use_start[product], use_start[product + 1]):
                    awaited[use_resource[u]] = 1.0


@kernel
def threshold_and_price(
    shapes: Records, knots: Records, curve: int, cost: float, attraction: Attraction, tick: float
) -> tuple[float, float, int]:
    """Return the threshold for one unit, the price in ticks (or NOT_SERVED), and the rule that applied.

    Given the relaxation's `share`, this is the paper's Algorithm 2: a share within `band` of all or of
    nothing is attracted there, unless that moves the threshold by over `spread` times the mean value.
    With NO_SHARE the threshold is the cost itself, less its float noise.
    """
    share, band, spread = attraction
    shape = shapes[curve]
    first, last = shape["first"], shape["last"]
    k = locate(knots, first, last, cost * (1.0 - NOISE), 0.0, 0.0)
    on_knot = k >= first and knots[k]["cost"] <= cost * (1.0 + NOISE)
    threshold, rule = knots[k]["cost"] if on_knot else clean(cost), UNCHANGED
    whole = knots[last]["share"]
    if share != NO_SHARE and whole > 0.0:
        lowest = knots[last]["cost"]
        near = (spread + NOISE) * (lowest + knots[last]["surplus"] / whole)
        if share >= (1.0 - band - SHARE_NOISE) * whole and threshold - lowest <= near:
            threshold, rule = min(threshold, lowest), TO_ACCEPT
        elif share <= band * whole and shape["top"] - threshold <= near:
            threshold, rule = max(threshold, just_above(shape["top"])), TO_REJECT
        elif on_knot and k > first and knots[k - 1]["cost"] == threshold:
            rule = POINT_MASS
            if share < (knots[k - 1]["share"] + knots[k]["share"]) / 2 * (1.0 - SHARE_NOISE):
                threshold = just_above(threshold)
        if on_knot and k > first and knots[k]["cost"] == shape["top"] < threshold:
            rule = TOP_TURNED_AWAY
    return threshold, _ticks(shape, knots, threshold, tick) if shape["priced"] else NOT_SERVED, rule


@subroutine
def _ticks(shape: Record, knots: Records, cost: float, tick: float) -> float:
    """Return the best price at this cost, rounded to the tick below or above, whichever gains more.

    It is never rounded up off its segment, which ends at a ceiling, a point mass or a change of density.
    """
    k = locate(knots, shape["first"], shape["last"], cost, 0.0, 0.0)
    share, _, _, price = follow(shape, knots, k, cost)
    if share <= 0.0:
        return NOT_SERVED
    ticks = price / tick
    if abs(ticks - np.rint(ticks)) <= TICK_NOISE * ticks:
        return float(np.rint(ticks))
    if price == knots[k]["price"] and k > shape["first"] and knots[k - 1]["cost"] > knots[k]["cost"]:
        k -= 1  # the price is at the lower end of the segment before, as a monopoly price is
    down = float(np.floor(ticks))
    low, high = down * tick, (down + 1.0) * tick
    if high > knots[k]["price"] * (1.0 + TICK_NOISE):
        return down
    gain_low, gain_high = (
        (low - cost) * _share(shape, knots, k, low),
        (high - cost) * _share(shape, knots, k, high),
    )
    return down if gain_high < gain_low * (1.0 - TICK_NOISE) else down + 1.0


@subroutine
def _share(shape: Record, knots: Records, k: int, price: float) -> float:
    """Return the share of requests that buy at a price on the segment after knot k, or just below it."""
    if k == shape["bell"]:
        return tail(bell_of(shape), min(max(price, shape["low"]), shape["high"]))[0]
    upper, lower = knots[k], knots[k + 1]
    if k + 1 < shape["last"] or lower["cost"] > 0.0:  # else the segment was only cut at a cost of 0
        price = max(price, lower["price"])
    part = (upper["price"] - price) / (upper["price"] - lower["price"])
    return float(min(upper["share"] + part * (lower["share"] - upper["share"]), 1.0))
