"""Which requests were made together, so that a group counts as one request and not as a hundred.

A group may be one row with a quantity, or many rows of one room each. Either way its rooms are asked for on
one day, for one stay and in one segment, so such requests are taken for one party. Where demand is dense,
strangers coincide in this way too. A party is therefore a group only if it is several times as large as the
others that ask for the same thing equally far ahead.
"""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Indices, totals
from app.forecast.curves import LEAD_BUCKETS, lead_bucket
from app.forecast.learning.evidence import Evidence

# A party of more than this many times the usual size is a group. It is a judgement: where most guests book
# one room, it makes a group of about six rooms.
GROUP_FACTOR = 5.0
# The usual size at one lead time is drawn towards that of all parties, which counts as so many. A judgement.
PRIOR_PARTIES = 10.0


@dataclass(frozen=True)
class Requests(Evidence):
    """Evidence in which each request is set in its party."""

    party: Indices
    """The number of the request's party."""
    party_size: Floats
    """The units that the party asked for in all."""
    usual_size: Floats
    """The geometric mean of the sizes of like parties."""

    @property
    def ordinary_share(self) -> Floats:
        """The share of each request that counts, if a group counts as the largest party that is no group."""
        return self.capped(GROUP_FACTOR)

    def capped(self, sizes: float) -> Floats:
        """Return the share of each request that counts, if no party counts as over `sizes` usual ones."""
        return np.asarray(np.minimum(sizes * self.usual_size / self.party_size, 1.0))


def in_parties(evidence: Evidence, *, across_items: bool) -> Requests:
    """Return the requests with their parties. A party may mix items if `across_items`, as with room types.

    One enquiry for a whole group that was refused is cut to a single unit, since nothing shows that anybody
    stood behind it.
    """
    if not len(evidence):
        return Requests(**vars(evidence), party=evidence.day, party_size=np.empty(0), usual_size=np.empty(0))
    items = np.zeros_like(evidence.item) if across_items else evidence.item
    columns = [evidence.day, evidence.booked_on, evidence.nights, evidence.segment, items]
    columns = [column - column.min() for column in columns]
    keys = np.ravel_multi_index(columns, [int(column.max()) + 1 for column in columns])
    party = np.unique(keys, return_inverse=True)[1]
    size = totals(party, evidence.quantity)[party]
    # The rows of a party share one vote between them.
    votes, like = evidence.quantity / size, items * LEAD_BUCKETS + lead_bucket(evidence.lead)
    sums, counts = totals(like, votes * np.log(size)), totals(like, votes)
    usual = np.exp((sums + PRIOR_PARTIES * sums.sum() / counts.sum()) / (counts + PRIOR_PARTIES))[like]
    quantity = np.where(~evidence.taken & (evidence.quantity > GROUP_FACTOR * usual), 1, evidence.quantity)
    columns_kept = vars(evidence) | {"quantity": quantity}
    return Requests(**columns_kept, party=party, party_size=totals(party, quantity)[party], usual_size=usual)
