"""The simulator runs sessions along sample paths. Nothing that one path does can be seen by another."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from app.engine.decomposition import DecompositionPolicy
from app.engine.policies import Policy
from app.engine.policies.cancellations import CancellationAware
from app.selling import exact
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions import definition as documents
from app.selling.definitions.horizon import ClockHorizon
from app.selling.inventory import Inventory
from app.selling.session import Session
from app.selling.state import SessionState
from app.simulation.bounds import BoundSolver
from app.simulation.fates import Fates
from app.simulation.outcomes import Outcomes
from app.simulation.paths import SamplePath, Sampler, requests_of
from app.simulation.sale import Arrival, SimulatedSale
from app.simulation.start import Start
from app.simulation.virtual_values import virtual_values

# Requests are built this many at a time for all policies, and the ledger is then dropped. The number is a
# judgement that only bounds memory.
BLOCK = 128
# By periods no decision depends on the clock.
_ANY_MOMENT = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Trial:
    """All that a worker needs to run paths, beside the session's definition."""

    start: Start
    policies: Mapping[str, documents.Policy]
    seed: int
    search: bool
    """Whether to search for the integer optimum where the hindsight LP's is not whole."""


def new_policy(catalog: ListedCatalog, choice: documents.Policy, start: Start) -> Policy:
    """Return the chosen policy, or raise InvalidInput if it cannot take the network."""
    return catalog.make_policy(start.whole_capacity if catalog.has_risks else start.remaining, choice=choice)


class Simulator:
    """A runner of one trial's paths. It never changes, so threads may share it."""

    def __init__(self, catalog: ListedCatalog, trial: Trial) -> None:
        self._catalog = catalog
        self._trial = trial
        start = trial.start
        self._sampler = Sampler(catalog.network, start.time)
        self._bounds = BoundSolver(catalog, start)
        horizon = catalog.definition.horizon
        self._now = horizon.moment_of(start.time) if isinstance(horizon, ClockHorizon) else _ANY_MOMENT
        books = Inventory.unsold(list(start.whole_capacity))
        for booking in start.standing:
            books.move(booking.usage, booking.units, 0)
        self._booked = books.booked
        self._turnout = self._bounds.fates.turnout() if self._bounds.fates else None
        self._opened = [(choice, self._open_policy(choice)) for choice in trial.policies.values()]

    def run(self, numbers: range, watch: Callable[[], None] | None = None) -> Outcomes:
        """Run the paths with these numbers. `watch` is called often, and may raise to stop the run."""
        rows = [self._run_path(number, watch) for number in numbers]
        return Outcomes(*(np.array(column, dtype=float) for column in zip(*rows, strict=True)))

    def _run_path(self, number: int, watch: Callable[[], None] | None) -> tuple[object, ...]:
        network, trial, bounds = self._catalog.network, self._trial, self._bounds
        path = self._sampler.sample(trial.seed, number)
        fates, standing = Fates(np.full(len(path), np.inf), np.ones(len(path))), None
        if bounds.fates:
            fates = bounds.fates.of_requests(path, trial.seed, number)
            standing = bounds.fates.of_standing(trial.seed, number)
        sales = [
            SimulatedSale(self._new_session(*each), trial.start, bounds, standing) for each in self._opened
        ]
        for first in range(0, max(len(path), 1), BLOCK):
            if watch:
                watch()
            arrivals = self._arrivals(path, fates, slice(first, first + BLOCK))
            for sale in sales:
                sale.sell(arrivals)
        room = bounds.room(standing.comes if standing else np.empty(0))
        counts = np.bincount(path.streams, fates.comes, network.stream_count).astype(float)
        values = virtual_values(network, path.streams, path.values) * fates.comes
        optimum = bounds.hindsight(room).solve(path.products, values, trial.search)
        return (
            len(path),
            bounds.relaxed(room, counts),
            optimum.value,
            np.nan if optimum.integer is None else optimum.integer,
            *zip(*(sale.result(room) for sale in sales), strict=True),
        )

    def _arrivals(self, path: SamplePath, fates: Fates, part: slice) -> list[Arrival]:
        mode = self._catalog.definition.mode
        columns = (column[part].tolist() for column in (path.times, *fates))
        # A moment goes in as `now`, which places a query as `at` does and lets its offer run from there.
        return [
            Arrival(customer, customer._replace(at=None).query(mode), customer.at or self._now, *fate)
            for customer, *fate in zip(requests_of(self._catalog, path[part]), *columns, strict=True)
        ]

    def _inventory(self, choice: documents.Policy) -> Inventory:
        """Return the inventory at the start.

        As the baseline of doing nothing, `first_come` does not overbook, unless it is the session's own
        policy.
        """
        catalog, capacity = self._catalog, self._trial.start.whole_capacity
        is_baseline = choice.name == "first_come" and catalog.definition.policy.name != "first_come"
        limit = None if is_baseline else catalog.overbooking_limit
        inventory = Inventory(capacity, self._booked, [exact.ZERO] * len(capacity), limit)
        inventory.follow(catalog.ladders)
        return inventory

    def _open_policy(self, choice: documents.Policy) -> Policy:
        policy = new_policy(self._catalog, choice, self._trial.start)
        policy.watch(self._turnout)
        policy.advance(self._inventory(choice).remaining, self._trial.start.time)
        return policy

    def _new_session(self, choice: documents.Policy, opened: Policy) -> Session:
        """Return a session that takes over what the policy computed at the start, but no warm start."""
        start = self._trial.start
        state = SessionState(
            self._inventory(choice),
            self._now,
            time=start.time,
            next_snapshot=sys.maxsize,
            policy_state=opened.state,
            turnout=self._turnout and self._turnout.copy(),
        )
        if isinstance(core := opened.core, DecompositionPolicy):
            policy = opened.around(core.fork()) if isinstance(opened, CancellationAware) else core.fork()
            return Session(self._catalog, policy, state)
        return Session(self._catalog, new_policy(self._catalog, choice, start), state)
