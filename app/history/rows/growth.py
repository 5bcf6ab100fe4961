"""Tests whether amounts grow with a count, as a total does with the nights and a nightly rate does not."""

import numpy as np

from app.engine.arrays import Floats, Indices

# On logarithmic scales a total rises with slope 1 and a rate with slope 0. A slope between these bounds is
# taken for neither. The bounds and the odds below are judgements.
_FLAT, _STEEP = 0.35, 0.65
# One slope must make the amounts 100 times as likely as the other does. This is the logarithm of 100.
_DECISIVE = 4.6
_FEWEST_ROWS = 4
_MOST_ROWS = 50_000


def grows_with(counts: Floats, amounts: Floats, kinds: Indices, besides: Floats | None = None) -> bool | None:
    """Return whether the amounts grow in proportion to the counts, or None if the rows cannot tell.

    Only rows of the same kind are compared, and the effect of `besides` is taken out first.
    """
    others = np.ones(counts.size) if besides is None else besides
    usable = np.flatnonzero((amounts > 0) & (counts > 0) & (others > 0))
    usable = usable[:: 1 + usable.size // _MOST_ROWS]
    if usable.size < _FEWEST_ROWS:
        return None
    logs = np.log([amounts[usable], counts[usable], others[usable]])
    verdict = _verdict(logs, np.unique(kinds[usable], return_inverse=True)[1])
    # Where each kind has one count, as "2 x Double" has, only the comparison between kinds is left.
    return _verdict(logs, np.zeros(usable.size, dtype=np.int64)) if verdict is None else verdict


def _verdict(logs: Floats, kinds: Indices) -> bool | None:
    sizes = np.bincount(kinds)
    amounts, counts, others = (row - (np.bincount(kinds, row) / sizes)[kinds] for row in logs)
    if (spread := others @ others) > 1e-9:
        amounts, counts = (row - others * (row @ others) / spread for row in (amounts, counts))
    freedom, spread = kinds.size - sizes.size - 2, counts @ counts
    if freedom < 1 or spread < 1e-9:
        return None
    slope = (amounts @ counts) / spread
    variance = np.sum((amounts - slope * counts) ** 2) / freedom / spread
    if _FLAT < slope < _STEEP or abs(slope - 0.5) < _DECISIVE * variance:
        return None
    return bool(slope > 0.5)
