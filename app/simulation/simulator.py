"""Running sessions along sample paths. Nothing that one path does can be seen by another."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from app.engine.decomposition import DecompositionPolicy
from app.engine.policies import Policy, PolicySettings, make_policy
from app.engine.relaxation import Relaxation
from app.selling import definition as documents
from app.selling.catalog import Catalog
from app.selling.horizon import ClockHorizon
from app.selling.inventory import Inventory
from app.selling.ledger import Changes
from app.selling.session import Session
from app.selling.state import SessionState
from app.simulation.hindsight import Hindsight
from app.simulation.outcomes import Outcomes
from app.simulation.paths import SamplePath, Sampler, requests_of
from app.simulation.start import Start
from app.simulation.virtual_values import virtual_values

# Requests are built this many at a time for all policies, and the ledger is dropped after them.
BLOCK = 128
# By periods no decision depends on the clock.
_ANY_MOMENT = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Trial:
    """All that a worker needs beside the definition."""

    start: Start
    policies: Mapping[str, documents.Policy]
    seed: int
    search: bool
    """Whether to search for the integer optimum where the hindsight LP's is not whole."""


def new_policy(catalog: Catalog, choice: documents.Policy, start: Start) -> Policy:
    """Raises UnsupportedNetwork."""
    settings = PolicySettings(**choice.model_dump(exclude_none=True))
    return make_policy(catalog.network, settings, start.remaining_array())


class Simulator:
    """Never changed once built, so threads may share it."""

    def __init__(self, catalog: Catalog, trial: Trial) -> None:
        self._catalog = catalog
        self._trial = trial
        self._remaining = trial.start.remaining_array()
        self._sampler = Sampler(catalog.network, trial.start.time)
        self._hindsight = Hindsight(catalog.network, self._remaining)
        horizon = catalog.definition.horizon
        self._now = horizon.moment_of(trial.start.time) if isinstance(horizon, ClockHorizon) else _ANY_MOMENT
        self._opened = [(choice, self._open_policy(choice)) for choice in trial.policies.values()]

    def run(self, numbers: range, watch: Callable[[], None] | None = None) -> Outcomes:
        """The paths with these numbers. `watch` is called often, and may raise to stop the run."""
        rows = [self._run_path(self._sampler.sample(self._trial.seed, number), watch) for number in numbers]
        return Outcomes(*(np.array(column, dtype=float) for column in zip(*rows, strict=True)))

    def _run_path(self, path: SamplePath, watch: Callable[[], None] | None) -> tuple[object, ...]:
        network = self._catalog.network
        sessions = [self._new_session(choice, opened) for choice, opened in self._opened]
        for first in range(0, max(len(path), 1), BLOCK):
            if watch:
                watch()
            self._sell(sessions, path[first : first + BLOCK])
        counts = np.bincount(path.streams, minlength=network.stream_count).astype(float)
        worth = virtual_values(network, path.streams, path.values)
        optimum = self._hindsight.solve(path.products, worth, self._trial.search)
        return (
            len(path),
            Relaxation(network).solve(self._remaining, counts).value,
            optimum.value,
            np.nan if optimum.integer is None else optimum.integer,
            [float(session.state.revenue) for session in sessions],
            [self._load_factor(session) for session in sessions],
        )

    def _sell(self, sessions: list[Session], path: SamplePath) -> None:
        mode = self._catalog.definition.mode
        # A moment goes in as `now`, which places a query as `at` does and lets its offer run from there.
        arrivals = [
            (customer, customer._replace(at=None).query(mode), customer.at or self._now)
            for customer in requests_of(self._catalog, path)
        ]
        for session in sessions:
            for customer, request, now in arrivals:
                query = session.decide(request, now)
                if mode == "price" and customer.buys(query, now):
                    session.confirm(query, now)
            session.changes = Changes()

    def _open_policy(self, choice: documents.Policy) -> Policy:
        policy = new_policy(self._catalog, choice, self._trial.start)
        policy.advance(self._remaining, self._trial.start.time)
        return policy

    def _new_session(self, choice: documents.Policy, opened: Policy) -> Session:
        """It takes over what the policy worked out at the start, but no solver's warm start."""
        start = self._trial.start
        state = SessionState(
            Inventory.unsold(list(start.remaining)),
            self._now,
            time=start.time,
            next_snapshot=sys.maxsize,
            policy_state=opened.state,
        )
        if isinstance(opened, DecompositionPolicy):
            return Session(self._catalog, opened.fork(), state)
        return Session(self._catalog, new_policy(self._catalog, choice, start), state)

    def _load_factor(self, session: Session) -> float:
        had = self._remaining > 0
        sold = np.array(session.state.inventory.booked, dtype=float)
        return float(np.mean(sold[had] / self._remaining[had])) if had.any() else 0.0
