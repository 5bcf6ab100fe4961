"""Any policy, made to count what is likely to come and not all that is booked.

The inner policy sees only the requests that will not cancel, and in place of what is unsold, the room for
such requests. Of a resource with capacity C, let s be unsold under the booking limit, X the cancellations
expected yet, and E the guests expected of all that stands. The room is the lesser of two:

- Under the limit, (s + X) (1 - exp(-s / (HEADROOM X))). Cancellations will free X, but only later: while s
  is small beside X, a booking keeps better ones out meanwhile, and the room shrinks to about what is unsold.
- With overbooking, C - E + z sd, where z leaves the chance of an oversale at a typical value over its cost.
  Cancellations come in lumps, whose tail is heavier than a normal one, so a part of their error is kept free.

On top of the inner policy's cost, a sale pays at least the oversale cost that it adds in expectation. Where
the inner policy asks more than the oversale cost, overselling is the cheaper way to make room, and a sale
pays that cost or the price of the room under the limit, whichever is higher.

For one resource with no-shows alone, `decomposition` has the oversale cost in its tables, and is exact.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from app.engine.arrays import Floats, Indices
from app.engine.decomposition.overbooked import make_overbooked
from app.engine.network import Network
from app.engine.policies import make_policy
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote, total_of
from app.engine.policies.resolving import Boundary, Dual
from app.engine.policies.terms import quote_at_cost, repeated
from app.engine.policies.wrapping import Wrapping
from app.engine.turnout import Turnout

HEADROOM = 0.5
KEPT_FOR_LUMPS = 0.4  # of the standard deviation that lumps add
# Where nothing says otherwise, a resource's cancellations are off by this share of themselves.
USUAL_LUMPINESS = 0.25
LEAST_RISK = 0.02  # of an oversale, however dear one is: the floor on a sale's cost takes over from there
LEAST_TURNOUT = 1e-3  # keeps the threshold of a product that never comes finite
SAME_COUNT = 1e-6
TINY = 1e-12


@dataclass(frozen=True)
class Risks:
    """What a network's bookings may do, and what that costs."""

    ends: Floats  # by resource: when it is used
    no_show: Floats  # by product: the chance for a booking that stands to the end
    lumpiness: float = USUAL_LUMPINESS
    oversale_cost: float | None = None  # None without overbooking
    cancels: bool = True  # whether any booking may be cancelled in time
    charged: Floats | None = None  # by resource: the share of its bid price to charge


class _Position(NamedTuple):
    """By resource, at one state of the sale."""

    room: Floats
    under_limit: Floats  # the room if overselling were free
    excess: Floats  # E - C
    overbooked: Floats  # all that stands, less C
    spread: Floats  # the standard deviation of the guests
    floors: Floats  # the oversale cost of the largest use, for each 1.0 of it
    is_exact: bool  # the inner policy's tables hold the oversale cost of just this state


def make_expecting(
    network: Network,
    settings: PolicySettings,
    risks: Risks,
    capacity: Floats,
    limit: Floats,
    executor: Executor | None = None,
) -> "Expecting":
    """`network` has the requests that will not cancel. Raises UnsupportedNetwork."""
    if settings.name == "decomposition" and risks.oversale_cost is not None and not risks.cancels:
        no_show, cost = mean_no_show(network, risks), risks.oversale_cost
        if exact := make_overbooked(network, settings, capacity, limit, no_show, cost, executor):
            return Expecting(exact, risks, capacity, limit, has_oversale_tables=True)
    return Expecting(make_policy(network, settings, limit, executor=executor), risks, capacity, limit)


def mean_no_show(network: Network, risks: Risks) -> Floats:
    """By resource, over the requests for it."""
    requests = network.expected_requests(0.0)
    return np.minimum(network.usage(requests * risks.no_show) / (network.usage(requests) + TINY), 1 - TINY)


