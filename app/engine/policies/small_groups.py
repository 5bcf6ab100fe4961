"""This module estimates what small groups displace from one solution, without solving again.

Hold all other bid prices, and raise that of one resource by t. The requests that then no longer cover their
cost drop out, the poorest first, and each unit that they free loses t. The losses up to the units that a
group needs, beyond those that were spare, are that resource's premium.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import allocating_kernel, kernel, subroutine
from app.engine.curves import follow, locate, respond
from app.engine.network import Network
from app.engine.policies.premiums import correlation, joint_premium
from app.engine.policies.threshold import bid_price_sum
from app.engine.relaxation import Solution
from app.engine.rounding import NOISE
from app.engine.workspace import Workspace

# Airline booking systems show free seats up to nine, so groups up to that size must be quick to cost.
SMALL_GROUP = 9
# The curved part of a revenue curve is followed along this many straight chords. It is a judgement.
BELL_CHORDS = 256
# Shares that differ by less than this, relatively, differ only by rounding.
SHARE_NOISE = 1e-9

# As t rises, each stream moves along its revenue curve in straight segments. This is its current segment.
SEGMENT = np.dtype(
    [
        ("rise", "f8"),  # t at the segment's end
        ("drop", "f8"),  # the units freed there at once, by a point mass
        ("slope", "f8"),  # the units freed for each 1 of t until there
        ("cost", "f8"),  # the point at the segment's end
        ("share", "f8"),
        ("amount", "f8"),
        ("requests", "f8"),
        ("curve", "i8"),
        ("knot", "i8"),  # the next knot to reach
    ]
)


@dataclass(eq=False)
class _Arrays(Workspace):
    """A network's arrays and one solution on it, as the kernels take them."""

    use_start: Indices
    use_resource: Indices
    use_product: Indices
    use_amount: Floats
    stream_start: Indices
    stream_curve: Indices
    shapes: Records
    knots: Records
    requests: Floats
    bid_prices: Floats
    solved_shares: Floats  # the solver's share for each stream, or empty if it kept none
    # These are filled in for a product when one of its resources is first met.
    shares: Floats
    sales: Floats
    costs: Floats  # NaN until then


class SmallGroups:
    """The costs of small groups at one state. A resource's premiums are computed when first needed."""

    def __init__(self, network: Network, remaining: Floats, requests: Floats, solution: Solution) -> None:
        self._network, self._remaining = network, remaining
        self._state = _Arrays(
            *network.kernel_arrays(),
            *(requests, solution.bid_prices, solution.shares),
            shares=np.zeros(network.stream_count),
            sales=np.zeros(network.product_count),
            costs=np.full(network.product_count, np.nan),
        )
        self._amounts = np.zeros(network.resource_count)  # the amount per unit that each row of roots assumes
        self._roots = np.empty((network.resource_count, SMALL_GROUP))

    def unit_costs(self, product: int) -> list[float]:
        """Return the cost per unit of a group of 1, 2, ... SMALL_GROUP. It never falls as the group grows."""
        network, own = self._network, self._network.uses_of(product)
        resources, amounts = network.use_resource[own], network.use_amount[own]
        if not len(resources):
            return [0.0] * SMALL_GROUP
        for resource, amount in zip(resources.tolist(), amounts.tolist(), strict=True):
            if self._amounts.item(resource) != amount:
                self._compute_roots(resource, amount)
        cost = self._state.costs.item(product)
        # The premium grows with the group, so the largest group has one if any does.
        if not any(self._roots.item(resource, -1) for resource in resources.tolist()):
            return [cost] * SMALL_GROUP
        correlations = correlation(network, resources, self._state.sales)
        costs: list[float] = _unit_costs(resources, cost, self._roots, correlations).tolist()
        return costs

    def _compute_roots(self, resource: int, amount: float) -> None:
        start, by_resource = self._network.uses_by_resource
        uses = by_resource[start[resource] : start[resource + 1]]
        spare = self._remaining.item(resource) - _expected_use(self._state, uses)
        self._amounts[resource] = amount
        if spare < SMALL_GROUP * amount:
            _premium_roots(self._state, uses, spare, amount, self._roots[resource])
        else:
            self._roots[resource] = 0.0


@kernel
def _expected_use(state: _Arrays, uses: Indices) -> float:
    """Return the expected use of the resource with these `uses`, and fill in `state` for its products."""
    total = 0.0
    for u in uses:
        product = state.use_product[u]
        if math.isnan(state.costs[product]):
            cost = bid_price_sum(
                state.use_start, state.use_resource, state.use_amount, product, state.bid_prices
            )
            state.costs[product] = cost
            for s in range(state.stream_start[product], state.stream_start[product + 1]):
                if len(state.solved_shares):
                    state.shares[s] = state.solved_shares[s]
                elif state.requests[s] > 0.0:
                    state.shares[s] = respond(state.shapes, state.knots, state.stream_curve[s], cost)[0]
                state.sales[product] += state.requests[s] * state.shares[s]
        total += state.use_amount[u] * state.sales[product]
    return total


