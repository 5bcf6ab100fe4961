"""Under this policy, a sale costs the fall that it causes in the value of each of its resources."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from app.engine.arrays import Floats
from app.engine.decomposition.anchor import Anchor, Scope
from app.engine.decomposition.bid_price_curves import BidPriceCurves
from app.engine.decomposition.builder import Builder
from app.engine.decomposition.groups import group_unit_cost
from app.engine.decomposition.plan import BuildPlan
from app.engine.decomposition.table_cache import TABLES_HELD, TableCache
from app.engine.decomposition.tables import Section, Tables
from app.engine.network import Network
from app.engine.policies.base import Basis, Outlook, Policy, PolicySettings, Quote
from app.engine.policies.quotes import make_outlook, quote_at_cost, quote_group
from app.engine.policies.resolving import Boundary
from app.engine.policies.solved import Resolver
from app.engine.rounding import cleaned


class Reading(NamedTuple):
    """The tables as the last quote read them, which serves the next quotes at the same state."""

    state: tuple[Tables, bytes, float]
    quantity: int  # the largest quantity that the section is valid for
    section: Section
    bid_prices: Floats
    singles: dict[int, Quote]  # the quotes for one unit, by product


class DecompositionPolicy(Policy):
    """The policy, whose state is the anchor of its tables. While no tables apply, `boundary` answers.

    Use `make_decomposition` to make one. The argument `shelf` is its cache of tables.
    """

    def __init__(self, builder: Builder, settings: PolicySettings, shelf: TableCache) -> None:
        self._builder, self._settings, self._cache = builder, settings, shelf
        self._discrete = builder.plan.discrete
        self.network = self._discrete.network
        self._anchor: Anchor | None = None
        self._scope: Scope | None = None
        self._reading: Reading | None = None
        self._requests = lru_cache(maxsize=1)(self.network.expected_requests)

    @property
    def state(self) -> Any:
        return None if self._anchor is None else tuple(self._anchor)

    @state.setter
    def state(self, state: Any) -> None:
        self._move_to(None if state is None else Anchor(state[0], tuple(state[1])))
        self._cache.keep(self._anchor)

    @property
    def nbytes(self) -> int:
        """Return the most memory that this policy's tables take."""
        plan = self._builder.plan
        return plan.table_bytes * (1 if plan.is_exact else TABLES_HELD)

    def advance(self, remaining: Floats, time: float) -> None:
        anchor = self._anchor_for(remaining, time)
        self._move_to(anchor)
        self._cache.request(anchor)

    def wait_for_tables(self) -> None:
        """Build the tables at once, so that they decide the first query. Call it after `advance`."""
        if self._anchor:
            self._cache.build_now(self._anchor)

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        tables = self._tables(remaining, time)
        if tables is None:
            return self._fallback.quote(product, quantity, remaining, time)
        network, discrete, later = self.network, self._discrete, self.network.demand.following(time)
        _, _, section, bid_prices, singles = self._reading_of(tables, remaining, time, quantity)
        if product not in singles:
            cost = section.costs(discrete, remaining, product, product + 1).item()
            singles[product] = quote_at_cost(network, product, time, cost, bid_prices, Basis.MARGINAL_VALUES)
        if quantity == 1:
            return singles[product]
        cost = group_unit_cost(discrete, section, remaining, product, quantity, self._requests(later))
        average = quote_at_cost(network, product, time, cost, bid_prices, Basis.MARGINAL_VALUES)
        return quote_group(singles[product], average, quantity)

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        network, tables = self.network, self._tables(remaining, time)
        if tables is None:
            return self._fallback.outlook(remaining, time, products)
        _, _, section, bid_prices, _ = self._reading_of(tables, remaining, time, 1)
        costs = section.costs(self._discrete, remaining, 0, network.product_count)

        def quote(product: int) -> Quote:
            return quote_at_cost(
                network, product, time, costs.item(product), bid_prices, Basis.MARGINAL_VALUES
            )

        return make_outlook(self._for_outlooks.at(remaining, time), bid_prices, products, quote)

    def bid_price_curves(self, remaining: Floats, time: float) -> BidPriceCurves:
        """Return the curves at this state without waiting. Reading them may wait for tables."""
        anchor, cache = self._anchor_for(remaining, time), self._cache
        tables = cache.find(anchor, remaining, time)
        return BidPriceCurves(self._discrete, lambda: tables or cache.wait_for(anchor), remaining, time)

    def fork(self) -> "DecompositionPolicy":
        """Return a policy that goes on from here by itself, and shares the tables built so far."""
        twin = DecompositionPolicy(self._builder, self._settings, self._cache.copy())
        twin._anchor, twin._scope = self._anchor, self._scope
        return twin

    def sale_seconds(self, remaining: Floats, time: float) -> tuple[float, float]:
        """Return the estimated CPU seconds of the first build, and of all the later ones of a sale."""
        anchor = self._builder.anchor_at(remaining, time)
        return self._builder.seconds(anchor), self._builder.rebuild_seconds(anchor)

    @cached_property
    def _fallback(self) -> Boundary:
        return Boundary(self.network, self._settings)

    @cached_property
    def _for_outlooks(self) -> Resolver:
        return Resolver(self.network)

    def _reading_of(self, tables: Tables, remaining: Floats, time: float, quantity: int) -> Reading:
        state, last = (tables, remaining.tobytes(), time), self._reading
        if last is None or last.state != state or last.quantity < quantity:
            section = tables.at(self.network.demand.following(time), remaining, quantity)
            bid_prices = cleaned(section.bid_prices(self._discrete, remaining))
            last = self._reading = Reading(state, quantity, section, bid_prices, {})
        return last

    def _tables(self, remaining: Floats, time: float) -> Tables | None:
        return self._cache.find(self._anchor_for(remaining, time), remaining, time)

    def _anchor_for(self, remaining: Floats, time: float) -> Anchor:
        """Return the present anchor if the state is within its scope, or else a new one."""
        if self._anchor:
            self._scope = self._scope or self._builder.scope(self._anchor)
            if self._scope.holds(remaining, time):
                return self._anchor
        return self._builder.anchor_at(remaining, time)

    def _move_to(self, anchor: Anchor | None) -> None:
        if anchor != self._anchor:
            self._anchor, self._scope = anchor, None


def make_decomposition(
    network: Network, settings: PolicySettings, capacity: Floats, executor: Executor | None = None
) -> DecompositionPolicy:
    """Return the policy, with no tables yet. Slow builds run on the executor, if given, as queries go on."""
    builder = Builder(BuildPlan(network, capacity))
    return DecompositionPolicy(builder, settings, TableCache(builder, executor))
