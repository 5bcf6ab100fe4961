"""Any policy, made to count what is likely to come and not all that is booked.

The inner policy sees only the requests that will not cancel, and in place of what is unsold, the room for
such requests. Of a resource with capacity C, let s be unsold under the booking limit, X the cancellations
expected yet, and E the guests expected of all that stands. The room is the lesser of two:

- Under the limit, (s + X) (1 - exp(-s / (HEADROOM X))). Cancellations will free X, but only later: while s
  is small beside X, a booking keeps better ones out meanwhile, and the room shrinks to about what is unsold.
- With overbooking, C - E + z sd, where z leaves the chance of an oversale at a typical value over its cost.

On top of the inner policy's cost, a sale pays at least the oversale cost that it adds in expectation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from app.engine.arrays import Floats
from app.engine.network import Network
from app.engine.policies.base import Basis, Outlook, Policy, Quote, total_of
from app.engine.policies.terms import quote_at_cost, repeated
from app.engine.policies.wrapping import Wrapping
from app.engine.turnout import Turnout

HEADROOM = 0.5
# Where nothing says otherwise, a resource's cancellations are off by this share of themselves.
USUAL_LUMPINESS = 0.25
LEAST_RISK = 0.02  # of an oversale, however dear one is: the floor on a sale's cost takes over from there
TINY = 1e-12


@dataclass(frozen=True)
class Risks:
    """What a network's bookings may do, and what that costs."""

    ends: Floats  # by resource: when it is used
    no_show: Floats  # by product: the chance for a booking that stands to the end
    lumpiness: float = USUAL_LUMPINESS
    oversale_cost: float | None = None  # None without overbooking


class _Position(NamedTuple):
    """By resource, at one state of the sale."""

    room: Floats
    excess: Floats  # E - C
    spread: Floats  # the standard deviation of the guests
    may_oversell: Floats  # 1 where the limit is further off than the room


