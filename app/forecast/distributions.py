"""Fitting value distributions to weighted amounts, in the form that a definition has them."""

import numpy as np
from scipy.optimize import isotonic_regression

from app.engine.arrays import Floats, Indices
from app.forecast.curves import Json, rounded

# The numbers below are judgements, which trade a definition's size against its detail.
# Capacity is rationed by turning away the lowest values, so the bins are finest there.
QUANTILES = np.array([0.005, 0.04, 0.12, 0.25, 0.5, 0.8, 0.95, 0.995])
# Up to this many distinct amounts are a list of fares, and are kept exactly.
MOST_FARES = 12
# Offers are grouped into at most this many steps of price.
MOST_PRICE_STEPS = 12

_DIGITS = 5
# A bin that stands for a single price is this wide, relative to that price.
_SLIVER = 1e-3


def paid_values(amounts: Floats, weights: Floats) -> Json:
    """Return the distribution of what buyers paid. `amounts` must be in rising order."""
    amounts, weights = amounts[weights > 0], weights[weights > 0] / weights.sum()
    if amounts.size == 1:
        return {"kind": "fixed", "amount": amounts.item()}
    if amounts.size <= MOST_FARES:
        return {"kind": "discrete", "values": amounts.tolist(), "weights": [*map(rounded, weights.tolist())]}
    return histogram(np.interp(QUANTILES, np.cumsum(weights) - weights / 2, amounts), np.diff(QUANTILES))


def valuations(prices: Floats, offered: Floats, sold: Floats) -> Json:
    """Return the distribution of what customers would pay. `prices` must be in rising order.

    The share that buys at a price is the share whose valuation is above it, so it can only fall as the
    price rises: isotonic regression gives its most likely form. Nothing is assumed beyond the prices
    tried. Those who refused the lowest are valued at nothing, and those who paid the highest at that price.
    """
    steps = _price_steps(offered)
    totals = np.bincount(steps, offered)
    tried = totals > 0
    step_prices, bought = (
        np.bincount(steps, sums)[tried] / totals[tried] for sums in (offered * prices, sold)
    )
    buying = isotonic_regression(bought, weights=totals[tried], increasing=False).x.clip(0, 1)
    edges = np.r_[0, step_prices[0] * _SLIVER, step_prices, step_prices[-1] * (1 + _SLIVER)]
    return histogram(edges, np.r_[1 - buying[0], 0, -np.diff(buying), buying[-1]].clip(0))


def _price_steps(offered: Floats) -> Indices:
    """Return the step that each price belongs to.

    A few prices each keep their own. Otherwise the steps have equal weight, and more offers give more steps.
    """
    if np.count_nonzero(offered) <= MOST_PRICE_STEPS:
        return np.arange(offered.size)
    count = np.clip(np.cbrt(offered.sum()).round(), 2, MOST_PRICE_STEPS)
    middles = (np.cumsum(offered) - offered / 2) / offered.sum()
    return np.asarray(np.minimum(middles * count, count - 1), dtype=np.int64)


def histogram(edges: Floats, weights: Floats) -> Json:
    """Return a histogram with rounded edges, or a fixed amount if rounding leaves only one edge."""
    kept_edges, kept_weights, carried = [rounded(edges[0], _DIGITS)], [], 0.0
    for edge, weight in zip(edges[1:].tolist(), weights.tolist(), strict=True):
        carried += weight
        # Rounding may close a bin, whose weight then goes to the next.
        if rounded(edge, _DIGITS) > kept_edges[-1]:
            kept_edges.append(rounded(edge, _DIGITS))
            kept_weights.append(carried)
            carried = 0.0
    if not kept_weights:
        return {"kind": "fixed", "amount": kept_edges[0]}
    kept_weights[-1] += carried
    return {"kind": "histogram", "edges": kept_edges, "weights": [*map(rounded, kept_weights)]}
