"""The value distributions of a network's products. A product with few rows borrows from the others.

The learner's model of rates does not serve here. It smooths amounts onto a grid, so it would blur the few
exact fares of a tariff, and it does not know which offers sold.
"""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.curves import Json
from app.forecast.distributions import MOST_FARES, paid_values, valuations
from app.forecast.seasons import PRIOR_ROWS
from app.history.bookings import Bookings

# With fewer rows than this, a product, or a phase of its sale, has no distribution of its own.
# Such a product borrows a spread of the given number of points. Both numbers are judgements.
ENOUGH_ROWS = 50
_BORROWED_POINTS = 40


class Fares:
    """The fares that were paid for each product, or with `offers` the valuations that the offers reveal.

    `weights` holds how much each past row counts overall, and `by_phase` how much in each phase of the sale.
    `sizes` holds the capacity that each product takes. A product without any rows is valued by its size.
    """

    def __init__(
        self, past: Bookings, weights: Floats, by_phase: Floats, sizes: Floats, *, offers: bool
    ) -> None:
        self._past, self._offers = past, offers
        self._weights, self._by_phase = weights * past.quantity, by_phase * past.quantity
        self._order = np.argsort(past.item, kind="stable")
        self._starts = np.searchsorted(past.item[self._order], np.arange(sizes.size + 1))
        totals = np.bincount(past.item, self._weights, sizes.size)
        logarithms = np.bincount(past.item, self._weights * np.log(past.value), sizes.size)
        by_size = sizes * np.median(past.value / sizes[past.item])
        self._typical = np.exp(np.divide(logarithms, totals, out=np.log(by_size), where=totals > 0))
        self._spread, self._spread_sold = self._common_spread()

    def values(self, item: int) -> tuple[Json, list[Json | None]]:
        """Return a product's distribution, and that of each phase with enough rows to have its own."""
        rows = self._order[self._starts[item] : self._starts[item + 1]]
        weights = self._weights[rows]
        weights = weights * _effective_rows(weights) / weights.sum() if rows.size else weights
        overall = self._fit(item, rows, weights)
        own = [
            self._fit(item, rows, phase / phase.sum() * count)
            if (count := _effective_rows(phase)) >= ENOUGH_ROWS
            else None
            for phase in self._by_phase[:, rows]
        ]
        return overall, [None if value == overall else value for value in own]

    def _fit(self, item: int, rows: Indices, weights: Floats) -> Json:
        amounts, sold = self._past.value[rows], self._past.sold[rows].astype(float)
        # Fares that repeat are a tariff, which other products say nothing about.
        distinct = np.unique(amounts).size
        is_tariff = not self._offers and distinct <= min(MOST_FARES, rows.size / 2) and rows.size
        if weights.sum() < ENOUGH_ROWS and not is_tariff:
            borrowed = np.round(self._typical[item] * self._spread, 6)
            amounts, sold = np.r_[amounts, borrowed], np.r_[sold, self._spread_sold]
            weights = np.r_[weights, np.full(borrowed.size, PRIOR_ROWS / borrowed.size)]
        amounts, positions = np.unique(amounts, return_inverse=True)
        asked, bought = (np.bincount(positions, each).astype(float) for each in (weights, weights * sold))
        return valuations(amounts, asked, bought) if self._offers else paid_values(amounts, asked)

    def _common_spread(self) -> tuple[Floats, Floats]:
        """Return equally likely ratios of an amount to its product's typical one, and how often each sold."""
        ratios = self._past.value / self._typical[self._past.item]
        parts = np.array_split(np.argsort(ratios), min(_BORROWED_POINTS, ratios.size))
        return (
            np.array([np.median(ratios[part]) for part in parts]),
            np.array([self._past.sold[part].mean() for part in parts]),
        )


def _effective_rows(weights: Floats) -> float:
    """Return the number of equally weighted rows that would hold as much information."""
    squares = weights @ weights
    return float(weights.sum() ** 2 / squares) if squares > 0 else 0.0
