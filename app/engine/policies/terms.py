"""Finishing a quote: the same for every policy, once it has said what a sale costs."""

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
    AS_IT_WAS,
    NO_SHARE,
    NOT_SERVED,
    TICK_NOISE,
    TOP_TURNED_AWAY,
    settle,
)
from app.engine.price_rules import PriceRules
from app.engine.rounding import clean, cleaned

TIE = 1e-9  # a price this close below the cost covers it
EXACT_TICKS = 1e14  # with more, float error can move a price by a tick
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
    """The quote for one unit that costs `cost`."""
    threshold, price, _ = _terms(network, product, network.stream_at(product, time), cost)
    return Quote(threshold, price, bid_prices, basis)


def quote_at_share(solved: Solved, product: int, band: float, spread: float) -> Quote:
    """The quote for one unit by the paper's Algorithm 2."""
    network, cost = solved.network, solved.cost(product)
    stream = network.stream_at(product, solved.time)
    share = solved.share(stream, cost)
    threshold, price, rule = _terms(network, product, stream, cost, share, band, spread)
    if rule == TOP_TURNED_AWAY and not solved.is_worth_waiting(product):
        threshold, price, _ = _terms(network, product, stream, cost)
    return Quote(threshold, price, solved.bid_prices, RULE_BASES[rule])


def quote_group(single: Quote, average: Quote, quantity: int) -> Quote:
    """The quote for a group, from those for one unit alone and for one at the group's average cost.

    No unit of a group is cheaper than one alone, or a value that is refused could buy by asking for more.
    """
    if average.threshold < single.threshold:
        return repeated(single, quantity)
    # A third of 100, three times, is 100 again.
    threshold = max(clean(average.threshold * quantity), total_of(single.threshold, quantity))
    return Quote(threshold, average.price, single.bid_prices, average.basis)


def repeated(single: Quote, quantity: int) -> Quote:
    """The quote for a group that pays the same for each unit."""
    return Quote(total_of(single.threshold, quantity), single.price, single.bid_prices, single.basis)


def make_outlook(
    solved: Solved, bid_prices: Floats, products: Sequence[int] | None, quote: Callable[[int], Quote]
) -> Outlook:
    """`quote` gives the terms for one unit of a product."""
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


def _terms(
    network: Network,
    product: int,
    stream: int,
    cost: float,
    share: float = NO_SHARE,
    band: float = 0.0,
    spread: float = 0.0,
) -> tuple[float, float | None, int]:
    """The threshold for one unit, its price, and the rule that set them."""
    curve, tick = network.stream_curve.item(stream), network.price_tick
    threshold, ticks, rule = settle(network.shapes, network.knots, curve, cost, share, band, spread, tick)
    if network.mode == "accept":
        return threshold, None, rule
    rules = network.products[product].rules
    if ticks != NOT_SERVED:
        price = _amount(int(ticks), tick)
        return threshold, price if ticks < EXACT_TICKS else _allowed(rules, price), rule
    highest_valuation = network.shapes["highest"].item(curve)
    deterrent = _deterrent(rules, highest_valuation, threshold, tick)
    if deterrent is not None and deterrent < threshold:  # a tie with the ceiling or the top rung
        return deterrent, deterrent, AS_IT_WAS
    return threshold, deterrent, rule


def _allowed(rules: PriceRules, price: float) -> float:
    """The nearest price that the rules allow."""
    rungs = rules.rungs()
    if rungs:
        return min(rungs, key=lambda rung: abs(rung - price))
    return min(max(price, rules.lowest), rules.highest)


def _deterrent(rules: PriceRules, highest_valuation: float, cost: float, tick: float) -> float | None:
    """The price of a product that is not to be served: above every valuation, or as high as the rules go.

    None if even that does not cover the cost.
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
    """The float nearest to so many ticks: 1999 of 0.01 are 19.99, which `1999 * 0.01` is not."""
    numerator, denominator = _ratio(tick)
    return ticks * numerator / denominator


@lru_cache(maxsize=64)
def _ratio(tick: float) -> tuple[int, int]:
    return Decimal(repr(tick)).as_integer_ratio()