class Expecting(Wrapping):
    """`inner` works on the requests that will not cancel. `capacity` and `limit` are by resource."""

    def __init__(
        self, inner: Policy, risks: Risks, capacity: Floats, limit: Floats, has_oversale_tables: bool = False
    ) -> None:
        super().__init__(inner)
        self._risks, self._capacity, self._limit = risks, capacity, limit
        self._has_oversale_tables = has_oversale_tables
        network = self.network
        self._turnout = Turnout.empty(network.resource_count)
        self._no_show = mean_no_show(network, risks)
        self._no_shows_differ = len(np.unique(risks.no_show)) > 1
        self._largest_use = np.zeros(network.resource_count)
        np.maximum.at(self._largest_use, network.use_resource, network.use_amount)
        # A limit of 10.5 seats is one of 10, but a relaxation would sell the half.
        has_parts = np.bincount(network.use_resource, network.use_amount % 1, network.resource_count) > 0
        self._unsellable = np.where(has_parts, 0.0, np.minimum(limit % 1, limit - capacity))
        odds = _typical_values(network) / max(risks.oversale_cost or 0.0, TINY)
        self._deviations = ndtri(odds.clip(LEAST_RISK, 1 - LEAST_RISK))
        self._last: tuple[tuple[object, ...], _Position] | None = None
        self._at_limit = self._new_at_limit()

    def around(self, inner: Policy) -> Self:
        """The same for another policy of this network, with nothing booked."""
        twin = copy(self)
        twin.inner, twin._at_limit = inner, self._new_at_limit()
        twin.watch(None)
        return twin

    def watch(self, turnout: Turnout | None) -> None:
        self._turnout = turnout or Turnout.empty(self.network.resource_count)

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        return self._position(remaining, time).room, time

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        position = self._position(remaining, time)
        quote = self._quote_within(self.inner, product, quantity, position.room, time)
        quote = self._adjusted(quote, product, quantity, position, time)
        if self._is_final(position, quote.basis):
            return quote
        used = self.network.use_resource[self.network.uses_of(product)]
        return quote._replace(bid_prices=self._bid_prices(quote.bid_prices, position, time, used))

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        position = self._position(remaining, time)
        outlook = self.inner.outlook(position.room, time, products)
        chosen = range(self.network.product_count) if products is None else products
        basis = self.inner.quote(0, 1, position.room, time).basis if position.is_exact else Basis.BID_PRICES
        if self._is_final(position, basis):
            return outlook
        terms = [
            self._adjusted(Quote(threshold, price, outlook.bid_prices, basis), product, 1, position, time)[:2]
            for product, threshold, price in zip(
                chosen, outlook.thresholds.tolist(), outlook.prices.tolist(), strict=True
            )
        ]
        thresholds, prices = np.array(terms, float).reshape(-1, 2).T
        bid_prices = self._bid_prices(outlook.bid_prices, position, time, slice(None))
        return outlook._replace(bid_prices=bid_prices, thresholds=thresholds, prices=prices)

    def _new_at_limit(self) -> Policy:
        """Prices the room under the limit. The inner policy cannot: it keeps one state's solve or tables."""
        network = self.network
        return Dual(network) if isinstance(self.inner, Dual) else Boundary(network, PolicySettings())

    def _is_final(self, position: _Position, basis: Basis) -> bool:
        """While the tables are being built, another policy answers, which knows of no oversale cost."""
        return position.is_exact and basis is Basis.MARGINAL_VALUES

    def _position(self, remaining: Floats, time: float) -> _Position:
        turnout = self._turnout
        key = remaining.tobytes(), turnout.cancelling.tobytes(), turnout.no_shows.tobytes(), time
        if self._last is None or self._last[0] != key:
            self._last = key, self._work_out(remaining, time)
        return self._last[1]

    def _work_out(self, unsold: Floats, time: float) -> _Position:
        risks, standing = self._risks, self._limit - unsold
        unsold = np.maximum(unsold - self._unsellable, 0.0)
        leaving = np.minimum(self._turnout.cancellations(risks.ends, time), standing)
        absent = np.minimum(leaving + np.maximum(self._turnout.no_shows, 0.0), standing)
        overbooked = standing - self._capacity
        excess = overbooked - absent
        variance = (
            self._largest_use * absent * (1 - absent / (standing + TINY)) + (risks.lumpiness * leaving) ** 2
        )
        # A query that fits is always weighed against those to come.
        least = np.minimum(unsold, self._largest_use)
        room = under_limit = np.maximum(
            (unsold + leaving) * -np.expm1(-unsold / (HEADROOM * leaving + TINY)), least
        )
        spread, floors, is_exact = np.sqrt(variance), np.zeros(len(unsold)), False
        if risks.oversale_cost is not None:
            added = np.maximum(self._largest_use, TINY)
            if len(full := np.flatnonzero(overbooked + added > 0)):  # the others cannot be oversold
                share = _oversold_share(excess[full], overbooked[full], spread[full], added[full])
                floors[full] = risks.oversale_cost * share
            if self._has_oversale_tables:
                # The tables take every booking for an average one. These stand for so many fewer of those.
                fewer = (absent - self._no_show * standing) / (1 - self._no_show) / added
                is_exact = not self._no_shows_differ and abs(fewer.item()) < SAME_COUNT
                room = under_limit = (unsold + fewer.round() * added).clip(least, self._limit)
            else:
                when_full = np.sqrt(variance + self._largest_use * self._no_show * np.maximum(-excess, 0.0))
                kept = KEPT_FOR_LUMPS * risks.lumpiness * leaving
                at_risk = (self._deviations * when_full - excess - kept) / (1 - self._no_show)
                room = np.minimum(under_limit, np.maximum(at_risk, np.maximum(-overbooked, least)))
        return _Position(room, under_limit, excess, overbooked, spread, floors, is_exact)

    def _quote_within(self, policy: Policy, product: int, quantity: int, room: Floats, time: float) -> Quote:
        """Units beyond the room cost what those within it do."""
        within = quantity
        if quantity > 1:
            network, uses = self.network, self.network.uses_of(product)
            fitting = room[network.use_resource[uses]] / network.use_amount[uses]
            within = max(int(fitting.min(initial=quantity) + SAME_COUNT), 1)
        quote = policy.quote(product, within, room, time)
        if within < quantity:
            return repeated(quote._replace(threshold=quote.threshold / within), quantity)
        return quote

    def _adjusted(self, quote: Quote, product: int, quantity: int, position: _Position, time: float) -> Quote:
        network, uses = self.network, self.network.uses_of(product)
        resources, amounts = network.use_resource[uses], network.use_amount[uses]
        if not len(resources) or self._is_final(position, quote.basis):
            return quote
        each = cost = quote.threshold / quantity
        basis, oversale_cost = quote.basis, self._risks.oversale_cost
        bid_prices = quote.bid_prices[resources]
        if self._risks.charged is not None and (whole := float(amounts @ bid_prices)):
            bid_prices = bid_prices * self._risks.charged[resources]
            cost *= float(amounts @ bid_prices) / whole
        if self._no_shows_differ and self._is_held_by_limit(resources, position):
            # A no-show takes its unit and pays nothing, so a product with more of them must pay more.
            comes = max(1 - self._risks.no_show.item(product), LEAST_TURNOUT)
            cost *= (1 - float(self._no_show[resources].mean())) / comes
        if oversale_cost is not None:
            scaled, floors = cost, position.floors[resources]
            if quantity > 1 or (amounts != self._largest_use[resources]).any():
                excess, overbooked = position.excess[resources], position.overbooked[resources]
                share = _oversold_share(excess, overbooked, position.spread[resources], quantity * amounts)
                floors = oversale_cost * share
            # Where the limit allows it, no unit costs more than overselling it would, or than the limit does.
            may_oversell = position.room[resources] < position.under_limit[resources]
            capped = cost - float(amounts @ (may_oversell * np.maximum(bid_prices - oversale_cost, 0.0)))
            if may_oversell.all():
                capped = min(capped, oversale_cost * float(amounts.sum()))
            if capped < cost:
                at_limit = self._quote_within(self._at_limit, product, quantity, position.under_limit, time)
                cost = min(cost, max(capped, at_limit.threshold / quantity))
            cost = max(cost + float(amounts @ np.maximum(floors - bid_prices, 0.0)), float(amounts @ floors))
            basis = basis if cost == scaled else Basis.OVERSALE_RISK
        if math.isclose(cost, each, rel_tol=1e-9, abs_tol=network.price_tick * 1e-4):
            return quote
        single = quote_at_cost(network, product, time, cost, quote.bid_prices, basis)
        return single._replace(threshold=total_of(single.threshold, quantity))

    def _is_held_by_limit(self, resources: Indices, position: _Position) -> bool:
        """Whether the limit is what is scarce: even at it, the guests are expected to fit."""
        if self._risks.oversale_cost is None:
            return True
        to_come = position.under_limit[resources] * (1 - self._no_show[resources])
        return bool((position.excess[resources] + to_come <= SAME_COUNT).all())

    def _bid_prices(self, inner: Floats, position: _Position, time: float, wanted: Indices | slice) -> Floats:
        """The limit's price takes a solve, which is spent only on the `wanted` resources."""
        cost = self._risks.oversale_cost
        if self._risks.charged is not None:
            inner = inner * self._risks.charged
        if cost is None:
            return inner
        capped = np.where(position.room < position.under_limit, np.minimum(inner, cost), inner)
        if (capped[wanted] < inner[wanted]).any():
            capped = self._at_limit.quote(0, 1, position.under_limit, time).bid_prices.clip(capped, inner)
        return np.where(position.floors > capped + self.network.price_tick * 1e-4, position.floors, capped)


def _oversold_share(excess: Floats, overbooked: Floats, spread: Floats, added: Floats) -> Floats:
    """Of so many more guests, the share expected to be oversold, if the others are normally distributed.

    Unlike a normal count, they cannot be more than are booked.
    """
    sd = spread + TINY
    z = np.array([excess, excess + added]) / sd
    before, after = sd * (z * ndtr(z) + np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))
    share: Floats = (np.minimum(after - before, overbooked + added) / added).clip(0.0, 1.0)
    return share


def _typical_values(network: Network) -> Floats:
    """What the requests that would buy pay for a unit of each resource, on average."""
    ends = network.knots[network.shapes["last"][network.stream_curve]]
    requests = network.demand.after(0.0)
    revenue = network.by_product(requests * (ends["surplus"] + ends["cost"] * ends["share"]))
    sizes = network.costs(np.ones(network.resource_count))
    buyers = network.by_product(requests * np.minimum(ends["share"], 1.0))
    return network.usage(revenue / (sizes + TINY)) / (network.usage(buyers) + TINY)
