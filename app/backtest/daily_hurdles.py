"""Selling as a reservation system does that is sent hurdles now and then, and never asks."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from app.engine.arrays import Floats
from app.engine.policies.base import Basis, Outlook, Policy, Quote, total_of
from app.engine.policies.wrapping import Wrapping
from app.rolling.catalog import RollingCatalog
from app.rolling.grid import Grid
from app.selling.session import Session


def publish_hurdles(session: Session, moment: datetime) -> None:
    """A rolling session sells by the hurdles of that moment, until it is next refreshed."""
    assert isinstance(session.catalog, RollingCatalog)
    hurdles = session.outlook(session.time_at(moment), moment, ()).bid_prices
    session.policy = Published(session.policy, session.catalog.grid, hurdles)


class Published(Wrapping):
    """Each unit of a stay must pay the sum of its nights' hurdles, however much was sold since."""

    def __init__(self, inner: Policy, grid: Grid, hurdles: Floats) -> None:
        super().__init__(inner)
        self._grid, self._hurdles = grid, hurdles

    def quote(self, product: int, quantity: int, remaining: Floats, time: float) -> Quote:
        return Quote(total_of(self._sums([product]).item(), quantity), None, self._hurdles, Basis.BID_PRICES)

    def outlook(self, remaining: Floats, time: float, products: Sequence[int] | None = None) -> Outlook:
        sums = self._sums(range(len(self._grid)) if products is None else products)
        return self.inner.outlook(remaining, time, products)._replace(
            bid_prices=self._hurdles, thresholds=sums
        )

    def _sums(self, products: Sequence[int]) -> Floats:
        return self._grid.sums(self._hurdles, np.array(products, np.int64))
