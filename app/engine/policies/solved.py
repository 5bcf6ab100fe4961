"""The relaxation is solved once at each state of a sale, for all the quotes that are asked there."""

import math
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Indices, Records
from app.engine.compiler import kernel
from app.engine.curves import respond
from app.engine.network import Network
from app.engine.policies.attraction import ResourceDemand, product_band
from app.engine.policies.base import Quote
from app.engine.policies.small_groups import SMALL_GROUP, SmallGroups
from app.engine.policies.threshold import NO_SHARE, bid_price_sum, mark_awaited
from app.engine.policies.ties import Tie, is_too_risky_to_wait
from app.engine.relaxation import Relaxation, Solution
from app.engine.rounding import cleaned

# This many of a fluid value's 16 digits are taken to be free of rounding error.
VALUE_DIGITS = 12
# The displacement of this many groups is cached at one state. It is a judgement that only bounds memory.
MOST_CACHED_GROUPS = 1024
# Up to this many resources have so few itineraries that a solve for each group is cheap. It is a judgement.
FEW_RESOURCES = 3


class Solved:
    """The solution for `remaining` and the requests from `time` on, and what quotes derive from it.

    A quote for one unit needs no array by stream or by product, so those are computed on first use.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        demand: ResourceDemand,
        remaining: Floats,
        time: float,
        fitting_only: bool,
    ) -> None:
        network = relaxation.network
        self.network, self._relaxation, self._resource_demand = network, relaxation, demand
        self.remaining, self.time = remaining.copy(), time
        self._is_thinned = fitting_only and len(too_large := network.too_large_for(remaining)) > 0
        if self._is_thinned:
            is_kept = np.ones(network.product_count)
            is_kept[too_large] = 0.0
            self.requests *= is_kept[network.stream_product]
        self.solution = self._solve(remaining)
        self.bid_prices = cleaned(self.solution.bid_prices)
        self.quotes: dict[tuple[float, int], Quote] = {}  # for one unit, by time and product
        self._falls: dict[bytes, float] = {}
        self._small_costs: dict[int, list[float]] = {}
        self._demand: Floats | None = None

    @cached_property
    def requests(self) -> Floats:
        return self.network.demand.after(self.time)

    @cached_property
    def shares(self) -> Floats:
        network = self.network
        if len(self.solution.shares):
            return self.solution.shares
        costs, shares = self._costs[network.stream_product], np.zeros(network.stream_count)
        _best_shares(network.shapes, network.knots, network.stream_curve, costs, self.requests, shares)
        return shares

    def share(self, stream: int, cost: float) -> float:
        """Return the share of a stream whose product has this cost, or NO_SHARE if it has no requests."""
        network = self.network
        if self.time >= network.demand.ends.item(stream) or (self._is_thinned and not self.requests[stream]):
            return NO_SHARE
        if len(self.solution.shares):
            return self.solution.shares.item(stream)
        return respond(network.shapes, network.knots, network.stream_curve.item(stream), cost)[0]

    def cost(self, product: int) -> float:
        """Return the sum of the bid prices of one unit of the product."""
        return unit_cost(self.network, product, self.solution.bid_prices)

    def displacement(self, product: int, quantity: int) -> float:
        """Return the fall in the relaxation's value per unit if `quantity` are sold. It grows with quantity.

        On a network, a small group's displacement is an estimate. Availability counts units for a whole page
        of products and must agree with what each query would get, so it cannot wait for a solve for each.
        """
        network, estimate = self.network, 0.0
        if network.resource_count > FEW_RESOURCES:
            estimate = self._estimates(product)[min(quantity, SMALL_GROUP) - 1]
            if quantity <= SMALL_GROUP:
                return estimate
        return max(self._fall(product, quantity) / quantity, estimate)

    def band(self, product: int, kappa: float) -> float:
        """Return how near to 0 or 1 the product's share must be to be attracted there."""
        network = self.network
        if (demand := self._demand) is None:
            wanted = self._resource_demand
            demand = self._demand = wanted.by(self.requests) if self._is_thinned else wanted.after(self.time)
        return product_band(network.use_start, network.use_resource, product, demand, self.remaining, kappa)

    def is_worth_waiting(self, product: int) -> bool:
        """Return whether a dearer request may take the place of a value that ties with its cost."""
        return bool(self._awaited[self.network.use_resource[self.network.uses_of(product)]].any())

    def is_too_risky_to_wait(self, product: int) -> bool:
        """Return whether refusing a tied value risks more than it can gain, on every priced resource."""
        network, bid_prices = self.network, self.solution.bid_prices
        (start, uses), own = network.uses_by_resource, network.uses_of(product)
        return all(
            is_too_risky_to_wait(
                network.kernel_arrays(),
                uses[start[resource] : start[resource + 1]],
                self.requests,
                self._costs,
                Tie(self.remaining.item(resource), bid_prices.item(resource), float(amount)),
            )
            for resource, amount in zip(network.use_resource[own], network.use_amount[own], strict=True)
            if bid_prices.item(resource)
        )

    def _solve(self, remaining: Floats) -> Solution:
        if self._is_thinned:
            return self._relaxation.solve(remaining, self.requests)
        return self._relaxation.solve_at(remaining, self.time)

    def _estimates(self, product: int) -> list[float]:
        if product not in self._small_costs:
            self._small_costs[product] = self._small_groups.unit_costs(product)
        return self._small_costs[product]

    def _fall(self, product: int, quantity: int) -> float:
        network, uses = self.network, self.network.uses_of(product)
        resources, amounts = network.use_resource[uses], quantity * network.use_amount[uses]
        key = resources.tobytes() + amounts.tobytes()  # the fares of one itinerary share an answer
        if key not in self._falls:
            if len(self._falls) >= MOST_CACHED_GROUPS:
                self._falls.clear()
            left = self.remaining.copy()
            left[resources] -= amounts
            before, after = self.solution, self._solve(np.maximum(left, 0.0))
            # The bid prices before and after bracket the fall, which bounds the error of the subtraction.
            least, most = (float(amounts @ each.bid_prices[resources]) for each in (before, after))
            self._falls[key] = max(min(_difference(before.value, after.value), most), least)
        return self._falls[key]

    @cached_property
    def _costs(self) -> Floats:
        return self.network.costs(self.solution.bid_prices)

    @cached_property
    def _small_groups(self) -> SmallGroups:
        return SmallGroups(self.network, self.remaining, self.requests, self.solution)

    @cached_property
    def request_count(self) -> float:
        return float(self.requests.sum())

    @cached_property
    def _awaited(self) -> Floats:
        network, solution = self.network, self.solution
        awaited = np.zeros(network.resource_count)
        streams = network.stream_product, network.stream_top, self.shares
        mark_awaited(network.kernel_arrays(), *streams, solution.bid_prices, awaited)
        return awaited