@allocating_kernel
def _unit_costs(resources: Indices, cost: float, roots: Floats, correlations: Floats) -> Floats:
    costs, own, x = np.empty(SMALL_GROUP), np.empty(len(resources)), np.empty(len(resources))
    premium = 0.0
    for index in range(SMALL_GROUP):
        for k in range(len(resources)):
            own[k] = roots[resources[k], index]
        premium = max(premium, joint_premium(own, correlations, x) / (index + 1))
        costs[index] = cost + premium
    return costs


@allocating_kernel
def _premium_roots(state: _Arrays, uses: Indices, spare: float, amount: float, roots: Floats) -> None:
    """Fill `roots` with the square root of one resource's premium for each size of group.

    `uses` are that resource's uses, and each unit of the group takes `amount` of it.
    """
    use_product, stream_start, stream_curve = state.use_product, state.stream_start, state.stream_curve
    shapes, knots, requests, shares = state.shapes, state.knots, state.requests, state.shares
    count = 0
    for u in uses:
        count += stream_start[use_product[u] + 1] - stream_start[use_product[u]]
    segments, heap, rises = np.zeros(count, SEGMENT), np.empty(count, np.int64), np.empty(count)
    count, freed, slope = 0, spare, 0.0
    for u in uses:
        cost = state.costs[use_product[u]]
        for s in range(stream_start[use_product[u]], stream_start[use_product[u] + 1]):
            if requests[s] > 0.0 and shares[s] > 0.0:
                shape, segment = shapes[stream_curve[s]], segments[count]
                k = max(
                    locate(knots, shape["first"], shape["last"], cost * (1 - NOISE), 0.0, 0.0), shape["first"]
                )
                while k > shape["first"] and knots[k]["share"] > shares[s] * (1 + SHARE_NOISE):
                    k -= 1
                segment["cost"], segment["share"], segment["knot"] = cost, shares[s], k
                segment["amount"], segment["requests"] = state.use_amount[u], requests[s]
                segment["curve"] = stream_curve[s]
                _next_segment(segments, count, shapes, knots)
                slope += segment["slope"]
                heap[count], rises[count] = count, segment["rise"]
                count += 1
    for place in range(count // 2 - 1, -1, -1):
        _sift(heap, rises, count, place)
    index, rise, loss = 0, 0.0, 0.0
    while index < len(roots) and count and rises[0] < math.inf:
        segment = segments[heap[0]]
        for units, end in (
            (max(slope, 0.0) * (segment["rise"] - rise), segment["rise"]),
            (segment["drop"], segment["rise"]),
        ):
            while index < len(roots) and (index + 1) * amount <= freed + units:
                part = max((index + 1) * amount - freed, 0.0)
                roots[index] = math.sqrt(
                    loss + part * (rise + (end - rise) * part / units / 2) if part else loss
                )
                index += 1
            freed, loss, rise = freed + units, loss + units * (rise + end) / 2, end
        slope -= segment["slope"]
        _next_segment(segments, heap[0], shapes, knots)
        slope += segment["slope"]
        rises[0] = segment["rise"]
        _sift(heap, rises, count, 0)
    for rest in range(index, len(roots)):  # groups that take all there is, or that do not fit
        roots[rest] = math.sqrt(loss + max((rest + 1) * amount - freed, 0.0) * rise)


@subroutine
def _next_segment(segments: Records, index: int, shapes: Records, knots: Records) -> None:
    """Move a stream on to its next segment, which ends at its next knot or after one chord of a curve."""
    segment = segments[index]
    shape, k = shapes[segment["curve"]], segment["knot"]
    segment["slope"] = segment["drop"] = 0.0
    if k < shape["first"]:
        segment["rise"] = math.inf
        return
    cost, share = knots[k]["cost"], knots[k]["share"]
    chord = (cost - knots[k + 1]["cost"]) / BELL_CHORDS if k == shape["bell"] else math.inf
    if segment["cost"] < segment["cost"] + chord < cost:
        cost = segment["cost"] + chord
        share = follow(shape, knots, k, cost)[0]
    else:
        segment["knot"] = k - 1
    units = segment["amount"] * segment["requests"] * max(segment["share"] - share, 0.0)
    if cost - segment["cost"] > NOISE * cost:
        length = (cost - segment["cost"]) / segment["amount"]
        segment["rise"] += length
        segment["cost"], segment["slope"] = cost, units / length
    else:
        segment["drop"] = units
    segment["share"] = min(share, segment["share"])


@subroutine
def _sift(heap: Indices, keys: Floats, count: int, place: int) -> None:
    """Sink an entry of a binary heap to where its key belongs."""
    entry, key = heap[place], keys[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        heap[place], keys[place], place = heap[child], keys[child], child
    heap[place], keys[place] = entry, key
