"""How the guests who will ask for a house divide among its room types.

A type's own counts are too few to show a level or a pace, so the house is forecast as a whole and shared out.
A type's share is the one it had in that season at that lead time, drawn towards its share of all seasons. It
is then moved by how the type's share of the last weeks differed from what their season promised.
"""

import numpy as np

from app.engine.arrays import Floats
from app.forecast.learning import volume
from app.forecast.learning.volume import Nights, Volume
from app.forecast.seasons import shares

# The shares of all seasons count as so many guests a night. It is a judgement.
PRIOR_GUESTS = 0.5
# This much of a recent change in a type's share is expected to last. It is the level's prior trust.
TRUST = volume.PRIOR_TRUST[0]


def shared_out(house: Volume, guests: Floats, nights: Nights) -> Volume:
    """Return the volume by night and room type. `guests` goes by type, night and bucket of lead time."""
    seen, past = np.cumsum(guests, axis=2).transpose(1, 2, 0), nights.past
    totals = seen[:, -1]
    overall = shares(seen[past].sum(axis=0) + shares(totals.sum(axis=0)))
    in_season = np.tensordot(nights.wide[nights.coming], seen[past], 1)
    usual = shares(volume.at_lead(in_season + PRIOR_GUESTS * overall, nights.ahead))

    promised = shares(nights.wide @ totals[past] + PRIOR_GUESTS * overall[-1]) * totals.sum(axis=1)[:, None]
    actual, expected = nights.recent_sums(np.array([totals.T, promised.T]))[..., nights.yesterday]
    # The change is added and not multiplied, so that a type which last year did not have gets its share.
    change = TRUST * (actual - expected) / (expected.sum() + volume.LEVEL_PRIOR_GUESTS)
    to_come = house.to_come[:, None] * shares(np.maximum(usual + change, volume.LOWEST_SHARE * usual))

    excess = ((totals - promised) ** 2 - volume.CLUMPING * promised)[past].sum(axis=0).clip(0)
    prior = volume.LEVEL_PRIOR_GUESTS
    share_variance = (excess + prior * volume.PRIOR_ERROR**2) / ((promised[past] ** 2).sum(axis=0) + prior)
    return Volume(
        totals[nights.coming],
        to_come,
        np.sqrt(house.error[:, None] ** 2 + share_variance),
        np.quantile(totals[past], volume.BUSIEST_QUANTILE, axis=0),
    )