class Resolver:
    """A cache of solutions, which solves again only when the state has changed.

    Where bid prices are not unique, a solve's answer depends on the solve before it. Remembering it keeps
    all quotes at one state in agreement, whatever was asked in between.
    """

    def __init__(self, network: Network) -> None:
        self._relaxation, self._resource_demand = Relaxation(network), ResourceDemand(network)
        self._remaining = b""
        self._recent: dict[tuple[float, bool], Solved] = {}

    def at(self, remaining: Floats, time: float, fitting_only: bool = False) -> Solved:
        """Return the solution at this state.

        `fitting_only` leaves out requests too large for what remains.
        """
        if (key := remaining.tobytes()) != self._remaining:
            self._remaining, self._recent = key, {}
        if (time, fitting_only) not in self._recent:
            if len(self._recent) > 1:  # a group needs two: its own period, and those after it
                del self._recent[next(iter(self._recent))]
            self._recent[time, fitting_only] = Solved(
                self._relaxation, self._resource_demand, remaining, time, fitting_only
            )
        return self._recent[time, fitting_only]


def unit_cost(network: Network, product: int, bid_prices: Floats) -> float:
    return bid_price_sum(network.use_start, network.use_resource, network.use_amount, product, bid_prices)


@kernel
def _best_shares(
    shapes: Records, knots: Records, curves: Indices, costs: Floats, requests: Floats, shares: Floats
) -> None:
    for stream in range(len(shares)):
        if requests[stream] > 0.0:
            shares[stream] = respond(shapes, knots, curves[stream], costs[stream])[0]


def _difference(before: float, after: float) -> float:
    """Return `before - after` without its rounding error, so that three fares of 90 are 270."""
    if not 0 < before < math.inf:
        return before - after
    return round(before - after, VALUE_DIGITS - 1 - math.floor(math.log10(before)))