class Expecting(Wrapping):
    """`inner` works on the requests that will not cancel. `capacity` and `limit` are by resource."""

    def __init__(self, inner: Policy, risks: Risks, capacity: Floats, limit: Floats) -> None:
        super().__init__(inner)
        self._risks, self._capacity, self._limit = risks, capacity, limit
        network = self.network
        self._turnout = Turnout.empty(network.resource_count)
        requests = network.expected_requests(0.0)
        load = network.usage(requests) + TINY
        self._no_show = np.minimum(network.usage(requests * risks.no_show) / load, 1 - TINY)
        self._largest_use = np.zeros(network.resource_count)
        np.maximum.at(self._largest_use, network.use_resource, network.use_amount)
        odds = _typical_values(network) / max(risks.oversale_cost or 0.0, TINY)
        self._deviations = np.where(odds < 1, ndtri(odds.clip(LEAST_RISK, 1 - LEAST_RISK)), np.nan)
        self._last: tuple[tuple[object, ...], _Position] | None = None

    def watch(self, turnout: Turnout | None) -> None:
        self._turnout = turnout or Turnout.empty(self.network.resource_count)

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        return self._position(remaining, time).room, time

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        position, uses = self._position(remaining, time), self.network.uses_of(product)
        room = position.room[self.network.use_resource[uses]] / self.network.use_amount[uses]
        # Units beyond the room cost what the last within it does, and their share of the oversale.
        within = max(int(room.min(initial=quantity)), 1)
        quote = self.inner.quote(product, within, position.room, time)
        if within < quantity:
            quote = repeated(quote._replace(threshold=quote.threshold / within), quantity)
        quote = self._adjusted(quote, product, quantity, position, time)
        return quote._replace(bid_prices=self._bid_prices(quote.bid_prices, position))

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        position = self._position(remaining, time)
        outlook = self.inner.outlook(position.room, time, products)
        terms = [
            self._adjusted(
                Quote(threshold, price, outlook.bid_prices, Basis.BID_PRICES), product, 1, position, time
            )
            for product, threshold, price in zip(
                range(self.network.product_count) if products is None else products,
                outlook.thresholds.tolist(),
                outlook.prices.tolist(),
                strict=True,
            )
        ]
        thresholds, prices = np.array([quote[:2] for quote in terms], float).reshape(-1, 2).T
        bid_prices = self._bid_prices(outlook.bid_prices, position)
        return outlook._replace(bid_prices=bid_prices, thresholds=thresholds, prices=prices)

    def _position(self, remaining: Floats, time: float) -> _Position:
        turnout = self._turnout
        key = remaining.tobytes(), turnout.cancelling.tobytes(), turnout.no_shows.tobytes(), time
        if self._last is None or self._last[0] != key:
            self._last = key, self._work_out(remaining, time)
        return self._last[1]

    def _work_out(self, unsold: Floats, time: float) -> _Position:
        risks, standing = self._risks, self._limit - unsold
        leaving = np.minimum(self._turnout.cancellations(risks.ends, time), standing)
        absent = np.minimum(leaving + np.maximum(self._turnout.no_shows, 0.0), standing)
        excess = standing - absent - self._capacity
        variance = (
            self._largest_use * absent * (1 - absent / (standing + TINY)) + (risks.lumpiness * leaving) ** 2
        )
        room = under_limit = (unsold + leaving) * -np.expm1(-unsold / (HEADROOM * leaving + TINY))
        if risks.oversale_cost is not None:
            when_full = np.sqrt(variance + self._largest_use * self._no_show * np.maximum(-excess, 0.0))
            room = np.fmin(room, (self._deviations * when_full - excess) / (1 - self._no_show))
        # A query that fits is always weighed against those to come.
        room = np.maximum(room, np.minimum(unsold, self._largest_use))
        return _Position(room, excess, np.sqrt(variance), (room < under_limit).astype(float))

    def _adjusted(self, quote: Quote, product: int, quantity: int, position: _Position, time: float) -> Quote:
        network, uses = self.network, self.network.uses_of(product)
        resources, amounts = network.use_resource[uses], network.use_amount[uses]
        each = cost = quote.threshold / quantity
        basis, oversale_cost = quote.basis, self._risks.oversale_cost
        if oversale_cost is not None:
            bid_prices = quote.bid_prices[resources]
            risk = _oversold_share(position.excess[resources], position.spread[resources], quantity * amounts)
            floors = oversale_cost * risk
            # Where the limit allows it, no unit costs more than overselling it would.
            capped = bid_prices - position.may_oversell[resources] * np.maximum(
                bid_prices - oversale_cost, 0.0
            )
            cost = max(
                each + float(amounts @ (np.maximum(capped, floors) - bid_prices)), float(amounts @ floors)
            )
            basis = Basis.OVERSALE_RISK
        elif len(resources) and self._risks.no_show.item(product) < 1:
            # A no-show takes its unit and pays nothing, so a product with more of them must pay more.
            cost *= (1 - float(self._no_show[resources].mean())) / (1 - self._risks.no_show.item(product))
        if math.isclose(cost, each, rel_tol=1e-9, abs_tol=network.price_tick * 1e-4):
            return quote
        single = quote_at_cost(network, product, time, cost, quote.bid_prices, basis)
        return single._replace(threshold=total_of(single.threshold, quantity))

    def _bid_prices(self, inner: Floats, position: _Position) -> Floats:
        cost = self._risks.oversale_cost
        if cost is None:
            return inner
        floors = cost * _oversold_share(position.excess, position.spread, np.maximum(self._largest_use, TINY))
        capped = inner - position.may_oversell * np.maximum(inner - cost, 0.0)
        return np.where(floors > capped + self.network.price_tick * 1e-4, floors, capped)


def _oversold_share(excess: Floats, spread: Floats, added: Floats) -> Floats:
    """Of so many more guests, the share expected to be oversold, if the others are normally distributed."""
    sd = spread + TINY
    z = np.stack([excess, excess + added]) / sd
    before, after = sd * (z * ndtr(z) + np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))
    share: Floats = ((after - before) / added).clip(0.0, 1.0)
    return share


def _typical_values(network: Network) -> Floats:
    """What the requests that would buy pay for a unit of each resource, on average."""
    ends = network.knots[network.shapes["last"][network.stream_curve]]
    requests = network.demand.after(0.0)
    revenue = network.by_product(requests * (ends["surplus"] + ends["cost"] * ends["share"]))
    sizes = network.costs(np.ones(network.resource_count))
    buyers = network.by_product(requests * np.minimum(ends["share"], 1.0))
    return network.usage(revenue / (sizes + TINY)) / (network.usage(buyers) + TINY)
