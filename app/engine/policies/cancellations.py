"""This module adjusts any policy for cancellations, no-shows and overbooking.

The inner policy sees only the requests that will not cancel, and in place of what is unsold, the room for
such requests. Of a resource with capacity C, let s be unsold under the booking limit, X the cancellations
expected yet, and E the guests expected of all that stands. The room is the lesser of two:

- Under the limit, (s + X) (1 - exp(-s / (HEADROOM X))). Cancellations will free X, but only later: while s
  is small beside X, a booking keeps better ones out meanwhile, and the room shrinks to about what is unsold.
- With overbooking, C - E + z sd, where z leaves the chance of an oversale at a typical value over its cost.
  Cancellations come in clusters, with a heavier tail than a normal count, so a further margin is kept free.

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
from app.engine.decomposition.overbooked import OversaleModel, make_overbooked
from app.engine.ladders import Ladders
from app.engine.network import Network
from app.engine.policies import make_policy
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote, total_of
from app.engine.policies.quotes import quote_at_cost, repeated
from app.engine.policies.resolving import Boundary, Dual
from app.engine.policies.wrapping import Wrapping
from app.engine.turnout import Turnout

# This sets how fast the room grows with what is unsold, in the first formula above. It is a judgement.
HEADROOM = 0.5
# This share of the standard deviation that clustered cancellations add is kept free. It is a judgement, made
# while the live backtest was being run on the resort's bookings.
CLUSTER_MARGIN = 0.4
# Unless a forecast has measured it, this is the relative error of a resource's expected cancellations, beyond
# that of independent ones. It is a judgement.
USUAL_LUMPINESS = 0.25
# The room allows at least this chance of an oversale, however dear one is; beyond it, the expected oversale
# cost in each threshold does the work. It is a judgement.
LEAST_RISK = 0.02
# This floor on the chance of showing up keeps the threshold finite for a product that never shows up.
LEAST_TURNOUT = 1e-3
# Two counts of units that differ by less than this differ only by rounding.
SAME_COUNT = 1e-6
# This is added to divisors so that 0 / 0 gives 0.
TINY = 1e-12


@dataclass(frozen=True)
class Risks:
    """The cancellations and no-shows to expect of a network's bookings, and what an oversale costs."""

    ends: Floats  # the time at which each resource is used
    no_show: Floats  # each product's chance of a no-show, for a booking that is not cancelled
    ladders: Ladders  # the ladders that were applied to the network, whose turnout is counted by resource
    lumpiness: float | Floats = USUAL_LUMPINESS  # the relative error of clustered cancellations, by resource
    oversale_cost: float | None = None  # the cost of one oversold unit, or None without overbooking
    cancels: bool = True  # whether any booking may be cancelled in time
    charged: Floats | None = None  # the share of each resource's bid price to charge, or None for all


class _Exposure(NamedTuple):
    """Each resource's room for bookings and its risk of an oversale, at one state of the sale."""

    room: Floats  # the capacity that the inner policy is told is left
    under_limit: Floats  # the room if overselling were free
    excess: Floats  # the expected guests less the capacity, E - C
    overbooked: Floats  # all current bookings less the capacity
    spread: Floats  # the standard deviation of the guests
    floors: Floats  # the expected oversale cost per unit of a sale of the largest amount
    is_exact: bool  # whether the inner policy's tables already hold the oversale cost of this state


def make_cancellation_aware(
    network: Network,
    settings: PolicySettings,
    risks: Risks,
    capacity: Floats,
    limit: Floats,
    executor: Executor | None = None,
) -> "CancellationAware":
    """Return the policy that the settings name, adjusted for the risks.

    `network` must hold only the requests that will not cancel. Raises UnsupportedNetwork if the policy cannot
    take it.
    """
    if settings.name == "decomposition" and risks.oversale_cost is not None and not risks.cancels:
        model = OversaleModel(capacity, limit, mean_no_show(network, risks), risks.oversale_cost)
        if exact := make_overbooked(network, settings, model, executor):
            return CancellationAware(exact, risks, capacity, limit, has_oversale_tables=True)
    return CancellationAware(make_policy(network, settings, limit, executor=executor), risks, capacity, limit)


def mean_no_show(network: Network, risks: Risks) -> Floats:
    """Return each resource's chance of a no-show, averaged over the requests for it."""
    requests = network.expected_requests(0.0)
    return np.minimum(network.usage(requests * risks.no_show) / (network.usage(requests) + TINY), 1 - TINY)


