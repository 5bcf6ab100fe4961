"""The policy: a sale costs the fall it causes in each resource's own value."""

from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from app.engine.arrays import Floats
from app.engine.decomposition.anchor import Anchor, Scope
from app.engine.decomposition.builder import Builder, Built
from app.engine.decomposition.plan import Plan
from app.engine.decomposition.tables import Tables
from app.engine.network import Network
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote
from app.engine.policies.resolving import Boundary
from app.engine.policies.terms import outlook_at_costs, quote_at_cost
from app.engine.relaxation import Relaxation
from app.engine.rounding import cleaned

INLINE_SECONDS = 0.03  # a longer build goes to the executor
TABLES_HELD = 3  # for the stored state, the newest, and those being built


class BidPriceCurve(NamedTuple):
    """`bid_prices[k]` holds with k + 1 units left, and is for 1.0 of capacity.

    The curve ends at what remains, or sooner where demand cannot reach: further units are worth nothing.
    """

    unit: float
    bid_prices: Floats


class DecompositionPolicy(Policy):
    """The state is the anchor of the tables. Setting it builds nothing; the next quote sees to that."""

    def __init__(self, builder: Builder, settings: PolicySettings, executor: Executor | None) -> None:
        self._builder, self._settings, self._executor = builder, settings, executor
        self._layout = builder.plan.layout
        self.network = self._layout.network
        self._anchor: Anchor | None = None
        self._scope: Scope | None = None
        # A preview may move the anchor and then put it back, so the tables of the state last set are
        # kept beside the newest.
        self._stored: Built | None = None
        self._newest: Built | None = None
        self._pending: Future[Built] | None = None

    @property
    def state(self) -> Any:
        return None if self._anchor is None else tuple(self._anchor)

    @state.setter
    def state(self, state: Any) -> None:
        anchor = None if state is None else Anchor(state[0], tuple(state[1]))
        if anchor != self._anchor:
            self._anchor, self._scope = anchor, None
        if self._newest and self._newest.anchor == anchor:
            self._stored = self._newest

    @property
    def nbytes(self) -> int:
        """The most memory that this policy's tables take."""
        plan = self._builder.plan
        return plan.table_bytes * (1 if plan.is_exact else TABLES_HELD)

    def advance(self, remaining: Floats, time: float) -> None:
        opening = self._anchor is None
        if self._anchor is not None:
            self._scope = self._scope or self._builder.scope(self._anchor)
            if self._scope.holds(self._layout.unit, remaining, time):
                return
        self._anchor, self._scope = self._builder.anchor_at(remaining, time), None
        if opening and not self._built_for(self._anchor):
            self._newest = self._builder.build(self._anchor)

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        tables = self._tables(remaining, time)
        if tables is None:
            return self._stand_in.quote(product, quantity, remaining, time)
        section = tables.at(self.network.demand.following(time), remaining, quantity)
        cost = section.costs(self._layout, remaining, product, product + 1, quantity).item()
        bid_prices = section.bid_prices(self._layout, remaining)
        return quote_at_cost(self.network, product, quantity, time, cost, bid_prices, Basis.MARGINAL_VALUES)

    def outlook(self, remaining: Floats, time: float) -> Outlook:
        network, tables = self.network, self._tables(remaining, time)
        if tables is None:
            return self._stand_in.outlook(remaining, time)
        section = tables.at(network.demand.following(time), remaining, 1)
        costs = section.costs(self._layout, remaining, 0, network.product_count, 1)
        solution = self._relaxation.solve(remaining, network.demand.after(time))
        return outlook_at_costs(network, solution, time, costs, section.bid_prices(self._layout, remaining))

    def bid_price_curves(self, remaining: Floats, time: float) -> list[BidPriceCurve]:
        """By resource. If no tables apply yet, this waits for them."""
        while (tables := self._tables(remaining, time)) is None:
            if self._pending is None:  # the executor has shut down
                self._newest = self._builder.build(self._builder.anchor_at(remaining, time))
            else:
                self._collect()
        section = tables.at(self.network.demand.following(time), remaining, None)
        counts = zip(self._layout.unit.tolist(), self._layout.count(remaining).tolist(), strict=True)
        return [
            BidPriceCurve(unit, cleaned(section.curve(resource, units) / unit))
            for resource, (unit, units) in enumerate(counts)
        ]

    def fork(self) -> "DecompositionPolicy":
        """A policy that goes on from here by itself, and shares the tables built so far."""
        twin = DecompositionPolicy(self._builder, self._settings, self._executor)
        twin._anchor, twin._scope = self._anchor, self._scope
        twin._stored, twin._newest = self._stored, self._newest
        return twin

    def sale_seconds(self, remaining: Floats, time: float) -> tuple[float, float]:
        """Rough CPU seconds for the first tables, and for all the rebuilds of one sale. Builds nothing."""
        anchor = self._builder.anchor_at(remaining, time)
        return self._builder.seconds(anchor), self._builder.rebuild_seconds(anchor)

    @cached_property
    def _stand_in(self) -> Boundary:
        return Boundary(self.network, self._settings)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.network)

    def _tables(self, remaining: Floats, time: float) -> Tables | None:
        """The anchor's tables, or while those are being built any that apply."""
        anchor, unit = self._anchor, self._layout.unit
        built = self._built_for(anchor)
        if built and built.scope.covers(unit, remaining, time):
            return built.tables
        if self._pending and self._pending.done():
            self._collect()
        if anchor is None or not self._builder.scope(anchor).covers(unit, remaining, time):
            anchor = self._builder.anchor_at(remaining, time)  # asked without `advance`
        if not self._pending and not self._built_for(anchor):
            self._start_build(anchor)
        for built in (self._built_for(anchor), self._newest, self._stored):
            if built and built.scope.covers(unit, remaining, time):
                return built.tables
        return None

    def _built_for(self, anchor: Anchor | None) -> Built | None:
        for built in (self._newest, self._stored):
            if built and built.anchor == anchor:
                return built
        return None

    def _start_build(self, anchor: Anchor) -> None:
        if self._executor is None or self._builder.seconds(anchor) <= INLINE_SECONDS:
            self._newest = self._builder.build(anchor)
            return
        with suppress(RuntimeError):  # the executor is shutting down, and the last queries still get answers
            self._pending = self._executor.submit(self._builder.build, anchor)

    def _collect(self) -> None:
        pending, self._pending = self._pending, None
        if pending and not pending.cancelled():
            self._newest = pending.result()


def make_decomposition(
    network: Network, settings: PolicySettings, capacity: Floats, executor: Executor | None = None
) -> DecompositionPolicy:
    """Builds no tables yet. With an executor, slow rebuilds run there while queries go on."""
    return DecompositionPolicy(Builder(Plan(network, capacity)), settings, executor)
