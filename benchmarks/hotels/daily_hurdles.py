"""A seller whose reservation system is sent the hurdles each morning, and never asks about a request."""

from collections.abc import Sequence

import numpy as np

from app.backtest.live import RollingSeller
from app.engine.arrays import Floats
from app.engine.policies.base import Basis, Outlook, Policy, Quote, total_of
from app.engine.policies.wrapping import Wrapping
from app.history.days import moment_of
from app.rolling.grid import Grid


class DailyHurdleSeller(RollingSeller):
    """A request meets that morning's hurdles and the booking limit, and nothing else."""

    def start_day(self, today: int) -> None:
        super().start_day(today)
        session, morning = self.session, moment_of(today, self.terms.zone)
        hurdles = session.outlook(session.time_at(morning), morning, ()).bid_prices
        grid = Grid(self.naming, self.terms.open_days(today), self.terms.longest)
        session.policy = Published(session.policy, grid, hurdles)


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
