"""This module finds the concave hull of a revenue curve made of arcs, which is Myerson's ironing.

At the cost x an arc offers its best surplus (price - x) * share. The hull is the upper envelope of those
surpluses. An arc of lower prices sells more, so it overtakes an arc of higher prices at most once as x
falls, and one pass with a stack finds the envelope.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

# A knot holds a cost, a share, a surplus and a price.
Knot = tuple[float, float, float, float]

ROUNDING = 1e-13  # relative difference under which two costs or two shares are the same


class Arc(NamedTuple):
    """A range of prices from `high` down to `low`, over which the share rises evenly. It may be one price."""

    high: float
    low: float
    share_at_high: float
    share_at_low: float
    virtual_at_high: float
    virtual_at_low: float

    def knot(self, cost: float) -> Knot:
        if cost >= self.virtual_at_high:
            price, share = self.high, self.share_at_high
        elif cost <= self.virtual_at_low:
            price, share = self.low, self.share_at_low
        else:
            part = (self.virtual_at_high - cost) / (self.virtual_at_high - self.virtual_at_low)
            price = self.high + part * (self.low - self.high)
            share = self.share_at_high + part * (self.share_at_low - self.share_at_high)
        return cost, share, (price - cost) * share, price


def make_arc(high: float, low: float, share_at_high: float, share_at_low: float) -> Arc:
    if share_at_low <= share_at_high or low == high:
        return single_price(high, share_at_high)
    sparsity = (high - low) / (share_at_low - share_at_high)
    return Arc(
        high, low, share_at_high, share_at_low, high - sparsity * share_at_high, low - sparsity * share_at_low
    )


def single_price(price: float, share: float) -> Arc:
    return Arc(price, price, share, share, -1.0, -1.0)  # no cost is low enough to move along it


def iron(arcs: Iterable[Arc]) -> list[Knot]:
    """Return the knots of the hull, for arcs in order of falling price."""
    envelope = _envelope(arc for arc in arcs if arc.share_at_low > 0 and arc.high > 0)
    if not envelope:
        return []
    top = envelope[0][1]
    knots: list[Knot] = [(top, 0.0, 0.0, top)]
    for (arc, start), (_, end) in pairwise([*envelope, (envelope[0][0], 0.0)]):
        corners = [cost for cost in (arc.virtual_at_high, arc.virtual_at_low) if end < cost < start]
        for cost in (start, *corners, end):
            knot = arc.knot(cost)
            if cost < knots[-1][0] or knot[1] > knots[-1][1] * (1 + ROUNDING):
                knots.append(knot)
    while len(knots) > 1 and knots[-1][1] <= knots[-2][1]:
        knots.pop()
    return knots


def _envelope(arcs: Iterable[Arc]) -> list[tuple[Arc, float]]:
    """Return the arcs that are best at some cost above 0, each with the cost at which it takes over."""
    stack: list[tuple[Arc, float]] = []
    for arc in arcs:
        cost = arc.high
        while stack:
            previous, start = stack[-1]
            cost = _overtaking_cost(previous, arc, start)
            if cost < start * (1 - ROUNDING):
                break
            stack.pop()
            cost = arc.high
        if cost > ROUNDING * arc.high:
            stack.append((arc, cost))
    return stack


def _overtaking_cost(upper: Arc, lower: Arc, start: float) -> float:
    """Return the cost in [0, start] below which the arc of lower prices has the greater surplus."""
    if upper.low == lower.high and lower.virtual_at_high <= upper.virtual_at_low + ROUNDING * upper.low:
        return min(lower.virtual_at_high, upper.virtual_at_low)  # they join without a dent
    if lower.knot(0.0)[2] <= upper.knot(0.0)[2]:
        return 0.0
    low, high, cost = 0.0, start, start
    for _ in range(100):
        _, upper_share, upper_surplus, _ = upper.knot(cost)
        _, lower_share, lower_surplus, _ = lower.knot(cost)
        if lower_surplus >= upper_surplus:
            low = cost
        else:
            high = cost
        gain = lower_share - upper_share
        step = (lower_surplus - upper_surplus) / gain if gain > 0 else -start
        if low == high or abs(step) <= ROUNDING * cost:
            break
        cost = cost + step if low < cost + step < high else (low + high) / 2
    return cost
