"""Which stays the relaxation solves whole, and into which pieces it divides the others.

Dividing a stay keeps its demand on the same nights, and its threshold is the sum of its pieces'. Two kinds of
stay are divided, both so that a query stays quick:

- A stay of a rare length becomes single nights, which keeps the number of products small.
- A ladder of upgrades ties all its room types together, and stays tie all the nights. So a ladder's stays are
  divided at the ends of fixed blocks of nights, and a sale re-solves only the blocks that it touches.
"""

import numpy as np

from app.engine.arrays import Floats, Indices
from app.forecast.learning.tables import by_night
from app.history.bookings import Mask
from app.rolling.grid import Grid

# A length of stay is rare if it brings less than this share of the room nights that begin on its day, in its
# room type or on its ladder. The share is a judgement.
RARE_SHARE = 0.005
# More lengths count as rare where the solved stays would use more constraints than this in all. It keeps a
# hotel of 30 room types under 300 MB, and is twice what one of eight types needs.
MOST_USES = 500_000
# Blocks of four weeks moved the resort's weekly bid prices by about 0.1 a night, against no blocks at all,
# and made a solve ten times quicker.
BLOCK_NIGHTS = 28


class Pieces:
    """The products of a grid that are solved, with the demand of all the others added to them."""

    def __init__(self, grid: Grid, guests: Floats) -> None:
        """`guests` holds the demand for each of the grid's products."""
        self._grid, (items, days, longest) = grid, grid.index.shape
        groups, rungs = np.arange(items), np.ones(items, np.int64)
        self._nights_in_block = np.full((items, days), longest)
        """By item and offset, the most nights that a piece can have from there."""
        for ladder in grid.naming.ladders if grid.naming.is_stays else ():
            groups[ladder], rungs[ladder] = ladder[0], np.arange(len(ladder)) + 1
            self._nights_in_block[ladder] = BLOCK_NIGHTS - np.array(grid.days) % BLOCK_NIGHTS

        table = np.zeros((items, days, longest))
        table[grid.item, grid.offset, grid.nights - 1] = guests
        self._divide_at_blocks(table)
        room_nights = table * np.arange(1, longest + 1)
        whole = (groups[:, None] == groups) @ room_nights.sum(axis=2)
        is_solved = _commonest(room_nights / np.maximum(whole[..., None], 1e-300), rungs)
        table[:, :, 0] += by_night((table * ~is_solved).transpose(1, 0, 2)).T

        self.products: Indices = grid.index[is_solved]
        """The grid's numbers of the products that are solved, in order."""
        self.guests: Floats = table[is_solved]
        self._number = np.full(table.shape, -1)
        self._number[is_solved] = np.arange(self.products.size)

    def of(self, product: int) -> list[int]:
        """Return the positions in `products` of the pieces of one of the grid's products."""
        grid = self._grid
        pieces: list[int] = []
        item, first, nights = grid.item.item(product), grid.offset.item(product), grid.nights.item(product)
        while nights:
            length = min(nights, self._nights_in_block.item(item, first))
            whole = self._number.item(item, first, length - 1)
            pieces += [whole] if whole >= 0 else self._number[item, first : first + length, 0].tolist()
            first, nights = first + length, nights - length
        return pieces

    def _divide_at_blocks(self, table: Floats) -> None:
        """Move the demand of each stay that runs past its block to its part inside and its part beyond."""
        crosses = np.arange(table.shape[2]) >= self._nights_in_block[..., None]
        while (found := np.nonzero(crosses & (table > 0)))[0].size:
            (item, first, last), guests = found, table[found]
            inside, table[found] = self._nights_in_block[item, first], 0.0
            np.add.at(table, (item, first, inside - 1), guests)
            np.add.at(table, (item, first + inside, last - inside), guests)


def _commonest(shares: Floats, rungs: Indices) -> Mask:
    """Mark the stays to solve, by item, day and nights. `rungs` counts the constraints of each item's
    night.
    """
    shares[:, :, 0] = np.inf
    item, day, last = np.nonzero(shares > RARE_SHARE)
    order = np.argsort(-shares[item, day, last], kind="stable")
    kept = order[np.cumsum((rungs[item] * (last + 1))[order]) <= MOST_USES]
    is_solved = np.isinf(shares)
    is_solved[item[kept], day[kept], last[kept]] = True
    return is_solved