class CancellationAware(Wrapping):
    """A policy that allows for cancellations, no-shows and overbooking.

    `inner` works on the requests that will not cancel. `capacity` and the booking `limit` are by resource.
    """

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
        odds = _mean_unit_values(network, risks.ladders) / max(risks.oversale_cost or 0.0, TINY)
        self._deviations = ndtri(odds.clip(LEAST_RISK, 1 - LEAST_RISK))
        self._last: tuple[tuple[object, ...], _Exposure] | None = None
        self._at_limit = self._new_at_limit()

    def around(self, inner: Policy) -> Self:
        """Return a copy that wraps another policy of the same network, with nothing booked."""
        twin = copy(self)
        twin.inner, twin._at_limit = inner, self._new_at_limit()
        twin.watch(None)
        return twin

    def watch(self, turnout: Turnout | None) -> None:
        self._turnout = turnout or Turnout.empty(self.network.resource_count)

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        return self._exposure(remaining, time).room, time

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        exposure = self._exposure(remaining, time)
        quote = self._quote_within(self.inner, product, quantity, exposure.room, time)
        quote = self._adjusted(quote, product, quantity, exposure, time)
        if self._is_final(exposure, quote.basis):
            return quote
        used = self.network.use_resource[self.network.uses_of(product)]
        return quote._replace(bid_prices=self._bid_prices(quote.bid_prices, exposure, time, used))

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        exposure = self._exposure(remaining, time)
        outlook = self.inner.outlook(exposure.room, time, products)
        chosen = range(self.network.product_count) if products is None else products
        basis = self.inner.quote(0, 1, exposure.room, time).basis if exposure.is_exact else Basis.BID_PRICES
        if self._is_final(exposure, basis):
            return outlook
        terms = [
            self._adjusted(Quote(threshold, price, outlook.bid_prices, basis), product, 1, exposure, time)[:2]
            for product, threshold, price in zip(
                chosen, outlook.thresholds.tolist(), outlook.prices.tolist(), strict=True
            )
        ]
        thresholds, prices = np.array(terms, float).reshape(-1, 2).T
        bid_prices = self._bid_prices(outlook.bid_prices, exposure, time, slice(None))
        return outlook._replace(bid_prices=bid_prices, thresholds=thresholds, prices=prices)

    def _new_at_limit(self) -> Policy:
        """Return a policy that prices the room under the booking limit.

        The inner policy cannot do that as well, since it keeps the solution or the tables of one state only.
        """
        network = self.network
        return Dual(network) if isinstance(self.inner, Dual) else Boundary(network, PolicySettings())

    def _is_final(self, exposure: _Exposure, basis: Basis) -> bool:
        """Return whether the inner policy's quote already includes the oversale cost.

        It does not while its tables are being built, because another policy answers meanwhile.
        """
        return exposure.is_exact and basis is Basis.MARGINAL_VALUES

    def _exposure(self, remaining: Floats, time: float) -> _Exposure:
        turnout = self._turnout
        key = remaining.tobytes(), turnout.cancelling.tobytes(), turnout.no_shows.tobytes(), time
        if self._last is None or self._last[0] != key:
            self._last = key, self._compute_exposure(remaining, time)
        return self._last[1]

    def _compute_exposure(self, unsold: Floats, time: float) -> _Exposure:
        risks, standing = self._risks, self._limit - unsold
        unsold = np.maximum(unsold - self._unsellable, 0.0)
        by_constraint = risks.ladders.by_constraint
        leaving = np.minimum(by_constraint(self._turnout.cancellations(risks.ends, time)), standing)
        absent = np.minimum(leaving + np.maximum(by_constraint(self._turnout.no_shows), 0.0), standing)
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
                # The tables assume average bookings, so the real ones count as this many fewer of those.
                fewer = (absent - self._no_show * standing) / (1 - self._no_show) / added
                is_exact = not self._no_shows_differ and abs(fewer.item()) < SAME_COUNT
                room = under_limit = (unsold + fewer.round() * added).clip(least, self._limit)
            else:
                when_full = np.sqrt(variance + self._largest_use * self._no_show * np.maximum(-excess, 0.0))
                kept = CLUSTER_MARGIN * risks.lumpiness * leaving
                at_risk = (self._deviations * when_full - excess - kept) / (1 - self._no_show)
                room = np.minimum(under_limit, np.maximum(at_risk, np.maximum(-overbooked, least)))
        return _Exposure(room, under_limit, excess, overbooked, spread, floors, is_exact)

    def _quote_within(self, policy: Policy, product: int, quantity: int, room: Floats, time: float) -> Quote:
        """Return the policy's quote, in which units beyond the room cost the same as those within it."""
        within = quantity
        if quantity > 1:
            network, uses = self.network, self.network.uses_of(product)
            fitting = room[network.use_resource[uses]] / network.use_amount[uses]
            within = max(int(fitting.min(initial=quantity) + SAME_COUNT), 1)
        quote = policy.quote(product, within, room, time)
        if within < quantity:
            return repeated(quote._replace(threshold=quote.threshold / within), quantity)
        return quote

    def _adjusted(self, quote: Quote, product: int, quantity: int, exposure: _Exposure, time: float) -> Quote:
        """Return the inner policy's quote, corrected for the product's no-shows and the oversale cost."""
        network, uses = self.network, self.network.uses_of(product)
        resources, amounts = network.use_resource[uses], network.use_amount[uses]
        if not len(resources) or self._is_final(exposure, quote.basis):
            return quote
        each = cost = quote.threshold / quantity
        basis, oversale_cost = quote.basis, self._risks.oversale_cost
        bid_prices = quote.bid_prices[resources]
        if self._risks.charged is not None and (whole := float(amounts @ bid_prices)):
            bid_prices = bid_prices * self._risks.charged[resources]
            cost *= float(amounts @ bid_prices) / whole
        if self._no_shows_differ and self._is_held_by_limit(resources, exposure):
            # A no-show takes its unit and pays nothing, so a product with more of them must pay more.
            comes = max(1 - self._risks.no_show.item(product), LEAST_TURNOUT)
            cost *= (1 - float(self._no_show[resources].mean())) / comes
        if oversale_cost is not None:
            scaled, floors = cost, exposure.floors[resources]
            if quantity > 1 or (amounts != self._largest_use[resources]).any():
                excess, overbooked = exposure.excess[resources], exposure.overbooked[resources]
                share = _oversold_share(excess, overbooked, exposure.spread[resources], quantity * amounts)
                floors = oversale_cost * share
            # Where the limit allows it, no unit costs more than overselling it would, or than the limit does.
            may_oversell = exposure.room[resources] < exposure.under_limit[resources]
            capped = cost - float(amounts @ (may_oversell * np.maximum(bid_prices - oversale_cost, 0.0)))
            if may_oversell.all():
                capped = min(capped, oversale_cost * float(amounts.sum()))
            if capped < cost:
                at_limit = self._quote_within(self._at_limit, product, quantity, exposure.under_limit, time)
                cost = min(cost, max(capped, at_limit.threshold / quantity))
            cost = max(cost + float(amounts @ np.maximum(floors - bid_prices, 0.0)), float(amounts @ floors))
            basis = basis if cost == scaled else Basis.OVERSALE_RISK
        if math.isclose(cost, each, rel_tol=1e-9, abs_tol=network.price_tick * 1e-4):
            return quote
        single = quote_at_cost(network, product, time, cost, quote.bid_prices, basis)
        return single._replace(threshold=total_of(single.threshold, quantity))

    def _is_held_by_limit(self, resources: Indices, exposure: _Exposure) -> bool:
        """Return whether the booking limit is what is scarce, as the guests would fit even at that limit."""
        if self._risks.oversale_cost is None:
            return True
        to_come = exposure.under_limit[resources] * (1 - self._no_show[resources])
        return bool((exposure.excess[resources] + to_come <= SAME_COUNT).all())

    def _bid_prices(self, inner: Floats, exposure: _Exposure, time: float, wanted: Indices | slice) -> Floats:
        """Return the inner policy's bid prices, corrected for the oversale cost.

        Pricing the booking limit takes a solve, which is made only if one of the `wanted` resources needs it.
        """
        cost = self._risks.oversale_cost
        if self._risks.charged is not None:
            inner = inner * self._risks.charged
        if cost is None:
            return inner
        capped = np.where(exposure.room < exposure.under_limit, np.minimum(inner, cost), inner)
        if (capped[wanted] < inner[wanted]).any():
            capped = self._at_limit.quote(0, 1, exposure.under_limit, time).bid_prices.clip(capped, inner)
        return np.where(exposure.floors > capped + self.network.price_tick * 1e-4, exposure.floors, capped)


def _oversold_share(excess: Floats, overbooked: Floats, spread: Floats, added: Floats) -> Floats:
    """Return the share of `added` more guests that is expected to be oversold.

    The other guests are taken to be normally distributed, but never more than are booked.
    """
    sd = spread + TINY
    z = np.array([excess, excess + added]) / sd
    before, after = sd * (z * ndtr(z) + np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))
    share: Floats = (np.minimum(after - before, overbooked + added) / added).clip(0.0, 1.0)
    return share


def _mean_unit_values(network: Network, ladders: Ladders) -> Floats:
    """Return the mean value of a unit of each resource, among the requests that would buy it."""
    ends = network.knots[network.shapes["last"][network.stream_curve]]
    requests = network.demand.after(0.0)
    revenue = network.by_product(requests * (ends["surplus"] + ends["cost"] * ends["share"]))
    sizes = network.costs(ladders.constraint_prices(np.ones(network.resource_count)))
    buyers = network.by_product(requests * np.minimum(ends["share"], 1.0))
    return network.usage(revenue / (sizes + TINY)) / (network.usage(buyers) + TINY)
