"""Compile every kernel, or load it from the cache, so that no query has to wait for that.

A kernel compiles whole on its first call, so it is enough that each is called once. The calls come in two
stages, since only one policy needs the second. A stage's lanes call different kernels, so processes that
each take one fill the cache side by side.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from numba.core import event

from app.engine.arrays import Floats
from app.engine.assumptions import check_assumptions
from app.engine.curves import respond
from app.engine.decomposition import DecompositionPolicy, fits_decomposition
from app.engine.distributions import TruncatedNormal
from app.engine.network import Clock, Network, Periods, Product, Span
from app.engine.policies import POLICY_NAMES, PolicySettings, make_policy
from app.engine.policies.attraction import ResourceDemand
from app.engine.policies.quotes import quote_at_share
from app.engine.policies.solved import FEW_RESOURCES, Solved
from app.engine.relaxation import Relaxation
from app.engine.relaxation.solution import Solution, Status

_VALUE = TruncatedNormal(mean=50.0, sd=20.0, low=0.0, high=100.0)
_CAPACITY = 3.0
# The decomposition has other kernels for one resource than for several, and groups for a few than for many.
_MANY = FEW_RESOURCES + 1


class Step(NamedTuple):
    run: Callable[[], object]
    seconds: float  # to compile, on one core of an AMD EPYC server


class Stage(NamedTuple):
    name: str
    lanes: tuple[tuple[Step, ...], ...]
    rest: Callable[[], None] = lambda: None  # calls what needs several lanes, and has little left to compile


def _networks(resource_count: int) -> Iterator[tuple[Network, Floats]]:
    uses, capacity = dict.fromkeys(range(resource_count), 1.0), np.full(resource_count, _CAPACITY)
    by_clock = Product(uses, _VALUE, (Span(0.0, 10.0, 10.0, _VALUE),))
    yield Network("price", resource_count, [by_clock], Clock(10.0)), capacity
    yield Network("price", resource_count, [Product(uses, _VALUE, 1.0)], Periods(10)), capacity


class _Guess(Relaxation):
    """Lets the kernels that read a solution compile while the solver still does."""

    def solve_at(self, remaining: Floats, time: float) -> Solution:
        return Solution(100.0, 0.0, 0.0, np.full(len(remaining), 10.0), np.empty(0), Status.UNCERTIFIED, 0)


def _guessed() -> Solved:
    network, capacity = next(_networks(_MANY))
    return Solved(_Guess(network), ResourceDemand(network), capacity, 0.0, False)


def _solve() -> None:
    network, capacity = next(_networks(_MANY))
    Relaxation(network).solve(capacity, network.demand.after(0.0))


def _read_curves() -> None:
    for network, capacity in _networks(_MANY):
        respond(network.shapes, network.knots, 0, 1.0)  # as the fallback calls it
        fits_decomposition(network, capacity)


def _set_thresholds() -> None:
    solved = _guessed()
    band = solved.band(0, 1.0)
    quote_at_share(solved, 0, band, band)
    solved.is_worth_waiting(0)  # as a tie with a fare does
    solved.is_too_risky_to_wait(0)


def _sell_without_tables() -> None:
    for network, capacity in chain(_networks(1), _networks(_MANY)):
        check_assumptions(network, capacity)
        _sell(network, capacity, PolicySettings(kappa="paper"))
        for name in POLICY_NAMES:
            if name != "decomposition":
                _sell(network, capacity, PolicySettings(name))


def _sell_with_tables(resource_count: int) -> None:
    for network, capacity in _networks(resource_count):
        _sell(network, capacity, PolicySettings("decomposition"))


def _sell(network: Network, capacity: Floats, settings: PolicySettings) -> None:
    policy = make_policy(network, settings, capacity)
    for time in (0.0, 1.0):
        policy.advance(capacity, time)
        policy.quote(0, 1, capacity, time)
    policy.quote(0, 2, capacity, time)
    policy.outlook(capacity, time)
    if isinstance(policy, DecompositionPolicy):
        policy.bid_price_curves(capacity, time)[0]


SOLVER = Stage(
    "the solver",
    (
        (Step(_solve, 14.0),),
        (
            Step(_read_curves, 3.0),
            Step(_set_thresholds, 3.0),
            Step(lambda: _guessed().displacement(0, 2), 4.0),
        ),
    ),
    _sell_without_tables,
)
DECOMPOSITION = Stage(
    "the decomposition policy",
    ((Step(partial(_sell_with_tables, _MANY), 16.0),), (Step(partial(_sell_with_tables, 1), 7.0),)),
)
STAGES = (SOLVER, DECOMPOSITION)


def warm_up(stages: Sequence[Stage] = STAGES) -> None:
    for stage in stages:
        for step in chain(*stage.lanes):
            step.run()
        stage.rest()


class _NotCached(BaseException):
    """No Exception, so that nothing on its way takes it for a failure to recover from."""


class _Refusing(event.Listener):  # type: ignore[misc]
    def on_start(self, event: object) -> None:
        raise _NotCached

    def on_end(self, event: object) -> None:
        pass


def load_cached(stages: Sequence[Stage] = STAGES) -> list[Stage]:
    """Compiles nothing, and gives the stages that are left to compile. No other thread may use kernels."""
    for position, stage in enumerate(stages):
        try:
            with event.install_listener("numba:compile", _Refusing()):
                warm_up([stage])
        except _NotCached:
            return list(stages[position:])
    return []
