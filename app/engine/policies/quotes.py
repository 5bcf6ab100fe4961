"""These functions turn the cost of a sale into a quote, in the same way for every policy."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.base import Basis, Outlook, Quote, total_of
from app.engine.policies.solved import Solved
from app.engine.policies.threshold import (
    NO_ATTRACTION,
    NOT_SERVED,
    TICK_NOISE,
    TOP_TURNED_AWAY,
    UNCHANGED,
    Attraction,
    threshold_and_price,
)
from app.engine.price_rules import PriceRules
from app.engine.rounding import clean, cleaned

TIE = 1e-9  # a price this close below the cost covers it
# In a price of more ticks than this, rounding error can amount to a whole tick.
EXACT_TICKS = 1e14
# This is the basis to report for each of the rules that `threshold_and_price` can return.
RULE_BASES = (
    Basis.BID_PRICES,
    Basis.ATTRACTED_TO_ACCEPT,
    Basis.ATTRACTED_TO_REJECT,
    Basis.POINT_MASS,
    Basis.POINT_MASS,
)


def quote_at_cost(
    network: Network, product: int, time: float, cost: float, bid_prices: Floats, basis: Basis
) -> Quote:
    """Return the quote for one unit that costs `cost`."""
    threshold, price, _ = _unit_threshold(network, product, network.stream_at(product, time), cost)
    return Quote(threshold, price, bid_prices, basis)


def quote_at_share(solved: Solved, product: int, band: float, spread: float) -> Quote:
    """Return the quote for one unit by the paper's Algorithm 2."""
    network, cost = solved.network, solved.cost(product)
    stream = network.stream_at(product, solved.time)
    attraction = solved.share(stream, cost), band, spread
    threshold, price, rule = _unit_threshold(network, product, stream, cost, attraction)
    if rule == TOP_TURNED_AWAY and not solved.is_worth_waiting(product):
        threshold, price, _ = _unit_threshold(network, product, stream, cost)
    return Quote(threshold, price, solved.bid_prices, RULE_BASES[rule])


def quote_group(single: Quote, average: Quote, quantity: int) -> Quote:
    """Return a group's quote from those for one unit alone and for one at the group's average cost.

    No unit of a group is cheaper than one alone, or a value that is refused could buy by asking for more.
    """
    if average.threshold < single.threshold:
        return repeated(single, quantity)
    # A third of 100, three times, is 100 again.
    threshold = max(clean(average.threshold * quantity), total_of(single.threshold, quantity))
    return Quote(threshold, average.price, single.bid_prices, average.basis)


def repeated(single: Quote, quantity: int) -> Quote:
    """Return the quote for a group that pays the same for each unit."""
    return Quote(total_of(single.threshold, quantity), single.price, single.bid_prices, single.basis)


def make_outlook(
    solved: Solved, bid_prices: Floats, products: Sequence[int] | None, quote: Callable[[int], Quote]
) -> Outlook:
    """Return the outlook for these products, or for all.

    `quote` gives the quote for one unit of a product.
    """
    network, solution = solved.network, solved.solution
    chosen = range(network.product_count) if products is None else products
    terms = [quote(product)[:2] for product in chosen]
    thresholds, prices = np.array(terms, float).reshape(-1, 2).T  # None becomes NaN
    sales, requests = (
        network.by_product(each)[np.array(chosen, np.int64)]
        for each in (solved.shares * solved.requests, solved.requests)
    )
    shares = np.minimum(sales / np.where(requests > 0, requests, 1.0), 1.0)
    return Outlook(clean(solution.value), solution.gap, bid_prices, thresholds, prices, cleaned(shares))


def _unit_threshold(
    network: Network, product: int, stream: int, cost: float, attraction: Attraction = NO_ATTRACTION
) -> tuple[float, float | None, int]:
    """Return the threshold for one unit, its price, and the rule that set them."""
    curve, tick = network.stream_curve.item(stream), network.price_tick
    threshold, ticks, rule = threshold_and_price(network.shapes, network.knots, curve, cost, attraction, tick)
    if network.mode == "accept":
        return threshold, None, rule
    rules = network.products[product].rules
    if ticks != NOT_SERVED:
        price = _amount(int(ticks), tick)
        return threshold, price if ticks < EXACT_TICKS else _allowed(rules, price), rule
    highest_valuation = network.shapes["highest"].item(curve)
    choke_price = _choke_price(rules, highest_valuation, threshold, tick)
    if choke_price is not None and choke_price < threshold:  # a tie with the ceiling or the top rung
        return choke_price, choke_price, UNCHANGED
    return threshold, choke_price, rule


def _allowed(rules: PriceRules, price: float) -> float:
    """Return the nearest price that the rules allow."""
    rungs = rules.rungs()
    if rungs:
        return min(rungs, key=lambda rung: abs(rung - price))
    return min(max(price, rules.lowest), rules.highest)


def _choke_price(rules: PriceRules, highest_valuation: float, cost: float, tick: float) -> float | None:
    """Return a price at which nobody buys: above every valuation, or else as high as the rules allow.

    Return None if even that price does not cover the cost.
    """
    above_valuations = math.floor(highest_valuation / tick * (1 + TICK_NOISE)) + 1
    wanted = _amount(max(above_valuations, math.ceil(cost / tick * (1 - TICK_NOISE))), tick)
    rungs = rules.rungs()
    if rungs is None:
        price = _allowed(rules, wanted)
    elif rungs:
        price = next((rung for rung in rungs if rung >= wanted), rungs[-1])
    else:
        return None
    return float(price) if price >= cost * (1 - TIE) else None


def _amount(ticks: int, tick: float) -> float:
    """Return the float nearest to this many ticks: 1999 of 0.01 are 19.99, which `1999 * 0.01` is not."""
    numerator, denominator = _ratio(tick)
    return ticks * numerator / denominator


@lru_cache(maxsize=64)
def _ratio(tick: float) -> tuple[int, int]:
    return Decimal(repr(tick)).as_integer_ratio()
