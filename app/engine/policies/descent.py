"""Online dual descent moves the bid prices with the sales, and solves the relaxation only at the opening."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.base import PolicySettings
from app.engine.policies.standing import StandingPolicy

TINY = 1e-300  # added to divisors so that 0 / 0 gives 0
# If a query's time lies so far back that the requests to come grow by this factor, the policy starts afresh.
# It is a judgement, which tells a mistyped time from queries that arrive slightly out of order.
RESTART_GROWTH = 1.1


class Descent(StandingPolicy):
    """Between two queries a bid price moves by the step times the capacity used ahead of plan.

    The plan spreads what was left of a resource over the requests for it that were still to come.
    Real bookings come in bursts, which must not price out a resource that is hardly short. So the step is
    scaled by the part of that demand that does not fit, and a resource with room for it all is free.
    The state is (time, bid prices, remaining) as of the last query.
    """

    state: Sequence[Any] | None = None

    def __init__(self, network: Network, settings: PolicySettings) -> None:
        super().__init__(network)
        self._given_step = settings.step
        self._last_wanted = (-1.0, np.empty(0))

    def advance(self, remaining: Floats, time: float) -> None:
        bid_prices = self._bid_prices(remaining, time)
        latest = time if self.state is None or self._is_ahead_of(time) else max(time, self.state[0])
        self.state = (latest, tuple(bid_prices.tolist()), tuple(remaining.tolist()))

    def _bid_prices(self, remaining: Floats, time: float) -> Floats:
        if self.state is None or self._is_ahead_of(time):
            return self._solve_once(remaining, time)
        then, bid_prices, left = self.state[0], np.array(self.state[1], float), np.array(self.state[2], float)
        if time <= then and remaining.tobytes() == left.tobytes():
            return bid_prices
        wanted_then = self._wanted(then)
        wanted = self._wanted(max(time, then))
        planned_left = left * wanted / (wanted_then + TINY)
        excess = np.maximum(wanted - remaining, 0.0) / (wanted + TINY)
        step = self._typical_step * excess if self._given_step is None else self._given_step
        moved: Floats = np.maximum(bid_prices + step * (planned_left - remaining), 0.0)
        return moved * (excess > 0)

    def _is_ahead_of(self, time: float) -> bool:
        """Return whether the state is of a time so much later that its bid prices are of no use at `time`."""
        if self.state is None or time >= self.state[0]:
            return False
        demand = self.network.demand
        return bool(demand.after(time).sum() > RESTART_GROWTH * demand.after(self.state[0]).sum() + 1)

    def _wanted(self, time: float) -> Floats:
        """Return how much of each resource the requests from `time` on would use."""
        if self._last_wanted[0] != time:
            self._last_wanted = time, self.network.usage(self.network.expected_requests(time))
        return self._last_wanted[1]

    @cached_property
    def _typical_step(self) -> Floats:
        """Return the textbook step for each resource: its mean price over the spread of its use."""
        network = self.network
        ends = network.knots[network.shapes["last"][network.stream_curve]]
        revenue = network.demand.after(0.0) * (ends["surplus"] + ends["cost"] * ends["share"])
        sizes = network.costs(np.ones(network.resource_count))
        per_unit = np.bincount(network.stream_product, revenue) / np.where(sizes > 0, sizes, 1.0)
        requests = network.expected_requests(0.0)
        typical_price = network.usage(per_unit) / (network.usage(requests) + TINY)
        squares = network.use_amount**2 * requests[network.use_product]
        spread = np.sqrt(np.bincount(network.use_resource, squares, network.resource_count))
        step: Floats = typical_price / np.where(spread > 0, spread, 1.0)
        return step
