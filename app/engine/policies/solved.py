"""The relaxation at one state of a sale, solved once for all the quotes that are asked there."""

import math
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.threshold import bid_price_sum, mark_awaited
from app.engine.relaxation import Relaxation
from app.engine.rounding import cleaned

VALUE_DIGITS = 12  # of a fluid value that float noise leaves alone
MOST_REMEMBERED = 1024  # displacements at one state


class Solved:
    """The solution for `remaining` and the requests from `time` on, and what quotes derive from it."""

    def __init__(self, relaxation: Relaxation, remaining: Floats, time: float) -> None:
        self.network, self._relaxation = relaxation.network, relaxation
        self.remaining, self.time = remaining.copy(), time
        self.requests = self.network.demand.after(time)
        self.solution = relaxation.solve(remaining, self.requests)
        self.bid_prices = cleaned(self.solution.bid_prices)
        self._displacements: dict[bytes, float] = {}

    def cost(self, product: int) -> float:
        """The sum of the bid prices of one unit."""
        return unit_cost(self.network, product, self.solution.bid_prices)

    def displacement(self, product: int, quantity: int) -> float:
        """The fall in the relaxation's value if so many are sold. It takes another solve."""
        network = self.network
        uses = slice(network.use_start[product], network.use_start[product + 1])
        resources, amounts = network.use_resource[uses], quantity * network.use_amount[uses]
        key = resources.tobytes() + amounts.tobytes()  # the fares of one itinerary share an answer
        if key not in self._displacements:
            if len(self._displacements) >= MOST_REMEMBERED:
                self._displacements.clear()
            left = self.remaining.copy()
            left[resources] -= amounts
            before, after = self.solution, self._relaxation.solve(np.maximum(left, 0.0), self.requests)
            # The bid prices before and after bracket the fall, which bounds the error of the subtraction.
            least, most = (float(amounts @ each.bid_prices[resources]) for each in (before, after))
            self._displacements[key] = max(min(_difference(before.value, after.value), most), least)
        return self._displacements[key]

    def is_worth_waiting(self, product: int) -> bool:
        """Turning away a value that ties with its cost pays only if something dearer may take its place."""
        uses = self.network.products[product].uses
        return any(self._awaited.item(resource) for resource, amount in uses.items() if amount)

    @cached_property
    def _awaited(self) -> Floats:
        network, solution = self.network, self.solution
        awaited = np.zeros(network.resource_count)
        uses = network.use_start, network.use_resource, network.use_amount
        streams = network.stream_product, network.stream_top, solution.shares
        mark_awaited(*uses, *streams, solution.bid_prices, awaited)
        return awaited


class Resolver:
    """Solves again only when the state has changed.

    Where bid prices are not unique, a solve's answer depends on the solve before it. Remembering it keeps
    all quotes at one state in agreement, whatever was asked in between.
    """

    def __init__(self, network: Network) -> None:
        self._relaxation = Relaxation(network)
        self._remaining = b""
        self._recent: list[Solved] = []

    def at(self, remaining: Floats, time: float) -> Solved:
        if (key := remaining.tobytes()) != self._remaining:
            self._remaining, self._recent = key, []
        for solved in self._recent:
            if solved.time == time:
                return solved
        solved = Solved(self._relaxation, remaining, time)
        self._recent = [solved, *self._recent[:1]]  # a group needs its own period and those after it
        return solved


def unit_cost(network: Network, product: int, bid_prices: Floats) -> float:
    return bid_price_sum(network.use_start, network.use_resource, network.use_amount, product, bid_prices)


def _difference(before: float, after: float) -> float:
    """Without the digits that cancellation has turned into noise, so that three fares of 90 are 270."""
    if not 0 < before < math.inf:
        return before - after
    return round(before - after, VALUE_DIGITS - 1 - math.floor(math.log10(before)))
