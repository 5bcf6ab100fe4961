"""These policies pass their work on to another policy."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from app.engine.arrays import Floats, totals
from app.engine.policies.base import Outlook, Policy, Quote
from app.engine.turnout import Turnout


class Wrapping(Policy):
    """A base for a policy that changes what goes into, or comes out of, an `inner` policy."""

    def __init__(self, inner: Policy) -> None:
        self.inner = inner
        self.network = inner.network

    @property
    def state(self) -> Any:
        return self.inner.state

    @state.setter
    def state(self, state: Any) -> None:
        self.inner.state = state

    @property
    def core(self) -> Policy:
        return self.inner.core

    def watch(self, turnout: Turnout | None) -> None:
        self.inner.watch(turnout)

    def advance(self, remaining: Floats, time: float) -> None:
        self.core.advance(*self.as_seen(remaining, time))


class Composed(Wrapping):
    """A policy that sells more products than its network has, each at the summed cost of its `parts`.

    The parts are products of the network, so products that are hardly ever asked for do not slow any solve.
    Time moves in steps of `step`, and the queries within one step share a solution until something is sold.
    """

    def __init__(
        self, inner: Policy, parts: Callable[[int], Sequence[int]], product_count: int, step: float
    ) -> None:
        super().__init__(inner)
        self._parts = parts
        self._product_count = product_count
        self._step = step

    def as_seen(self, remaining: Floats, time: float) -> tuple[Floats, float]:
        return self.inner.as_seen(remaining, time - time % self._step)

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        time -= time % self._step
        quotes = [self.inner.quote(part, quantity, remaining, time) for part in self._parts(product)]
        return quotes[0]._replace(threshold=sum(quote.threshold for quote in quotes))

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        parts = [self._parts(each) for each in (range(self._product_count) if products is None else products)]
        needed, positions = np.unique(np.array([*chain.from_iterable(parts)], np.int64), return_inverse=True)
        outlook = self.inner.outlook(remaining, time - time % self._step, needed.tolist())
        counts = np.array([*map(len, parts)], np.int64)
        owners = np.repeat(np.arange(len(parts)), counts)
        thresholds, shares = (
            totals(owners, each[positions], len(parts)) for each in (outlook.thresholds, outlook.shares)
        )
        return outlook._replace(
            thresholds=thresholds, prices=np.full(len(parts), np.nan), shares=shares / counts
        )
